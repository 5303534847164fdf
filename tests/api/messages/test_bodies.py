"""A body that breaks off is never acted on."""

import json
import socket
from http.client import HTTPResponse

import pytest

from lanematch.demo import generate
from tests.service.harness import SMALL, running

FILE = generate(400)
PART = b'--cut\r\nContent-Disposition: form-data; name="lanes"; filename="a"\r\n\r\n'
MULTIPART = {"Content-Type": "multipart/form-data; boundary=cut"}
LANE = {"origin_lat": 35, "origin_lon": 139, "destination_lat": 36, "destination_lon": 138}


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    """A cut body never reaches the database, so one kind is enough."""
    with running(tmp_path_factory.mktemp("bodies") / "data", **SMALL) as started:
        yield started


def send(service, method, path, sent, headers):
    """The status and the answer, when the client stops sending after these bytes."""
    head = "".join(f"{name}: {value}\r\n" for name, value in headers.items())
    with socket.create_connection(("127.0.0.1", service.settings["port"]), timeout=60) as link:
        link.sendall(f"{method} {path} HTTP/1.1\r\nHost: localhost\r\n{head}\r\n".encode() + sent)
        link.shutdown(socket.SHUT_WR)
        with HTTPResponse(link) as response:
            response.begin()
            return response.status, json.loads(response.read() or "{}")


def state(client):
    return client.networks(), [job["id"] for job in client.jobs()][:1]


@pytest.mark.parametrize("chunked", [False, True], ids=["stated length", "chunked"])
@pytest.mark.parametrize(
    ("method", "path", "body", "kept", "headers"),
    [
        ("PUT", "/v1/networks/cut", FILE, len(FILE) // 2, {}),
        ("PUT", "/v1/networks/cut", PART + FILE + b"\r\n--cut--\r\n", len(FILE) // 2, MULTIPART),
        ("PUT", "/v1/networks/cut", PART + FILE + b"\r\n--cut--\r\n\r\n", -1, MULTIPART),
        # What arrives of these is whole JSON.
        ("POST", "/v1/jobs", b'{"network": "cut", "kind": "round_trip"}    ', -2, {}),
        ("POST", "/v1/networks/cut/lanes", json.dumps(LANE).encode() + b"    ", -2, {}),
        ("DELETE", "/v1/networks/cut/lanes/L1", b"    ", 2, {}),
        ("DELETE", "/v1/networks/cut", b"    ", 2, {}),
    ],
    ids=["upload", "form", "form's end", "job", "lanes", "lane removal", "network removal"],
)
def test_a_cut_body_changes_nothing_and_may_be_repeated(
    service, request, method, path, body, kept, headers, chunked
):
    client = service.client
    client.upload("cut", generate(50))
    headers = {**headers, "Idempotency-Key": request.node.name, "Prefer": "wait=60"}
    before = state(client)
    if chunked:
        sent = b"%x\r\n%b\r\n" % (len(body[:kept]), body[:kept])
        framing = {"Transfer-Encoding": "chunked"}
    else:
        sent, framing = body[:kept], {"Content-Length": len(body)}
    status, problem = send(service, method, path, sent, headers | framing)
    assert status == 400 and "broke off" in problem["detail"]
    assert state(client) == before
    answer = service.call(method, path, body, headers=headers)
    assert answer.status in (200, 204) and state(client) != before
    if method == "PUT":
        assert answer.json["result"]["lanes"] == 400


def test_a_form_without_its_end_is_refused(service):
    answer = service.call("PUT", "/v1/networks/unended", PART + FILE, headers=MULTIPART)
    assert answer.status == 422 and "closing boundary" in answer.json["detail"]
