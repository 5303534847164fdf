"""The client against small servers on loopback: retries, proxies, certificates and odd ids."""

import http.server
import json
import os
import pickle
import socket
import ssl
import subprocess
import threading
from contextlib import contextmanager

import pytest

from lanematch import Client, InputError, ServiceError

LISTING = (200, {"networks": []})


@contextmanager
def answering(*answers, tls=None):
    """A server that gives these answers in turn, and then the last for ever. None hangs up."""

    class Handler(http.server.BaseHTTPRequestHandler):
        def answer(self):
            self.rfile.read(int(self.headers.get("Content-Length", 0)))
            server.calls.append((self.command, self.path))
            answer = answers[min(len(server.calls), len(answers)) - 1]
            if isinstance(answer, bytes):
                self.wfile.write(answer)
            elif answer is not None:
                body = json.dumps(answer[1]).encode()
                head = f"HTTP/1.0 {answer[0]} Status\r\nContent-Length: {len(body)}\r\n\r\n"
                self.wfile.write(head.encode() + body)

        do_GET = do_POST = do_DELETE = answer

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        server.calls = []
        server.url = f"{'https' if tls else 'http'}://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        try:
            yield server
        finally:
            server.shutdown()


@pytest.fixture(autouse=True)
def no_proxy_of_the_machine(monkeypatch):
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)


def refusal(status):
    return status, {"detail": "Not now.", "field": None}


@pytest.mark.parametrize("trouble", [refusal(429), refusal(502), refusal(503), None])
def test_a_call_that_is_safe_to_repeat_is_tried_again(trouble):
    with answering(LISTING, trouble, trouble, LISTING) as server, Client(server.url) as client:
        assert client.networks() == client.networks() == []
        assert len(server.calls) == 4


@pytest.mark.parametrize(("trouble", "error"), [(refusal(503), ServiceError), (None, OSError)])
def test_a_change_that_may_have_been_made_is_not_sent_again(trouble, error):
    with answering(LISTING, trouble, (200, {})) as server, Client(server.url) as client:
        client.networks()
        with pytest.raises(error):
            client.put_lanes("lanes", [{}])
        assert len(server.calls) == 2


def test_any_refusal_is_still_caught_as_an_input_error():
    with answering(refusal(503)) as server, pytest.raises(InputError, match="Not now") as raised:
        Client(server.url, retry_s=0).networks()
    assert isinstance(raised.value, ValueError) and raised.value.status == 503


def test_a_cut_download_leaves_no_file(tmp_path):
    cut = b"HTTP/1.1 200 OK\r\nContent-Length: 100\r\n\r\nlane,rank\n"
    with answering(cut) as server, pytest.raises(ConnectionError):
        Client(server.url, retry_s=0).download("0" * 32, tmp_path / "matches.csv")
    assert list(tmp_path.iterdir()) == []


def test_a_reset_while_connecting_is_tried_again(monkeypatch):
    connect, resets = socket.create_connection, []

    def reset_once(*arguments, **options):
        if not resets:
            resets.append(1)
            raise ConnectionResetError
        return connect(*arguments, **options)

    with answering(LISTING) as server, Client(server.url) as client:
        client.networks()
        client.close()
        monkeypatch.setattr(socket, "create_connection", reset_once)
        assert client.put_lanes("lanes", [{}]) and resets


def test_a_closed_or_copied_client_still_works():
    with answering(LISTING) as server, Client(server.url) as client:
        client.networks()
        with pickle.loads(pickle.dumps(client)) as copy:
            assert copy.networks() == []
        client.close()
        assert client.networks() == []


def test_a_proxy_is_taken_from_the_argument_or_the_environment(monkeypatch):
    with answering(LISTING) as proxy:
        Client("http://lanematch.invalid/freight", proxy=proxy.url).networks()
        monkeypatch.setenv("HTTP_PROXY", proxy.url)
        Client("http://lanematch.invalid/freight").networks()
        assert proxy.calls == [("GET", "http://lanematch.invalid/freight/v1/networks")] * 2


def test_the_environments_proxy_is_not_used_for_this_machine_or_for_no_proxy(monkeypatch):
    with answering(LISTING) as proxy, answering(LISTING) as server:
        monkeypatch.setenv("HTTP_PROXY", proxy.url)
        monkeypatch.setenv("NO_PROXY", "near.invalid")
        Client(server.url).networks()
        Client(server.url.replace("127.0.0.1", "localhost")).networks()
        connect = socket.create_connection
        monkeypatch.setattr(
            socket, "create_connection", lambda to, *_, **__: connect(("127.0.0.1", to[1]))
        )
        Client(server.url.replace("127.0.0.1", "near.invalid")).networks()
        assert (len(proxy.calls), len(server.calls)) == (0, 3)


def test_a_private_authority_is_trusted_only_when_named(tmp_path, monkeypatch):
    key, certificate = tmp_path / "key.pem", tmp_path / "certificate.pem"
    making = "req -x509 -newkey rsa:2048 -nodes -days 1 -subj /CN=test"
    names = ["-addext", "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", certificate]
    subprocess.run(["openssl", *making.split(), *names], check=True, capture_output=True)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(certificate, key)
    with answering(LISTING, tls=tls) as server:
        with pytest.raises(ConnectionError, match=r"not trusted.*verify="):
            Client(server.url).networks()
        for verify in (
            certificate,
            str(certificate),
            ssl.create_default_context(cafile=certificate),
        ):
            assert Client(server.url, verify=verify).networks() == []
        monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
        assert Client(server.url).networks() == []


@pytest.mark.parametrize(
    ("options", "field"),
    [
        ({"proxy": "ftp://user:secret@127.0.0.1:1"}, "proxy"),
        ({"verify": "no-such-file.pem"}, "verify"),
        ({"key": "secret\nkey"}, "key"),
    ],
)
def test_a_wrong_option_is_named_and_no_secret_is_shown(options, field):
    with pytest.raises(InputError) as raised:
        Client("https://127.0.0.1:1", **options).networks()
    assert raised.value.field == field and "secret" not in str(raised.value)


@pytest.mark.parametrize("lane_id", [".", "..", "../..", "a/../b", "%2E%2E", "a?b#c"])
def test_removing_a_lane_with_dots_for_an_id_removes_only_that_lane(client, lane_id):
    lanes = f"lane_id,from_x,from_y,to_x,to_y\n{lane_id},0,0,9,0\nother,9,0,0,0\n"
    client.upload("dots", lanes.encode())
    assert client.remove_lane("dots", lane_id)["lane_ids"] == [lane_id]
    assert [lane["lane_id"] for lane in client.lanes("dots")] == ["other"]
