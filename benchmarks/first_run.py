"""What a new user waits for, against an earlier commit: the build, the command and the service.

    python -m benchmarks.first_run [--against COMMIT]

Both commits are built from scratch. They then take turns, so the host's other load hits both alike.
The searches are timed too, since a quicker build must not make them slower.
"""

import argparse
import io
import os
import resource
import statistics
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from itertools import cycle
from pathlib import Path

from lanematch.demo import generate
from tests.service.harness import Service, until

ROOT = Path(__file__).parents[1]
# Each is run on the demo's network, whose lanes are L1 to L17000.
REQUESTS = {
    "triangular": "kind='triangular'",
    "round_trip": "kind='round_trip'",
    "mixed": "kind='mixed'",
    "neighbours": "kind='neighbours', relation='en_route'",
    "opportunities": "kind='opportunities', lanes=[f'L{n}' for n in range(1, 1001)]",
    "cover": "kind='cover', lanes=[f'L{n}' for n in range(1, 401)]",
}
# Times each request that it reads, in CPU seconds.
_TIMER = """
import sys, time, lanematch
network = lanematch.read_network(sys.argv[1])
for request in sys.stdin:
    began = time.process_time()
    eval(f"network.solve({request})")
    print(time.process_time() - began, flush=True)
"""


class Tree:
    """One commit, unpacked. Python finds its packages before the installed ones."""

    def __init__(self, commit: str, folder: Path) -> None:
        self.folder = folder
        archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        paths = os.pathsep.join(str(folder / part) for part in ("", "kernel", "api", "worker"))
        self.prefix = ["env", "-C", str(folder), f"PYTHONPATH={paths}"]

    def python(self, *arguments: str) -> str:
        command = [*self.prefix, sys.executable, *arguments]
        return subprocess.run(command, capture_output=True, check=True, text=True).stdout

    def build_cpu_s(self) -> float:
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        self.python("setup.py", "build_ext", "--inplace")
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        self.python("-m", "compileall", "-q", ".")  # as pip does
        return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime

    def run_s(self, *arguments: str) -> float:
        began = time.perf_counter()
        self.python(*arguments)
        return time.perf_counter() - began

    def ready_s(self) -> float:
        """From starting `serve` in an empty folder until /readyz says that a job would run."""

        def is_ready() -> bool:
            with suppress(OSError):
                return bool(service.call("GET", "/readyz").status == 200)
            return False

        with tempfile.TemporaryDirectory() as folder:
            service = Service(Path(folder) / "data", prefix=self.prefix)
            began = time.perf_counter()
            with service:
                until(is_ready)
                return time.perf_counter() - began

    @contextmanager
    def timer(self, lanes: Path) -> Iterator[Callable[[str], float]]:
        """A process that waits for requests, so that two trees' turns follow each other closely."""
        command = [*self.prefix, sys.executable, "-c", _TIMER, str(lanes)]
        pipe = subprocess.PIPE
        with subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True) as process:

            def cpu_s(request: str) -> float:
                assert process.stdin and process.stdout
                print(request, file=process.stdin, flush=True)
                return float(process.stdout.readline())

            yield cpu_s


def _with_next(timers: Iterator[Callable[[str], float]], request: str) -> float:
    return next(timers)(request)


def compare(
    name: str,
    ours: Callable[[], float],
    base: Callable[[], float],
    target: str,
    rounds: int,
) -> None:
    pairs = [(ours(), base()) if n % 2 else (base(), ours())[::-1] for n in range(rounds)]
    times = " | ".join(f"{statistics.median(side):.3g}" for side in zip(*pairs, strict=True))
    ratio = statistics.median(one / other for one, other in pairs)
    print(f"| {name} | {times} | {ratio:.2f} | at most {target} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--against", default="f8df4b1", help="default: release 0.1.0")
    against = parser.parse_args().against
    with tempfile.TemporaryDirectory() as scratch:
        new, old = Tree("HEAD", Path(scratch, "new")), Tree(against, Path(scratch, "old"))
        print("| Measure | Seconds | Against | Ratio | Target |\n|---|---|---|---|---|")
        compare(
            f"CPU of a clean build, against {against}", new.build_cpu_s, old.build_cpu_s, "0.5", 1
        )
        numpy = partial(new.run_s, "-c", "import numpy")
        for line, target in (("--help", "1.5"), ("solve examples/lanes.csv", "3.5")):
            command = partial(new.run_s, "-m", "lanematch", *line.split())
            compare(f"`lanematch {line}`, against importing NumPy", command, numpy, target, 21)
        compare(f"`serve` until ready, against {against}", new.ready_s, old.ready_s, "0.5", 9)
        lanes = Path(scratch, "lanes.csv")
        lanes.write_bytes(generate())
        with ExitStack() as stack:
            # Two processes of one tree can differ by a tenth, so several take turns.
            timers = [
                cycle([stack.enter_context(tree.timer(lanes)) for _ in range(7)])
                for tree in (new, old)
            ]
            for kind, request in REQUESTS.items():
                ours, base = (partial(_with_next, each, request) for each in timers)
                compare(f"CPU of `{kind}`, against {against}", ours, base, "1", 63)


if __name__ == "__main__":
    main()
