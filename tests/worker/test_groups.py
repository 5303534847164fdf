"""Quick jobs that wait together are claimed, searched and stored together, and still end alone."""

import fcntl
from contextlib import ExitStack

import pytest

from lanematch.demo import generate
from tests.service.harness import holding_up, is_gone, piling_up, suspended, until

REQUESTS = [
    *({"kind": "triangular", "lanes": [f"L{n}", f"L{n + 1}"][: 1 + n % 2]} for n in range(1, 9)),
    {"kind": "triangular", "lanes": ["L1"], "k": 3},
    {"kind": "triangular", "lanes": ["L1", "L1"], "exclude_companies": ["Cedar Paper"]},
    *({"kind": "mixed", "lanes": [f"L{n}"], "max_reduction_rate": 0.36} for n in range(1, 9)),
    {"kind": "evaluate", "lanes": ["L1", "L2"]},
]


@pytest.fixture(scope="module")
def started(serving, lanes):
    with serving(workers=1, quick_workers=1, api_processes=1, max_attempts=2) as service:
        service.client.upload("lanes", lanes)
        yield service


@pytest.fixture
def service(started):
    until(lambda: started.pool_processes("quick") and not started.pool_processes("quick", True))
    for _ in range(2):  # after a slow job, such as the first, a process would claim fewer
        started.client.solve("lanes", **REQUESTS[0])
    return started


def kill_at_work(service, job):
    tokens = f"SELECT token FROM tasks WHERE job_id = '{job['id']}' AND token IS NOT NULL"
    until(lambda: service.sql(tokens), "the claim")
    [process] = service.pool_processes("quick")
    with suspended([service.part("quick")]):  # so that no new process takes a later job first
        process.kill()
        until(lambda: is_gone(process) and service.client.job(job)["retries"] > job["retries"])
    return service.client.job(job)


def test_a_group_gives_each_job_the_librarys_result_in_one_commit(service, network):
    client = service.client
    with piling_up(service):
        jobs = [client.submit("lanes", **request) for request in REQUESTS]
        faulty = client.submit("lanes", kind="evaluate", lanes=["L1", "L1"])
        cancelled = client.cancel(client.submit("lanes", **REQUESTS[0]))
    for job, request in zip(jobs, REQUESTS, strict=True):
        assert client.result(job) == network.solve(**request).to_dict()
    assert client.wait(faulty)["error"]["field"] == "lanes" and client.job(cancelled) == cancelled
    ended = [client.job(job) for job in jobs]
    assert len({job["started_at"] for job in ended}) == 1
    assert len({job["finished_at"] for job in ended}) < len(jobs) / 2


def test_more_jobs_than_a_group_holds_need_no_help_from_the_keeper(service):
    with ExitStack() as stack:
        stack.callback(service.stop_part("keeper").resume)
        with piling_up(service):
            jobs = [service.client.submit("lanes", **REQUESTS[0]) for _ in range(110)]
        assert all(service.client.wait(job, 20)["status"] == "succeeded" for job in jobs)


def test_a_job_that_kills_its_process_takes_no_other_of_its_group_along(service, network):
    client = service.client
    with holding_up(service):
        with piling_up(service):
            deadly, *others = [client.submit("lanes", **request) for request in REQUESTS[:8]]
        for _ in range(3):  # once in the group, and then for each of its own two attempts
            deadly = kill_at_work(service, deadly)
    assert "died on each of 2 attempts" in deadly["error"]["detail"]
    for job, request in zip(others, REQUESTS[1:8], strict=True):
        assert client.result(job) == network.solve(**request).to_dict()
        assert client.job(job)["retries"] == 1


def test_a_slow_job_does_not_keep_the_rest_of_its_group(service):
    client = service.client
    for name in ("slow", "later"):
        client.upload(name, generate(50))
    [(token,)] = service.sql("SELECT token FROM editions WHERE network = 'slow'")
    with (service.data_dir / "index" / f"{token}.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        for path in service.data_dir.glob(f"index/{token}-*"):
            path.unlink()
        with piling_up(service):
            slow, later, ready = (
                client.submit(n, **REQUESTS[0]) for n in ("slow", "later", "lanes")
            )
        assert client.wait(ready, 20)["status"] == "succeeded"
        free = "SELECT job_id FROM tasks WHERE token IS NULL"
        until(lambda: service.sql(free) == [(later["id"],)], "the job to be handed back")
        assert client.job(later) == later  # so its time limit is not running
    ended = [client.wait(job) for job in (slow, later)]
    assert [(job["status"], job["retries"]) for job in ended] == [("succeeded", 0)] * 2
