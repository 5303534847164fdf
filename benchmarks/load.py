"""Drives a server on this machine with wrk, and has an empty Flask route to measure against."""

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

from flask import Flask

from tests.service.harness import environment, free_port, until

CONNECTIONS = 32
app = Flask(__name__)


@app.route("/")
def empty() -> str:
    return ""


@dataclass(frozen=True)
class Load:
    rate: float  # answers, or finished jobs, a second
    median_ms: float
    p99_ms: float


@contextmanager
def empty_route(*options: str) -> Iterator[str]:
    """Its URL, under gunicorn with two processes and these options."""
    address = f"127.0.0.1:{free_port()}"
    command = ["gunicorn", "-w2", "-b", address, "--no-control-socket", *options, f"{__name__}:app"]
    quiet = subprocess.DEVNULL

    def answers() -> bool:
        with suppress(OSError), build_opener(ProxyHandler({})).open(f"http://{address}/"):
            return True
        return False

    with subprocess.Popen(
        [sys.executable, "-m", *command], env=environment(), stderr=quiet
    ) as server:
        try:
            until(answers, "gunicorn")
            yield f"http://{address}/"
        finally:
            server.terminate()


def drive(
    url: str,
    seconds: int,
    bodies: Sequence[object] = (),
    *,
    polls: bool = False,
    connections: int = CONNECTIONS,
) -> Load:
    """GET the URL, or else submit these jobs in turn. Any unexpected answer is an error."""
    with tempfile.NamedTemporaryFile("w") as file:
        file.writelines(f"{json.dumps(body)}\n" for body in bodies)
        file.flush()
        # wrk's state is by thread, and a client that polls has to remember its job.
        options = [f"-t{connections if polls else 1}", f"-c{connections}", f"-d{seconds}"]
        script = ["--timeout", "30", "-s", str(Path(__file__).with_suffix(".lua"))]
        mode = "poll" if polls else "wait" if bodies else "get"
        command = ["wrk", *options, *script, url, "--", mode, file.name]
        output = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    figures = json.loads(output.splitlines()[-1])
    assert not figures.pop("wrong"), output
    return Load(**figures)
