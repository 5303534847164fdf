"""Jobs on a network that changes: each sees exactly its own version, whatever befalls the files."""

import errno
import json
import random
from contextlib import nullcontext
from pathlib import Path
from unittest.mock import Mock

import pytest

from lanematch import Client, ServiceError
from lanematch.demo import generate
from lanematch.service.company_limits import NO_LIMITS
from lanematch.service.store.networks import changes, history, versions
from lanematch_worker.index_cache import IndexCache, overlay_limit
from tests.freight.live.editing import random_request
from tests.kinds.networks import lanes_on, lanes_on_roads, network_of
from tests.service.harness import SMALL, at_start, piling_up, until

# A process that is about to put a base in place dies instead, once for each file named `die`.
DYING = """
import os, pathlib
replace = pathlib.Path.replace
def dying(self, target):
    try:
        (self.parent.parent / "die").unlink()
    except FileNotFoundError:
        return replace(self, target)
    os.kill(os.getpid(), 9)
pathlib.Path.replace = dying
"""
SLOW = [{"kind": "neighbours", "radius_km": 60}, {"kind": "cover", "method": "greedy"}]


@pytest.fixture(scope="module")
def service(serving, tmp_path_factory):
    prefix = at_start(tmp_path_factory.mktemp("dying"), DYING)
    with serving(**SMALL | {"quick_workers": 2}, prefix=prefix) as started:
        started.client = Client(started.url, started.create_key())
        yield started


def files(service, network, pattern="*"):
    [(token,)] = service.sql(
        f"SELECT token FROM editions JOIN networks ON edition = id WHERE name = '{network}'"
    )
    return sorted(p.name[len(token) :] for p in service.data_dir.glob(f"index/{token}{pattern}"))


def listed(service, network):
    """The lanes with their rows in the file, which only results show."""
    query = (
        "SELECT lane_id, file_row FROM lanes JOIN networks USING (edition) "
        f"WHERE name = '{network}' AND valid_to IS NULL"
    )
    rows = dict(service.sql(query))
    return [lane | {"file_row": rows[lane["lane_id"]]} for lane in service.client.lanes(network)]


def as_file(lanes):
    return json.dumps(lanes).encode()


def far_lanes(count, first=0):
    """More changes than an overlay is left with, far from every other lane."""
    ends = {"origin_lat": -60, "destination_lat": -61, "destination_lon": 9}
    return [
        {"lane_id": f"far {n}", "origin_lon": n / 50, **ends} for n in range(first, first + count)
    ]


def outcome(client, job):
    job = client.wait(job)
    return job["error"]["detail"] if job["error"] else client.result(job)


def expected(network, request):
    try:
        return network.solve(**request).to_dict()
    except ValueError as error:
        return str(error)


@pytest.mark.parametrize("has_matrix", [False, True])
def test_each_job_gives_what_a_fresh_build_of_its_version_gives(service, has_matrix):
    client, rng, name = service.client, random.Random(has_matrix), f"random-{has_matrix}"
    if has_matrix:
        (spare, roads), geometry = lanes_on_roads(1, 300, sites=9), "none"
        pairs = [{"from": a, "to": b, "km": km} for (a, b), km in roads.items() if km < 1e9]
        client.upload(name, as_file(spare[:40]), distances=as_file(pairs))
    else:
        (spare, geometry), roads = lanes_on("hubs", 0, 300, traits=True), None
        client.upload(name, as_file(spare[:40]))
    spare, company = spare[40:], Client(service.url, service.create_key("A"))
    lanes, asked = list(client.lanes(name)), []

    def change():
        action, lane = rng.random(), rng.choice(lanes)
        if action < 0.4:  # there are so few sites that many of these merge
            client.put_lanes(name, [spare.pop() for _ in range(rng.choice([1, 4]))])
        elif action < 0.7:
            client.put_lanes(name, [spare.pop() | {"lane_id": lane["lane_id"]}])
        elif action < 0.9:
            client.remove_lane(name, lane["lane_id"])
        else:
            company.upload(name, as_file([spare.pop() | {"company": "A"} for _ in range(5)]))

    def ask(request):
        try:
            job = client.submit(name, **request)
        except ServiceError as error:
            assert "Unknown company" in str(error)
        else:
            asked.append((job, expected(network_of(lanes, geometry, roads), request)))

    for step in range(30):
        # While a pool is stopped, its jobs fall behind the base that another process writes.
        with piling_up(service) if step % 10 == 5 else nullcontext():
            for _ in range(4 if step % 10 == 5 else 1):
                change()
                lanes = listed(service, name)
                ask(random_request(rng, lanes))
                ask({"kind": "round_trip", "lanes": [rng.choice(lanes)["lane_id"]]})
            if step % 5 == 0:
                ask(SLOW[1] if has_matrix else rng.choice(SLOW))
                client.wait(asked[-1][0])
    for job, answer in asked:
        found = outcome(client, job)
        if isinstance(answer, dict):
            found.pop("seconds", None), answer.pop("seconds", None)
        assert found == answer, job["request"]
    assert any(lane["merged_ids"] for lane in lanes)
    assert "index file built" not in service.log() and "raised" not in service.log()
    until(lambda: len(files(service, name, "*.index")) == 1, "the old bases to go")
    assert files(service, name, "*.matrix") == [".matrix"] * has_matrix


