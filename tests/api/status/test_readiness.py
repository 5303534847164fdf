"""/readyz tells whether a job would run, and a part that cannot start ends the service."""

import pytest

from tests.service.harness import (
    SMALL,
    Service,
    at_start,
    holding_up,
    running,
    suspended,
    until,
)


def becomes(service, status):
    until(lambda: service.call("GET", "/readyz").status == status, f"{status}", timeout_s=20)
    return service.call("GET", "/readyz").json


@pytest.fixture(scope="module")
def small(tmp_path_factory, lanes):
    with running(tmp_path_factory.mktemp("ready") / "data", **SMALL) as service:
        service.client.upload("lanes", lanes)
        yield service


def test_a_frozen_pool_or_frozen_processes_are_not_ready(small):
    with suspended([small.part("quick"), *small.pool_processes("long")]):
        until(lambda: b"quick or long" in small.call("GET", "/readyz").body, timeout_s=20)
        assert b'worker_processes{queue="long"} 0.0' in small.call("GET", "/metrics").body
    becomes(small, 200)


def test_workers_on_another_broker_are_not_ready(servers, tmp_path):
    settings, elsewhere = servers.fresh() | SMALL, {"redis_url": servers.fresh()["redis_url"]}
    with (
        Service(tmp_path / "api", "api", **settings) as api,
        running(tmp_path / "other", **settings | elsewhere),
    ):
        api.wait_until_ready("/readyz?to=accept")
        assert api.call("GET", "/readyz").status == 503


def test_a_missing_table_fails_a_job_once_and_is_not_ready(serving, lanes):
    with serving(**SMALL) as service:
        service.client.upload("lanes", lanes)

        def rename(old, new):
            with service.database() as database, database.write() as connection:
                connection.exec_driver_sql(f"ALTER TABLE {old} RENAME TO {new}")

        rename("blocks", "mislaid")
        job = service.client.submit("lanes", kind="round_trip", lanes=["L1"])
        job = service.client.wait(job, timeout_s=20)
        assert (job["status"], job["retries"]) == ("failed", 0)
        assert "blocks" in job["error"]["detail"] and "blocks" in becomes(service, 503)["detail"]
        rename("mislaid", "blocks")
        becomes(service, 200)


@pytest.mark.parametrize(
    ("code", "reason"),
    [
        ("sys.modules['celery'] = None", "celery"),
        ("def nice(_): raise OSError('no priorities here')\nos.nice = nice", "no priorities here"),
    ],
    ids=["the pool", "its processes"],
)
def test_a_pool_that_cannot_start_ends_the_service_with_the_reason(tmp_path, code, reason):
    prefix = at_start(tmp_path, f"import os, sys\n{code}")
    with Service(tmp_path / "data", prefix=prefix, **SMALL) as service:
        assert service.process.wait(60) == 1
        last = service.log().splitlines()[-1]
        assert "cannot start" in last and reason in last


def test_a_worker_that_is_told_to_stop_finishes_its_task_first(servers, tmp_path, lanes):
    settings = servers.fresh() | SMALL | {"stop_grace_s": 600, "lease_s": 2}
    with (
        Service(tmp_path / "api", "api", **settings | {"stop_grace_s": 1}) as api,
        Service(tmp_path / "worker", "worker", **settings) as worker,
    ):
        client = api.wait_until_ready().client
        client.upload("lanes", lanes)
        with holding_up(worker):
            job = client.submit("lanes", kind="neighbours")
            until(lambda: client.job(job)["status"] == "running", "the job to start")
            worker.process.terminate()
            until(lambda: b"quick or long" in api.call("GET", "/readyz").body, timeout_s=20)
            waiting = client.submit("lanes", kind="neighbours")
        assert worker.process.wait(30) == 0
        assert (client.job(job)["status"], client.job(job)["retries"]) == ("succeeded", 0)
        assert client.job(waiting)["status"] == "queued"
