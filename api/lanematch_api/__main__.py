"""The API under gunicorn, as the supervisor starts it: with a listening socket's descriptor."""

import gc
import sys
from typing import Any

from flask import Flask
from gunicorn.app.base import BaseApplication
from gunicorn.glogging import Logger

from lanematch.kinds import KINDS, request_type
from lanematch.logs import start_logging
from lanematch.settings import read_settings
from lanematch_api.app import create_app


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


def main(descriptor: str) -> None:
    settings = read_settings()
    start_logging("api", settings.log_level)
    app = create_app(settings)
    request_type(KINDS[0])  # loaded once, and shared by the forked processes
    gc.freeze()
    gc.set_threshold(100_000)  # a page of results is many small objects, none in a cycle
    options = {
        "bind": f"fd://{descriptor}",
        "workers": settings.api_processes,
        "worker_class": "gthread",
        "threads": settings.api_threads,
        "keepalive": 75,
        "graceful_timeout": max(1, int(settings.stop_grace_s)),
        "limit_request_line": 8190,
        "logger_class": _RootLogger,
        "control_socket_disable": True,
    }
    _Server(app, options).run()


if __name__ == "__main__":
    main(*sys.argv[1:])
