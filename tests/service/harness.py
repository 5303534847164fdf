"""Starts and stops real services, on loopback, for tests and benchmarks.

with running(folder) as service:    # `lanematch serve` on SQLite and the embedded broker
    service.client.upload("lanes", path)
"""

import fcntl
import json
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlsplit

import psutil

from lanematch.client import Client
from lanematch.service.settings import Settings
from lanematch.service.store.access import keys
from lanematch.service.store.engines.database import Database

PATIENCE_S = 90
SMALL = {"workers": 1, "quick_workers": 1, "api_processes": 1}


def until(condition, what="the condition", timeout_s=PATIENCE_S, pause_s=0.03):
    """The condition's first true value."""
    deadline = time.monotonic() + timeout_s
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"Waited {timeout_s} s for {what}.")
        time.sleep(pause_s)
    return value


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def environment(**settings):
    """This process's variables, with these settings in place of any of its own."""
    inherited = {k: v for k, v in os.environ.items() if not k.startswith("LANEMATCH_")}
    inherited.pop("PYTHONDONTWRITEBYTECODE", None)  # every part would compile the package again
    return inherited | {f"LANEMATCH_{k.upper()}": str(v) for k, v in settings.items()}


def at_start(folder, code):
    """A prefix under which every Python process first runs this code."""
    (folder / "sitecustomize.py").write_text(code)
    paths = filter(None, [str(folder), os.environ.get("PYTHONPATH")])
    return ["env", f"PYTHONPATH={os.pathsep.join(paths)}"]


def fails(folder, *arguments, prefix=(), **settings):
    """The one line with which the command refuses to start."""
    done = subprocess.run(
        [*prefix, sys.executable, "-m", "lanematch", *arguments],
        env=environment(**{"data_dir": folder, "port": 0, **settings}),
        capture_output=True,
        text=True,
        timeout=30,
    )
    [line] = done.stderr.splitlines()
    assert done.returncode == 1
    return line


@contextmanager
def suspended(processes):
    with ExitStack() as stack:
        for process in processes:
            with suppress(psutil.NoSuchProcess):
                process.suspend()
                stack.callback(resume, process)
        yield


def resume(process):
    with suppress(psutil.NoSuchProcess):
        process.resume()


def is_gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@dataclass
class Answer:
    status: int
    headers: object
    body: bytes

    @property
    def json(self):
        return json.loads(self.body)


