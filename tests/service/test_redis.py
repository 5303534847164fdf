"""The API and the workers read the Redis URL alike, and follow a failover."""

import re
import subprocess
import tempfile
from contextlib import ExitStack
from pathlib import Path

import pytest

from lanematch.demo import generate
from tests.service.harness import SMALL, fails, free_port, refused, running, until
from tests.service.servers import Redis, Relay

pytestmark = pytest.mark.usefixtures("servers")
MANUAL = Path(__file__).parents[2] / "docs" / "servers.md"


def runs_jobs(service):
    client = service.client
    if not client.networks():
        answer = service.call("PUT", "/v1/networks/lanes", generate(50))
        client.wait(answer.json, timeout_s=20)
    job = client.wait(client.submit("lanes", kind="round_trip", lanes=["L1"]), timeout_s=20)
    return job["status"] == "succeeded"


@pytest.fixture(scope="module")
def secured():
    """One server on a plain port, a TLS port and a socket, with a self-signed certificate."""
    with tempfile.TemporaryDirectory() as folder:
        certificate, key, tls_port = f"{folder}/cert.pem", f"{folder}/key.pem", free_port()
        making = (
            f"req -x509 -newkey rsa:2048 -nodes -subj /CN=redis -out {certificate} -keyout {key}"
        )
        command = ["openssl", *making.split(), "-addext", "subjectAltName=IP:127.0.0.1"]
        subprocess.run(command, check=True, capture_output=True)
        with Redis(
            f"tls-port {tls_port}",
            f"tls-cert-file {certificate}",
            f"tls-key-file {key}",
            "tls-auth-clients no",
            f"unixsocket {folder}/socket",
        ) as server:
            server.names = {"port": server.port, "tls": tls_port, "folder": folder}
            yield server


@pytest.mark.parametrize(
    ("url", "number"),
    [
        ("unix://{folder}/socket?db=1", 1),
        ("redis://127.0.0.1:{port}?db=3", 3),
        ("redis://127.0.0.1:{port}/4?health_check_interval=10&socket_timeout=0.5", 4),
        (
            "rediss://127.0.0.1:{tls}/5?ssl_cert_reqs=CERT_REQUIRED&ssl_ca_certs={folder}/cert.pem",
            5,
        ),
    ],
)
def test_each_form_of_url_runs_jobs_in_its_own_database(secured, tmp_path, url, number):
    secured.ask("FLUSHALL")
    with running(tmp_path / "data", redis_url=url.format(**secured.names), **SMALL) as service:
        assert runs_jobs(service)
        assert re.findall(r"db\d+", secured.ask("INFO", "keyspace")) == [f"db{number}"]


def test_another_applications_celery_settings_are_ignored(secured, tmp_path):
    names = ("BROKER_URL", "BROKER_READ_URL", "RESULT_BACKEND")
    prefix = ["env", *(f"CELERY_{name}={secured.url(9)}" for name in names)]
    with running(tmp_path / "data", prefix=prefix, **SMALL) as service:
        assert runs_jobs(service)


@pytest.mark.parametrize(
    ("url", "words"),
    [
        ("rediss://127.0.0.1:{tls}", "certificate verify failed"),
        ("rediss://localhost:{tls}?ssl_ca_certs={folder}/cert.pem", "Hostname mismatch"),
        ("rediss://127.0.0.1:{tls}?ssl_ca_certs={folder}/absent.pem", "absent.pem"),
        ("redis://nobody:hush@127.0.0.1:{port}", "invalid username-password"),
        ("redis://127.0.0.1:{port}/500", "DB index"),
        ("redis://:hush@127.0.0.1:{port}/zero", "number"),
        ("redis://:hush@127.0.0.1:{port}?colour=red", "'colour'"),
    ],
)
def test_a_worker_refuses_a_url_that_cannot_work(secured, tmp_path, url, words):
    line = fails(tmp_path, "worker", redis_url=url.format(**secured.names), **SMALL)
    assert words in line and "LANEMATCH_REDIS_URL" in line and "hush" not in line


def test_the_pool_itself_checks_the_certificate(secured):
    from kombu.exceptions import OperationalError

    from lanematch_worker.pool import create_app

    app = create_app("rediss://127.0.0.1:{tls}".format(**secured.names), "pool")
    with pytest.raises(OperationalError, match="certificate"), app.connection() as connection:
        connection.ensure_connection(max_retries=0)


def test_the_documented_acl_is_enough(tmp_path):
    [rule] = re.findall(r"^ACL SETUSER.*?(?=```)", MANUAL.read_text(), re.M | re.S)
    with Redis() as server:
        server.ask(*rule.split())
        url = f"redis://lanematch:PASSWORD@127.0.0.1:{server.port}/0"
        with running(tmp_path / "data", redis_url=url, **SMALL) as service:
            assert runs_jobs(service), server.ask("ACL", "LOG")
            key = service.create_key()
            assert b"lanematch_jobs_total{" in service.call("GET", "/metrics", key=key).body
        denied = [entry[entry.index("object") + 1] for entry in server.ask("ACL", "LOG")]
        assert denied == []
        server.ask("ACL", "SETUSER", "lanematch", "-brpop")
        assert "brpop" in fails(tmp_path / "data", "worker", redis_url=url)


@pytest.mark.parametrize("demoted", [True, False], ids=["read-only", "still writable"])
def test_a_failover_behind_one_address_is_followed(tmp_path, demoted):
    with Redis() as old, Redis() as new, Relay(old.port) as relay:
        url = f"redis://127.0.0.1:{relay.port}"
        with running(tmp_path / "data", redis_url=url, **SMALL) as service:
            assert runs_jobs(service)
            if demoted:
                old.ask("REPLICAOF", "127.0.0.1", new.port)
                assert "broker" in refused(service.call("GET", "/readyz"), 503)
            relay.target = new.port  # connections that are open stay with the old one
            assert runs_jobs(service)
            until(lambda: len(new.ask("KEYS", "lanematch.pool.*")) == 2, timeout_s=20)
            assert runs_jobs(service.wait_until_ready())
            assert "part ended" not in service.log()


def test_sentinel_is_followed(tmp_path):
    with ExitStack() as stack:
        login = ["requirepass p@ss", "masterauth p@ss", "repl-diskless-sync-delay 0"]
        old = stack.enter_context(Redis(*login))
        stack.enter_context(Redis(*login, f"replicaof 127.0.0.1 {old.port}"))
        watch = [f"monitor lanes 127.0.0.1 {old.port} 1", "down-after-milliseconds lanes 500"]
        lines = [f"sentinel {line}" for line in (*watch, "auth-pass lanes p@ss")]
        sentinel = stack.enter_context(Redis(*lines, "requirepass watch"))
        hosts = f"127.0.0.1:{free_port()},127.0.0.1:{sentinel.port}"
        url = f"redis+sentinel://:p%40ss@{hosts}/lanes/2?sentinel_password=watch"
        service = stack.enter_context(running(tmp_path / "data", redis_url=url, **SMALL))
        assert runs_jobs(service)
        until(lambda: "ok" in sum(sentinel.ask("SENTINEL", "REPLICAS", "lanes"), []))  # noqa: RUF017
        old.stop()
        assert runs_jobs(service)
        assert "password" in fails(tmp_path, "worker", redis_url=url.replace("watch", "wrong"))
