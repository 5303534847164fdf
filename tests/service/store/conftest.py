from contextlib import closing

import pytest

from lanematch.service.broker import Broker
from lanematch.service.settings import Settings
from lanematch.service.store.engines.database import Database
from lanematch.service.store.queue.states import States
from lanematch.service.store.schema import upgrade


@pytest.fixture
def new_database(storage, tmp_path_factory):
    def new():
        urls = storage.fresh() if storage else {}
        return closing(Database(Settings(data_dir=tmp_path_factory.mktemp("store"), **urls)))

    return new


@pytest.fixture
def database(new_database):
    with new_database() as opened:
        upgrade(opened)
        yield opened


@pytest.fixture
def states(database, tmp_path):
    return States(database, Broker(f"unix://{tmp_path}/absent"), Settings())