def test_searches_write_no_file_until_the_compactor_does(service):
    client = service.client
    client.upload("grows", generate(300))
    client.remove_lane("grows", "L7")
    fresh = network_of(listed(service, "grows"), "sphere")
    for scope in ({"lanes": ["L1"]}, {}, {"tariff": "fitted", "company": "Cedar Paper"}):
        request = {"kind": "triangular", **scope}
        assert client.solve("grows", **request) == fresh.solve(**request).to_dict()
    assert files(service, "grows", "*.index") == ["-1.index"]
    client.put_lanes("grows", far_lanes(overlay_limit(300)))
    until(lambda: files(service, "grows", "*.index") == ["-3.index"], "the compaction")

    def is_unmapped():
        maps = (m.path for process in service.processes() for m in process.memory_maps())
        return not any(path.endswith("-1.index (deleted)") for path in maps)

    until(is_unmapped, "every process to let go of the old base")


def test_kills_during_compaction_lose_nothing(service):
    client, die = service.client, service.data_dir / "die"
    client.upload("killed", generate(300))
    until(lambda: files(service, "killed", "*.index"), "the import's base")

    def check(request):
        fresh = network_of(listed(service, "killed"), "sphere")
        job = client.wait(client.submit("killed", **request))
        assert client.result(job) == fresh.solve(**request).to_dict()
        return job

    client.remove_lane("killed", "L2")
    die.touch()
    assert check(SLOW[0])["retries"] == 1
    die.touch()
    compactor = service.part("compactor")
    client.put_lanes("killed", far_lanes(overlay_limit(300)))
    until(lambda: not die.exists(), "the compactor to die")
    check({"kind": "triangular", "lanes": ["L1", "far 3"]})
    client.remove_lane("killed", "L4")
    until(lambda: service.part("compactor") not in (None, compactor), "a new compactor")
    until(lambda: not files(service, "killed", "*.partial"), "the partial files to go")
    until(lambda: files(service, "killed", "*.index") in (["-3.index"], ["-4.index"]), "a base")
    check({"kind": "mixed"})


@pytest.fixture
def stored(service, tmp_path, request):
    """A network's edition, the database, and a cache in a folder of its own, as on another host."""
    name = request.node.originalname[:60]
    service.client.upload(name, generate(300))
    with service.database() as database:
        with database.read() as connection:
            edition = versions.current(connection, name).edition
        yield name, edition, database, IndexCache(database, tmp_path)


def ids(network):
    return [lane["lane_id"] for lane in network.lanes()]


def test_a_difference_is_read_in_batches_in_both_directions(stored):
    name, edition, database, _ = stored
    for first in (0, 2500):  # the second change also updates half of the first one's lanes
        changes.put_lanes(database, name, None, far_lanes(5001, first), 10**6, NO_LIMITS)
    changes.remove_lane(database, name, None, "L1")
    gone, new = history.difference(database, edition, 1, 4)
    assert gone.tolist() == [0] and len(set(new["lane_id"])) == len(new) == 7501
    gone, new = history.difference(database, edition, 4, 1)
    assert len(set(gone)) == len(gone) == 7501 and new["lane_id"].tolist() == ["L1"]


def test_a_base_whose_version_is_no_longer_kept_is_not_built_on(stored):
    name, edition, database, cache = stored
    assert len(cache.network(edition, 1)) == 300
    changes.remove_lane(database, name, None, "L1")
    with database.write() as connection:
        connection.exec_driver_sql(f"DELETE FROM versions WHERE edition = {edition} AND number = 1")
        connection.exec_driver_sql(f"DELETE FROM lanes WHERE edition = {edition} AND valid_to = 2")
    assert ids(cache.network(edition, 2)) == [f"L{n}" for n in range(2, 301)]


def test_a_version_that_the_database_has_lost_is_not_built_on(stored, tmp_path):
    name, edition, database, cache = stored
    changes.remove_lane(database, name, None, "L1")
    assert ids(cache.network(edition, 2))[0] == "L2"
    with database.write() as connection:  # as if a standby that lacks the change had taken over
        for statement in (
            "DELETE FROM versions WHERE number = 2 AND",
            "UPDATE lanes SET valid_to = NULL WHERE",
            "UPDATE networks SET version = 1 WHERE",
        ):
            connection.exec_driver_sql(f"{statement} edition = {edition}")
    for lane in ("L2", "L3"):
        changes.remove_lane(database, name, None, lane)
    cache.follow()
    assert ids(cache.network(edition, 2))[:2] == ["L1", "L3"]
    for one in (IndexCache(database, tmp_path), cache):
        assert ids(one.network(edition, 3))[:2] == ["L1", "L4"]


def test_a_base_that_the_disk_had_no_room_for_is_written_later(stored, tmp_path, monkeypatch):
    name, edition, database, cache = stored
    with monkeypatch.context() as full:
        full.setattr(Path, "replace", Mock(side_effect=OSError(errno.ENOSPC, "No space")))
        changes.remove_lane(database, name, None, "L1")
        assert len(cache.network(edition, 2)) == 299
    assert not list(tmp_path.glob("index/*.[ip]*"))
    cache.follow()
    assert len(list(tmp_path.glob("index/*-2.index"))) == 1
    assert ids(cache.network(edition, 2))[0] == "L2"
