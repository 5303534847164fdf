"""A company's job does not wait for another company's backlog."""

import json

import pytest

from lanematch import Client
from tests.service.harness import SMALL, holding_up, piling_up, until


@pytest.fixture(scope="module")
def service(serving, network):
    with serving(**SMALL) as started:
        started.clients = [Client(started.url, started.create_key(name)) for name in "AB"]
        lanes = [lane | {"company": None} for lane in network.lanes()]
        for client, own in zip(started.clients, (lanes[:200], lanes[200:300]), strict=True):
            client.upload("shared", json.dumps(own).encode())
        yield started


def ahead_of(job, backlog, clients):
    """How many of the backlog ended first. It must also have started in order."""
    job, backlog = clients[1].wait(job), [clients[0].wait(one) for one in backlog]
    assert {one["status"] for one in (job, *backlog)} == {"succeeded"}
    starts = [one["started_at"] for one in backlog]
    assert starts == sorted(starts)
    return sum(one["finished_at"] < job["finished_at"] for one in backlog)


@pytest.mark.parametrize("kind", ["cover", "import"])
def test_behind_sixty_long_jobs(service, kind):
    busy, other = service.clients
    with holding_up(service):
        backlog = [busy.submit("shared", kind="round_trip") for _ in range(61)]
        until(lambda: busy.job(backlog[0])["status"] == "running", "the first job")
        if kind == "import":
            file = b"origin_x,origin_y,destination_x,destination_y\n0,0,5,5"
            job = service.call("PUT", "/v1/networks/own", file, service.create_key("B")).json
        else:
            job = other.submit("shared", kind="cover", method="greedy")
    assert ahead_of(job, backlog, service.clients) == 1


def test_behind_sixty_heavy_quick_jobs_on_a_network_that_no_process_has_open(service):
    busy, other = service.clients
    other.upload("new", b"origin_x,origin_y,destination_x,destination_y\n0,0,5,5")
    lanes = [f"L{number}" for number in range(1, 51)]
    busy.solve("shared", kind="mixed", lanes=lanes)
    with piling_up(service):
        backlog = [busy.submit("shared", kind="mixed", lanes=lanes) for _ in range(60)]
        job = other.submit("new", kind="round_trip", lanes=[next(other.lanes("new"))["lane_id"]])
    assert ahead_of(job, backlog, service.clients) <= 1
