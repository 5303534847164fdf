"""A forked part behaves like a program of its own."""

import signal
import sys

import psutil
import pytest

from tests.service.harness import SMALL, running, until


@pytest.mark.skipif(sys.platform != "linux", reason="reads other processes' open files")
def test_a_part_holds_none_of_the_supervisors_files_even_after_a_restart(tmp_path):
    with running(tmp_path / "data", **SMALL) as service:
        first = service.part("keeper")
        first.kill()
        until(lambda: service.part("keeper") not in (None, first), "a new keeper")
        service.wait_until_ready()
        supervisor = psutil.Process(service.process.pid)
        assert [file.path for file in supervisor.open_files() if ".db" in file.path] == []
        for name in ("api", "quick", "long", "keeper"):
            part = service.part(name)
            assert not any(file.path.endswith("/lock") for file in part.open_files())
            assert bool(part.net_connections("tcp")) == (name == "api")
            assert part.environ()["LANEMATCH_DATA_DIR"] == str(service.data_dir)


def test_a_pool_outlives_sighup_and_the_service_a_closed_output(tmp_path):
    closing = ["sh", "-c", 'exec "$@" <&- >&-', "sh"]
    with running(tmp_path / "data", prefix=closing, **SMALL) as service:
        pool = service.part("long")
        pool.send_signal(signal.SIGHUP)
        for _ in range(3):
            assert service.client.upload("lanes", b"x1,y1,x2,y2\n0,0,9,0\n")["lanes"] == 1
        assert service.part("long") == pool and "Restarting" not in service.log()
