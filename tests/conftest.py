"""Real services on both kinds of storage. Starting one takes seconds, so tests share them."""

import os

import pytest

from lanematch import read_network
from lanematch.demo import generate
from tests.service.harness import running
from tests.service.servers import running_servers, servers_are_installed


@pytest.fixture(scope="session")
def servers():
    if not servers_are_installed():
        reason = "PostgreSQL, PgBouncer and redis-server are not installed"
        if os.environ.get("LANEMATCH_REQUIRE_SERVERS") == "1":
            pytest.fail(reason)
        pytest.skip(reason)
    with running_servers() as started:
        yield started


@pytest.fixture(scope="session", params=["sqlite", "postgresql"])
def storage(request):
    """The servers in use, or None for SQLite with the embedded broker."""
    return request.getfixturevalue("servers") if request.param == "postgresql" else None


@pytest.fixture(scope="session")
def serving(storage, tmp_path_factory):
    def serve(**settings):
        urls = storage.fresh() if storage else {}
        return running(tmp_path_factory.mktemp("service") / "data", **urls, **settings)

    return serve


@pytest.fixture(scope="session")
def service(serving, lanes):
    """With no keys, and the network `lanes`, which no test changes."""
    with serving(version_ttl_s=2, tile_url="https://{s}.tiles.invalid/{z}/{x}/{y}.png") as started:
        started.client.upload("lanes", lanes)
        yield started


@pytest.fixture(scope="session")
def client(service):
    return service.client


@pytest.fixture(scope="session")
def lanes():
    return generate(2500)


@pytest.fixture(scope="session")
def network(lanes):
    return read_network(lanes)
