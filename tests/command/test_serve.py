import signal
import socket
import subprocess
import sys

import pytest

from lanematch import read_network
from lanematch.client import Client
from lanematch.demo import generate
from lanematch.service.store.access import keys
from tests.service.harness import Service, environment, fails, free_port, refused, until


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    # Too long a path for the broker's socket, and with a space.
    folder = tmp_path_factory.mktemp("demo") / ("lane data " * 10)
    with Service(folder, "demo", workers=4, result_ttl_s=5) as service:
        until(lambda: "Ctrl-C" in service.log() or service.process.poll() is not None, "the demo")
        yield service


def test_the_demo_prints_the_best_deals_and_keeps_serving(demo):
    assert "17,000 lanes" in demo.log() and demo.url in demo.log()
    answer = demo.client.solve("demo", kind="deals", company="Alder Foods", shortlist=5)
    [own] = [part for part in answer["shares"] if part["company"] == "Alder Foods"]
    assert f"pays ${own['alone']:,.0f} today and would pay ${own['share']:,.0f}" in demo.log()
    for deal in answer["matches"]:
        assert f"{deal['origins'][1]} to {deal['destinations'][1]}" in demo.log()
        assert f"{deal['cost'] * deal['loads']:,.2f}" in demo.log()


def test_a_second_service_is_refused_in_one_line(demo, tmp_path):
    assert "Another lanematch" in fails(demo.data_dir, "serve")
    assert "Choose another --port" in fails(tmp_path, "serve", port=demo.settings["port"])


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux gives proportional set sizes")
def test_four_processes_hold_one_copy_of_the_index(demo):
    def mappings():
        demo.client.wait(demo.client.submit("demo", kind="round_trip"))
        maps = [m for process in demo.pool_processes("long") for m in process.memory_maps()]
        found = [m for m in maps if m.path.endswith(".index")]
        return len(found) == 4 and found

    [index] = demo.data_dir.glob("index/*.index")
    found, size = until(mappings, "all four to map the index"), index.stat().st_size
    assert sum(m.rss for m in found) >= 4 * size
    assert sum(m.pss for m in found) <= size + 4096


def test_results_expire(demo):
    job = demo.client.wait(demo.client.submit("demo", kind="triangular", lanes=["L1"]))
    until(lambda: not demo.sql(f"SELECT 1 FROM jobs WHERE id = '{job['id']}'"), "the job to go")
    assert not demo.sql(f"SELECT 1 FROM blocks WHERE job_id = '{job['id']}'")
    assert "expire 5 s" in refused(demo.call("GET", f"/v1/jobs/{job['id']}/result"), 404)


def test_ctrl_c_stops_everything(demo):
    demo.stop(signal.SIGINT)
    assert demo.process.returncode == 0 and "Traceback" not in demo.log()
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection(("127.0.0.1", demo.settings["port"]))
    with pytest.raises(ConnectionError, match="did not answer"):
        Client(demo.url).networks()


def test_bad_settings_are_refused_in_one_line(tmp_path):
    assert "loopback only" in fails(tmp_path, "serve", "--host", "0.0.0.0")
    assert "LANEMATCH_REDIS_URL" in fails(tmp_path, "worker")
    assert "LANEMATCH_MAX_ROWS" in fails(tmp_path, "serve", max_rows="many")
    line = fails(tmp_path, "migrate", database_url=f"postgresql://a:hush@127.0.0.1:{free_port()}/b")
    assert "LANEMATCH_DATABASE_URL" in line and "hush" not in line


def test_the_generated_network_is_seeded_and_clean():
    summary = read_network(generate(500, seed=2)).summary()
    assert (summary["lanes"], summary["skipped"]) == (500, [])
    assert generate(500, seed=2) == generate(500, seed=2) != generate(500, seed=3)


def test_the_first_key_goes_to_a_private_file_once(tmp_path):
    path = tmp_path / "operator.key"
    with socket.create_server(("127.0.0.1", 0)) as taken:  # so that each start ends there
        command = [sys.executable, "-m", "lanematch", "serve", "--first-key", path]
        env = environment(data_dir=tmp_path / "data", port=taken.getsockname()[1])
        runs = [subprocess.run(command, env=env, capture_output=True, text=True) for _ in range(2)]
    key = path.read_text().strip()
    assert ["Made an operator's key" in run.stderr for run in runs] == [True, False]
    assert path.stat().st_mode & 0o777 == 0o600 and key not in runs[0].stderr
    with Service(tmp_path / "data").database() as database:
        assert keys.find(database, key).company is None
