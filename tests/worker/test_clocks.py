"""No order and no lease depends on clocks agreeing."""

from contextlib import ExitStack

from lanematch.demo import generate
from tests.service.harness import SMALL, Service, at_start, holding_up, running, until

AHEAD = """
import time
real, real_ns = time.time, time.time_ns
time.time, time.time_ns = lambda: real() + 30, lambda: real_ns() + 30 * 10**9
"""


def test_uploads_and_jobs_keep_their_order_with_one_host_ahead(servers, tmp_path):
    settings = {**servers.fresh(), **SMALL}
    with ExitStack() as stack:
        ahead = Service(tmp_path / "ahead", prefix=at_start(tmp_path, AHEAD), **settings)
        behind = Service(tmp_path / "behind", "api", **settings)
        for service in [stack.enter_context(host) for host in (ahead, behind)]:
            service.wait_until_ready()
        ahead.client.upload("lanes", generate(10))
        assert behind.client.upload("lanes", generate(20))["lanes"] == 20
        hosts = (ahead, behind, ahead, behind)
        ids = [host.client.submit("lanes", kind="round_trip")["id"] for host in hosts]
        listed, path = [], "/v1/jobs?kind=round_trip&limit=1"
        while path:
            page = behind.call("GET", path).json
            listed, path = [*listed, page["jobs"][0]["id"]], page["next"]
        assert listed == ids[::-1]


def test_a_dead_workers_task_is_taken_over_after_the_databases_clock_went_back(tmp_path):
    with running(tmp_path / "data", lease_s=2, **SMALL) as service:
        service.client.upload("lanes", generate(100))
        with holding_up(service):
            job = service.client.submit("lanes", kind="round_trip")
            until(lambda: service.client.job(job)["status"] == "running", "the job to start")
            with service.database() as database, database.write() as connection:
                connection.exec_driver_sql(
                    "UPDATE tasks SET token = 'of a dead host', leased_until = leased_until + 3600"
                )
        assert service.client.wait(job, timeout_s=30)["status"] == "succeeded"
