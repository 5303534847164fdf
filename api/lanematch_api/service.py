"""Gives the routes their settings, database and broker."""

from pathlib import Path
from typing import cast

from flask import current_app

from lanematch.service.broker import Broker
from lanematch.service.settings import Settings
from lanematch.service.store.engines.database import Database
from lanematch.service.store.queue.states import States


class Service:
    """The settings, database and broker of one API process.

    It opens nothing until it is used, so it may be made before gunicorn forks.
    """

    def __init__(self, settings: Settings, exporter: Path | None) -> None:
        # The exporter's socket; without one, this process writes the downloads.
        self.exporter = exporter
        self.settings = settings
        self.database = Database(settings)
        self.broker = Broker(str(settings.redis_url))
        self.states = States(self.database, self.broker, settings)
        self.has_seen_keys = False


def service() -> Service:
    return cast(Service, current_app.extensions["lanematch"])
