"""Runs the API under gunicorn."""

import gc
import socket
import sys
from pathlib import Path
from typing import Any

from flask import Flask
from gunicorn import util
from gunicorn.app.base import BaseApplication
from gunicorn.glogging import Logger
from pydantic_core import to_json

from lanematch.service.settings import Settings
from lanematch_api.app import create_app
from lanematch_api.messages.problems import PROBLEM_TYPE, problem


class _RootLogger(Logger):  # type: ignore[misc]
    """Sends gunicorn's messages to the service's log."""

    def setup(self, cfg: Any) -> None:
        self.error_log.propagate = True


class _Server(BaseApplication):  # type: ignore[misc]
    def __init__(self, app: Flask, options: dict[str, Any]) -> None:
        self._app = app
        self._options = options
        super().__init__()

    def load_config(self) -> None:
        for name, value in self._options.items():
            self.cfg.set(name, value)

    def load(self) -> Flask:
        return self._app


def _write_problem(client: socket.socket, status: int, reason: str, message: str) -> None:
    """Send a problem document in place of gunicorn's HTML page, for a request that it refuses
    before Flask sees it.
    """
    body = to_json(problem(status, f"{message or reason}. Shorten or mend the request."))
    head = (
        f"HTTP/1.1 {status} {reason}\r\nConnection: close\r\n"
        f"Content-Type: {PROBLEM_TYPE}\r\nContent-Length: {len(body)}\r\n\r\n"
    )
    util.write_nonblock(client, head.encode() + body)


def serve(settings: Settings, descriptor: int, exporter: Path) -> None:
    """Run the API on the listening socket with this descriptor, until SIGTERM."""
    app = create_app(settings, exporter)
    gc.freeze()
    gc.set_threshold(100_000)  # a page of results is many small objects, none in a cycle
    # A quick job gives up the GIL some twenty times. Beside a thread that parses an upload or lists
    # lanes, it would wait Python's usual 5 ms to get it back each time.
    sys.setswitchinterval(0.0002)
    options = {
        "bind": f"fd://{descriptor}",
        "workers": settings.api_processes,
        "worker_class": "lanematch_api.front.Front",
        "threads": settings.api_threads,
        "keepalive": 75,
        "graceful_timeout": max(1, int(settings.stop_grace_s)),
        "limit_request_line": 8190,
        "proc_name": "lanematch",
        "logger_class": _RootLogger,
        "control_socket_disable": True,
    }
    util.write_error = _write_problem
    _Server(app, options).run()