class Service:
    """One `lanematch serve`, `demo`, `api` or `worker`. Settings are named as in `Settings`.

    `prefix` is a command that runs it, such as `env NAME=value`.
    """

    def __init__(self, data_dir, command="serve", prefix=(), **settings):
        self.prefix = prefix
        self.data_dir = Path(data_dir)
        self.command = command
        self.settings = {"data_dir": self.data_dir, "workers": 2, "stop_grace_s": 1, **settings}
        if command != "worker":
            self.settings.setdefault("port", free_port())
            self.url = f"http://{settings.get('host', '127.0.0.1')}:{self.settings['port']}"
            self.client = Client(self.url, retry_s=PATIENCE_S)
        self.log_path = self.data_dir.with_name(f"{self.data_dir.name}.log")
        self.process = None

    def start(self):
        self.log_path.parent.mkdir(parents=True, exist_ok=True)
        with self.log_path.open("ab") as log:
            self.process = subprocess.Popen(
                [*self.prefix, sys.executable, "-m", "lanematch", self.command],
                env=environment(**self.settings),
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )
        return self

    def wait_until_ready(self, path="/readyz"):
        def is_ready():
            assert self.process.poll() is None, self.log()
            if self.command == "worker":
                return len(self.pool_processes("long")) == self.settings["workers"]
            with suppress(OSError):
                return self.call("GET", path).status == 200

        until(is_ready, f"{self.log_path} to be ready")
        return self

    def stop(self, how=signal.SIGTERM):
        """Send the signal, and wait until every process that the command started has gone."""
        if self.command != "worker":
            self.client.close()
        if self.process is not None and self.process.poll() is None:
            family = self.processes()
            self.process.send_signal(how)
            self.process.wait(PATIENCE_S)
            until(lambda: all(map(is_gone, family)), "every process to end")

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.stop()

    def log(self):
        return self.log_path.read_text()

    def call(self, method, path, body=None, key=None, headers=None):
        """One plain HTTP call. A body that is not bytes or an iterator is sent as JSON."""
        if isinstance(body, dict | list):
            body = json.dumps(body).encode()
        sent = ({"Authorization": f"Bearer {key}"} if key else {}) | (headers or {})
        with closing(HTTPConnection(urlsplit(self.url).netloc, timeout=PATIENCE_S)) as connection:
            connection.connect()
            with suppress(BrokenPipeError, ConnectionResetError):
                connection.request(method, path, body, sent)
            response = connection.getresponse()
            return Answer(response.status, response.headers, response.read())

    @contextmanager
    def database(self):
        place = {"data_dir": self.data_dir, "database_url": self.settings.get("database_url")}
        with closing(Database(Settings(**place))) as database:
            yield database

    def sql(self, statement):
        with self.database() as database, database.read() as connection:
            return [tuple(row) for row in connection.exec_driver_sql(statement)]

    def create_key(self, company=None):
        """An operator's key, or a company's. From then on every call needs a key."""
        with self.database() as database:
            return keys.create(database, company)[1]

    def processes(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def cap_memory(self, most_bytes):
        """Cap the address space of each process, and so of any that it starts. Linux only."""
        if sys.platform == "linux":
            for process in self.processes():
                process.rlimit(psutil.RLIMIT_AS, (most_bytes, most_bytes))

    def part(self, name):
        """The main process of api, exporter, quick, long, keeper, compactor or broker, if up."""
        marks = {
            "api": "gunicorn: master",
            "broker": "valkey-server",
            "compactor": "lanematch: compactor",
            "exporter": "lanematch: exporter",
            "keeper": "lanematch: keeper",
        }
        mark = marks.get(name, f"[celeryd: {name}@")
        for child in psutil.Process(self.process.pid).children():
            with suppress(psutil.Error):
                if mark in " ".join(child.cmdline()):
                    return child
        return None

    def stop_part(self, name):
        """Suspend a part at a moment when it is not writing."""
        part = self.part(name)
        with self.database() as database, database.write():
            part.suspend()
        return part

    def pool_processes(self, queue, busy=False):
        """This service's live pool processes, or only those that have a task."""
        pool = self.part(queue)
        with suppress(psutil.Error, FileNotFoundError):
            return [
                child
                for child in (pool.children() if pool else ())
                for slot in self.data_dir.glob(f"run/*/{queue}-{child.pid}.slot")
                if not is_gone(child) and (not busy or slot.read_text().strip())
            ]
        return []


@contextmanager
def running(data_dir, **settings):
    with Service(data_dir, **settings) as service:
        yield service.wait_until_ready()


@contextmanager
def holding_up(*services):
    """Until this ends, a process that takes a task on a network sits in it, as in a long search.

    It finds its index file gone, and waits for the lock under which one is built.
    """
    with ExitStack() as stack:
        for service in services:
            folder = service.data_dir / "index"
            folder.mkdir(exist_ok=True)
            for (token,) in service.sql("SELECT token FROM editions"):
                fcntl.flock(
                    stack.enter_context((folder / f"{token}.lock").open("w")), fcntl.LOCK_EX
                )
            for path in folder.glob("*.index"):
                path.unlink(missing_ok=True)
        yield


@contextmanager
def piling_up(service):
    """The quick jobs that are submitted meanwhile are all claimed at once."""
    with service.database() as database, ExitStack() as stack:
        with database.write():  # so that no process is stopped while it writes
            stack.enter_context(suspended(service.pool_processes("quick")))
        yield


def refused(answer, status, field=None):
    """The detail of a problem document, which must have this status and name this field."""
    assert answer.status == status, answer.body
    assert answer.headers["Content-Type"] == "application/problem+json"
    assert answer.json["status"] == status
    assert field is None or answer.json["field"] == field
    assert "\n" not in answer.json["detail"]
    return answer.json["detail"]
