"""Plain submits go to the desk, and all else to gunicorn. A client cannot tell the two apart."""

import json
import socket
import time
from contextlib import ExitStack, contextmanager
from http.client import HTTPResponse

import pytest

from lanematch_api.front import read_plain
from tests.service.harness import SMALL, holding_up, running, suspended, until

JOB = {"network": "lanes", "kind": "triangular", "lanes": ["L1"], "k": 3}
WAIT = "Prefer: wait=60"


@pytest.fixture(scope="module")
def service(tmp_path_factory, lanes):
    with running(tmp_path_factory.mktemp("front") / "data", **SMALL, api_threads=4) as started:
        started.client.upload("lanes", lanes)
        yield started


def submit(*headers, job=JOB, version="1.1", host="localhost"):
    body = json.dumps(job)
    lines = [f"POST /v1/jobs HTTP/{version}", f"Host: {host}", *headers]
    return "\r\n".join([*lines, f"Content-Length: {len(body)}", "", body]).encode()


@contextmanager
def connected(service):
    with socket.create_connection(("127.0.0.1", service.settings["port"]), timeout=60) as link:
        link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        yield link


def read(link):
    with HTTPResponse(link) as response:
        response.fp = link.makefile("rb", 1)  # so that it reads nothing of the next answer
        response.begin()
        return response.status, response.headers, json.loads(response.read())


@pytest.mark.parametrize(
    "data",
    [
        submit("Content-Length: 2"),
        submit("Transfer-Encoding: chunked"),
        submit("Transfer-Encoding : chunked"),
        submit("X: y", " Transfer-Encoding: chunked"),
        submit("X: y\nTransfer-Encoding: chunked"),
        submit("Content_Length: 2"),
        submit("Expect: 100-continue"),
        submit("Host: elsewhere"),
        submit("Connection: keep-alive", version="1.0"),
        submit().replace(b"Length: ", b"Length: +"),
        submit().replace(b"jobs", b"jobs?k=1"),
        submit() + b"GET / HTTP/1.1\r\n",
        submit(job={**JOB, "lanes": ["L1"] * 2000}),
    ],
)
def test_a_request_that_could_be_read_in_two_ways_is_left_to_gunicorn(data):
    assert read_plain(submit()) and read_plain(data) is None


@pytest.mark.parametrize(
    ("job", "host", "status"),
    [
        (JOB, "localhost", 200),
        (JOB, "elsewhere.invalid", 403),
        ({**JOB, "lanes": ["L0\r\nX: y"]}, "localhost", 422),
        ({**JOB, "network": "none"}, "localhost", 404),
        ({**JOB, "k": 0}, "localhost", 422),
    ],
)
def test_both_ways_give_the_same_answer(service, job, host, status):
    def answer(*headers):
        with connected(service) as link:
            link.sendall(submit(WAIT, *headers, job=job, host=host))
            code, found, document = read(link)
        names = set(found.keys()) - {"Server"}
        return code, names, found["Content-Type"], list(document), document.get("result", document)

    plain, other = answer(), answer("X-Twice: 1", "X-Twice: 2")
    assert plain == other and plain[0] == status


def test_one_connection_serves_any_mix_of_requests_however_they_arrive(service):
    whole, health = submit(WAIT), b"GET /healthz HTTP/1.1\r\nHost: localhost\r\n\r\n"
    with connected(service) as link:
        for cut in (5, 40, whole.index(b"{"), len(whole) - 1, len(whole)):
            link.sendall(whole[:cut])
            time.sleep(0.02)
            link.sendall(whole[cut:])
            assert len(read(link)[2]["result"]["matches"]) == 3
            link.sendall(health)
            assert read(link)[0] == 200
        link.sendall(whole + whole + health)
        assert ["result" in read(link)[2] for _ in range(3)] == [True, True, False]


@pytest.mark.parametrize("data", [submit(WAIT, version="1.0"), submit(WAIT, "Connection: close")])
def test_a_connection_is_closed_if_the_client_wants_that(service, data):
    with connected(service) as link:
        link.sendall(data)
        assert read(link)[0] == 200 and link.recv(1) == b""


def test_a_client_that_reads_slowly_gets_its_whole_answer_and_holds_up_nobody(service):
    with socket.socket() as slow:
        slow.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1)
        slow.setsockopt(socket.IPPROTO_TCP, socket.TCP_MAXSEG, 256)  # which keeps buffers small
        slow.connect(("127.0.0.1", service.settings["port"]))
        slow.sendall(submit(WAIT, job={**JOB, "k": 500, "min_occupied_rate": 0.5}))
        slow.recv(1, socket.MSG_PEEK)
        assert len(service.client.solve(**JOB)["matches"]) == 3
        assert len(read(slow)[2]["result"]["matches"]) == 500


def test_a_wait_ends_when_its_time_is_up(service):
    with holding_up(service), connected(service) as link:
        link.sendall(submit("Prefer: wait=0.7"))
        status, headers, job = read(link)
    assert (status, headers["Location"]) == (202, f"/v1/jobs/{job['id']}")
    assert job["finished_at"] is None and service.client.wait(job)["status"] == "succeeded"


def test_calls_that_arrive_together_each_get_their_own_answer(service, network):
    """More wait than there are threads. Two repeat one key, and one names an unknown lane."""
    asked = [{**JOB, "lanes": [f"L{number}"]} for number in (0, 1, 1, *range(2, 30))]
    with ExitStack() as stack:
        links = [stack.enter_context(connected(service)) for _ in asked]
        until(lambda: service.call("GET", "/healthz").status == 200)
        with suspended(service.part("api").children()):
            for link, job in zip(links, asked, strict=True):
                link.sendall(submit(WAIT, f"Idempotency-Key: together {job['lanes']}", job=job))
        (refusal, *_), *answers = map(read, links)
    assert refusal == 422 and len({job["id"] for *_, job in answers}) == len(answers) - 1
    for job, (*_, answer) in zip(asked[1:], answers, strict=True):
        expected = network.solve(kind="triangular", lanes=job["lanes"], k=3)
        assert answer["result"] == expected.to_dict()
