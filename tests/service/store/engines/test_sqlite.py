"""SQLite under a power cut, on a full disk, and in versions with faults. See disk.c."""

import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from lanematch.client import Client
from lanematch.demo import generate
from tests.service.harness import SMALL, Service, at_start, fails, refused, running, until

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="disk.c is written for Linux")
LANE = {"origin_lat": 35, "origin_lon": 139, "destination_lat": 36, "destination_lon": 138}


@pytest.fixture
def disk(tmp_path):
    folder = tmp_path / "disk"
    (folder / "synced").mkdir(parents=True)
    source = Path(__file__).with_name("disk.c")
    subprocess.run(["cc", "-shared", "-fPIC", "-o", folder / "disk.so", source], check=True)
    return folder


def on(disk):
    return ["env", f"DISK={disk}", f"LD_PRELOAD={disk / 'disk.so'}"]


def test_what_was_acknowledged_survives_a_power_cut(disk, tmp_path):
    def after_a_cut(query):
        left = shutil.copytree(disk / "synced", tmp_path / "left", dirs_exist_ok=True)
        with closing(sqlite3.connect(left / "lanematch.db")) as connection:
            assert connection.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
            return connection.execute(query).fetchall()

    with running(tmp_path / "data", prefix=on(disk), **SMALL) as service:
        until(lambda: (disk / "synced" / "lanematch.db-wal").exists(), "a first sync")
        keeper = service.stop_part("keeper")  # whose checkpoints would sync by chance
        client, sizes = service.client, "SELECT lanes FROM versions ORDER BY number"
        client.upload("cut", generate(300))
        assert after_a_cut(sizes) == [(300,)]
        client.put_lanes("cut", [LANE])
        assert after_a_cut(sizes) == [(300,), (301,)]
        client.remove_lane("cut", "L1")
        assert after_a_cut(sizes) == [(300,), (301,), (300,)]
        job = client.submit("cut", kind="round_trip")
        assert (job["id"],) in after_a_cut("SELECT id FROM jobs")
        keys = [*on(disk), sys.executable, "-m", "lanematch", "keys"]
        place = ["--data-dir", service.data_dir]
        key = subprocess.check_output([*keys, "create", "--operator", *place], text=True).strip()
        assert after_a_cut("SELECT id FROM api_keys") == [(key[3:11],)]
        Client(service.url, key).remove_network("cut")
        assert after_a_cut("SELECT name FROM networks") == []
        subprocess.check_output([*keys, "revoke", key, *place])
        assert after_a_cut("SELECT count(revoked_at) FROM api_keys") == [(1,)]
        keeper.resume()


CHECKPOINTS = """
import sys
from pathlib import Path
from sqlalchemy import event
from lanematch.service.settings import Settings
from lanematch.service.store.engines.database import Database

database = Database(Settings(data_dir=sys.argv[1]))
# With a mapped file, SQLite calls munmap at the very moment at which the race is open.
event.listen(database._engine, "connect", lambda link, _: link.execute("PRAGMA mmap_size = 999999"))
with database.read() as one, database.read() as other:
    for connection in (one, other):
        connection.exec_driver_sql("SELECT count(*) FROM pages").all()
print(flush=True)
sys.stdin.readline()
Path(sys.argv[2], "pause").touch()
database.checkpoint()
assert not Path(sys.argv[2], "pause").exists()
"""


@pytest.mark.parametrize("moment", [0, 1])
def test_a_writer_beside_a_checkpoint_loses_nothing(disk, tmp_path, moment):
    """SQLite's WAL-reset bug. The log restarts as a connection of the keeper begins to read."""
    with closing(sqlite3.connect(tmp_path / "lanematch.db", isolation_level=None)) as writer:

        def add(count):
            writer.executemany("INSERT INTO pages VALUES (zeroblob(3000))", [()] * count)

        writer.execute("PRAGMA journal_mode = WAL")
        writer.execute("CREATE TABLE pages (data)")
        add(20)
        writer.execute("PRAGMA wal_checkpoint(TRUNCATE)")
        command = [*on(disk), sys.executable, "-c", CHECKPOINTS, tmp_path, disk]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as keeper:
            keeper.stdout.readline()
            add(20)
            writer.execute("PRAGMA wal_checkpoint(PASSIVE)")
            keeper.stdin.close()
            for pause in range(moment + 1):
                until(lambda: (disk / "paused").exists() or keeper.poll() is not None)
                if pause == moment:
                    add(1)
                else:
                    (disk / "pause").touch()
                (disk / "paused").unlink(missing_ok=True)
        add(40)
        writer.execute("PRAGMA wal_checkpoint(TRUNCATE)")
    assert keeper.returncode == 0
    with closing(sqlite3.connect(tmp_path / "lanematch.db")) as reader:
        assert reader.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        assert reader.execute("SELECT count(*) FROM pages").fetchall() == [(81,)]


def test_a_full_disk_fails_work_once_and_loses_nothing(disk, tmp_path):
    with running(tmp_path / "data", prefix=on(disk), **SMALL) as service:
        client = service.client
        client.upload("lanes", generate(2000))
        (disk / "full").touch()
        job = client.wait(client.submit("lanes", kind="neighbours", radius_km=20_000), timeout_s=30)
        assert (job["status"], job["error"]["status"], job["retries"]) == ("failed", 507, 0)
        assert "disk is full" in job["error"]["detail"]
        upload = service.call("PUT", "/v1/networks/lanes", generate(2000) + b"\n" * 2**25)
        assert "disk is full" in refused(upload, 507)
        (disk / "full").unlink()
        assert client.summary("lanes")["lanes"] == 2000
        assert client.solve("lanes", kind="triangular", lanes=["L1"])["matches"]


def test_the_log_stays_short_under_steady_writes(tmp_path):
    with Service(tmp_path / "data", **SMALL) as service:
        service.wait_until_ready()
        log = service.data_dir / "lanematch.db-wal"
        with service.database() as database:
            with database.write() as connection:
                connection.exec_driver_sql("CREATE TABLE churn AS SELECT zeroblob(1) AS data")
            restarts = set()

            def has_restarted():
                with database.write() as connection:
                    connection.exec_driver_sql("UPDATE churn SET data = randomblob(1000000)")
                with log.open("rb") as file:
                    restarts.add(file.read(24))
                return len(restarts) > 3

            until(has_restarted, "the log to restart", timeout_s=30, pause_s=0.002)
        service.stop(signal.SIGTERM)


def test_an_old_sqlite_is_named(tmp_path):
    old = (
        "import sqlite3; sqlite3.sqlite_version_info = 3, 34, 1; sqlite3.sqlite_version = '3.34.1'"
    )
    line = fails(tmp_path / "data", "migrate", prefix=at_start(tmp_path, old))
    assert "SQLite 3.34.1" in line and "3.35" in line
