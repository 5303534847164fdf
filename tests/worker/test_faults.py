"""Each fault, with real processes. A lease here is shorter than the default of 10 s."""

import signal
import sqlite3
from contextlib import ExitStack, closing, contextmanager

import pytest

from tests.service.harness import holding_up, is_gone, refused, until
from tests.service.storm import weather

SEARCH = {"kind": "triangular", "k": 20, "min_occupied_rate": 0.97}


@pytest.fixture(scope="module")
def started(serving, lanes):
    with serving(lease_s=3, max_attempts=3, api_processes=1, quick_workers=1) as service:
        service.client.upload("lanes", lanes)
        yield service


@pytest.fixture
def service(started):
    until(lambda: len(started.pool_processes("long")) == 2, "the pool")
    return started.wait_until_ready()


@pytest.fixture(scope="module")
def expected(network):
    return network.solve(**SEARCH).to_dict()


def running_job(service):
    job = service.client.submit("lanes", **SEARCH)
    until(lambda: service.client.job(job)["status"] == "running", "the job to start")
    return job


def holder(service, job):
    """The pool process that has the job's task, once one has."""

    def find():
        tokens = service.sql(f"SELECT token FROM tasks WHERE job_id = '{job['id']}'")
        for process in service.pool_processes("long", busy=True):
            for slot in service.data_dir.glob(f"run/*/long-{process.pid}.slot"):
                if (slot.read_text(),) in tokens:
                    return process
        return None

    return until(find, "a process to take the job")


def kill(process):
    process.kill()
    until(lambda: is_gone(process), "the process to die")


@contextmanager
def broker_away(service, storage):
    """It comes back empty."""
    if storage:
        storage.redis.stop()
        try:
            yield
        finally:
            storage.redis.start()
    else:
        broker = service.part("broker")
        broker.suspend()  # killed, it would be back at once
        try:
            yield
        finally:
            kill(broker)


@contextmanager
def database_away(service, storage):
    if storage:
        storage.postgresql.stop()
        try:
            yield
        finally:
            storage.postgresql.start()
    else:
        with closing(sqlite3.connect(service.data_dir / "lanematch.db", timeout=60)) as other:
            other.execute("BEGIN IMMEDIATE")
            yield


def test_a_killed_pool_process(service, expected):
    with holding_up(service):
        job = running_job(service)
        kill(holder(service, job))
    assert service.client.result(job) == expected
    assert service.client.job(job)["retries"] == 1


def test_a_killed_pool_keeper_and_api(service, expected):
    with holding_up(service):
        job = running_job(service)
        parts = [service.part(name) for name in ("keeper", "long", "api")]
        children = [child for part in parts for child in part.children()]
        for part in parts:
            kill(part)
        until(lambda: all(map(is_gone, children)), "their children to end")
    assert service.client.result(job) == expected


def test_a_job_that_kills_its_process_fails_and_harms_no_other(service, expected):
    with holding_up(service):
        deadly, other = running_job(service), running_job(service)
        for _ in range(3):
            kill(holder(service, deadly))
        failed = service.client.wait(deadly)
    assert (failed["status"], failed["retries"]) == ("failed", 3)
    assert "died on each of 3 attempts" in failed["error"]["detail"]
    assert service.client.result(other) == expected
    assert service.client.job(other)["retries"] == 0


def test_work_that_will_not_stop_is_killed_and_long_work_keeps_its_lease(service, expected):
    with holding_up(service):
        cancelled, other = running_job(service), running_job(service)
        stubborn = holder(service, cancelled)
        service.client.cancel(cancelled)
        until(lambda: is_gone(stubborn), "the keeper to kill it")
    assert service.client.result(other) == expected
    assert service.client.job(other)["retries"] == 0


def test_with_the_broker_away_jobs_are_accepted_and_run_later(service, storage, expected):
    with broker_away(service, storage):
        answer = service.call("POST", "/v1/jobs", {"network": "lanes", **SEARCH})
        assert (answer.status, answer.json["status"]) == (202, "queued")
        assert "broker" in refused(service.call("GET", "/readyz"), 503)
        assert service.call("GET", "/readyz?to=accept").status == 200
    assert service.client.result(answer.json) == expected


def test_with_the_database_away_submits_get_503_and_running_jobs_survive(
    service, storage, expected
):
    with ExitStack() as outage:
        with holding_up(service):
            job = running_job(service)
            outage.enter_context(database_away(service, storage))
        answer = service.call("POST", "/v1/jobs", {"network": "lanes", **SEARCH})
        assert refused(answer, 503) and answer.headers["Retry-After"]
        assert service.call("GET", "/healthz").status == 200
        if storage:
            refused(service.call("GET", "/readyz"), 503)
    assert service.call("GET", "/v1/networks").status == 200
    assert service.client.result(job) == expected


def test_random_kills_lose_nothing(service, storage, lanes):
    outcome = weather(service, storage, lanes, jobs=100, kills=4, seed=3)
    assert (outcome.lost, outcome.failed, outcome.doubled, outcome.wrong) == (0, 0, 0, 0)


def test_a_killed_service_leaves_no_orphans_and_loses_nothing(service, expected):
    finished = service.client.wait(service.client.submit("lanes", **SEARCH))
    with holding_up(service):
        jobs = [
            running_job(service),
            running_job(service),
            service.client.submit("lanes", **SEARCH),
        ]
        service.stop(signal.SIGKILL)
    service.start().wait_until_ready()
    assert [service.client.result(job) for job in [finished, *jobs]] == [expected] * 4
