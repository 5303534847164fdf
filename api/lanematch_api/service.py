"""What every route works with."""

from typing import cast

from flask import current_app

from lanematch.service.broker import Broker
from lanematch.service.settings import Settings
from lanematch.service.store.database import Database
from lanematch.service.store.states import States
from lanematch_api.waiting import Waiters


class Service:
    """Opens nothing until it is used, so it may be made before gunicorn forks."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.database = Database(settings)
        self.broker = Broker(str(settings.redis_url))
        self.states = States(self.database, self.broker, settings)
        # The remaining threads stay free for calls that do not wait.
        self.waiters = Waiters(self.broker, most=settings.api_threads * 3 // 4)
        self.has_seen_keys = False


def service() -> Service:
    return cast(Service, current_app.extensions["lanematch"])
