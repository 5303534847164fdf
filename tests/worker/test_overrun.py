"""A quick job that turns out slow moves to the long queue, and quick work goes on."""

import pytest

from tests.service.harness import at_start, piling_up, suspended, until

# A search for 7 matches keeps a quick process busy until it is stopped.
ENDLESS = """
import os
from lanematch.kinds.matching import batches

def find_matches(view, query, clients, k, budget, stop_flag, real=batches.find_matches):
    while k == 7 and os.nice(0) == NICENESS and not stop_flag[0]:
        pass
    return real(view, query, clients, k, budget, stop_flag)

NICENESS, batches.find_matches = os.nice(0), find_matches
"""
SLOW = [{"kind": "triangular", "lanes": [f"L{number}"], "k": 7} for number in (1, 2, 3)]
QUICK = {"kind": "mixed", "lanes": ["L1"]}


@pytest.fixture(scope="module")
def service(serving, lanes, tmp_path_factory):
    prefix = at_start(tmp_path_factory.mktemp("overrun"), ENDLESS)
    with serving(prefix=prefix, workers=1, quick_workers=1, max_attempts=1) as service:
        service.client.upload("lanes", lanes)
        yield service


def queues(service, jobs):
    listed = dict(service.sql("SELECT id, queue FROM jobs"))
    return [listed[job["id"]] for job in jobs]


def test_quick_work_goes_on_while_the_moved_jobs_wait_for_a_long_process(service, network):
    client = service.client
    with suspended([service.part("long")]):
        slow = []
        for request in SLOW[:2]:
            slow.append(client.submit("lanes", **request))
            until(
                lambda: (
                    client.job(slow[-1])["status"] == "running"
                    or "quick" not in queues(service, slow)
                )
            )
        quick = client.submit("lanes", **QUICK)
        assert client.result(quick) == network.solve(**QUICK).to_dict()
        assert queues(service, [*slow, quick]) == ["long", "long", "quick"]
        assert [client.job(job)["status"] for job in slow] == ["queued", "queued"]
    for job, request in zip(slow, SLOW, strict=False):
        assert client.result(job) == network.solve(**request).to_dict()
        assert client.job(job)["retries"] == 0
    assert (
        'lanematch_attempts_total{kind="triangular",outcome="overran"}'
        in service.call("GET", "/metrics").body.decode()
    )


def test_jobs_that_share_a_slow_search_move_together_and_the_rest_of_their_group_stays(
    service, network
):
    client = service.client
    for _ in range(2):  # after a slow job, a process would claim fewer
        client.solve("lanes", **QUICK)
    with piling_up(service):
        jobs = [client.submit("lanes", **request) for request in (*SLOW, QUICK)]
    for job, request in zip(jobs, (*SLOW, QUICK), strict=True):
        assert client.result(job) == network.solve(**request).to_dict()
    assert queues(service, jobs) == ["long", "long", "long", "quick"]
