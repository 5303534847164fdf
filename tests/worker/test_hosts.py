"""`lanematch api` and several `lanematch worker`, which share only Redis and PostgreSQL."""

import signal
from contextlib import ExitStack, closing

import psutil
import pytest

from lanematch.errors import DatabaseAwayError
from lanematch.service.settings import Settings
from lanematch.service.store.engines.database import Database
from tests.service.harness import Service, holding_up, refused, suspended, until

SEARCH = {"kind": "triangular", "k": 40, "min_occupied_rate": 0.97}


@pytest.fixture(scope="module")
def expected(network):
    return network.solve(**SEARCH).to_dict()


def test_a_frozen_database_is_noticed_and_a_slow_statement_is_not_ended(servers):
    with closing(Database(Settings(**servers.fresh()))) as database:
        with database.read() as connection:
            connection.exec_driver_sql("SELECT pg_sleep(2.2)")
            backend = connection.exec_driver_sql("SELECT pg_backend_pid()").scalar()
        frozen = [psutil.Process(backend), psutil.Process(servers.postgresql.process.pid)]
        with suspended(frozen), pytest.raises(DatabaseAwayError), database.write():
            pass
        with database.read() as connection:
            assert connection.exec_driver_sql("SELECT 1").scalar() == 1


def test_workers_join_freeze_leave_and_die(servers, tmp_path, lanes, expected):
    settings = {**servers.fresh(), "lease_s": 3, "workers": 1, "quick_workers": 1}
    first, second = (Service(tmp_path / name, "worker", **settings) for name in ("one", "two"))
    with ExitStack() as stack:
        api = stack.enter_context(Service(tmp_path / "api", "api", **settings, api_processes=1))
        for worker in (first, second):
            stack.callback(worker.stop)
        client = api.wait_until_ready("/healthz").client
        assert "No worker" in refused(api.call("GET", "/readyz"), 503)
        first.start()
        client.upload("lanes", lanes)
        api.wait_until_ready()

        def run_on(worker):
            """A job whose opening task this worker has, and cannot finish yet."""
            job = client.submit("lanes", **SEARCH)
            until(lambda: client.job(job)["status"] == "running", "the job to start")
            assert worker.pool_processes("long", busy=True)
            return job

        # A frozen worker's task goes to one that joins, with nothing but the database to go on.
        with holding_up(first):
            job = run_on(first)
            with suspended([first.part("keeper"), *first.pool_processes("long")]):
                second.start()
                assert client.result(job) == expected
        assert list(second.data_dir.glob("index/*.index"))
        # When it thaws, its late work is thrown away.
        until(lambda: not first.pool_processes("long", busy=True), "the late work to end")
        assert (client.result(job), client.job(job)["retries"]) == (expected, 1)

        # Both take pieces of one job: the one that is held up has a piece, and the other the rest.
        with holding_up(first):
            jobs = [client.submit("lanes", **SEARCH) for _ in range(3)]

            def holds_the_last_task():
                if not (tasks := len(api.sql("SELECT 1 FROM tasks"))):  # the other got them all
                    jobs.append(client.submit("lanes", **SEARCH))
                return tasks == 1 and first.pool_processes("long", busy=True)

            until(holds_the_last_task, "all other tasks to end")
            first.stop(signal.SIGKILL)
        assert [client.result(job) for job in jobs] == [expected] * len(jobs)

        # One that leaves hands its task back at once, and the attempt does not count.
        with holding_up(second):
            run_on(second)
            second.stop()
        assert api.sql("SELECT token FROM tasks") == [(None,)]
        until(lambda: api.call("GET", "/readyz").status == 503, "readiness to end")
