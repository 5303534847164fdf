import csv
import io
import json
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from prometheus_client.parser import text_string_to_metric_families

import lanematch
import lanematch.demo
from lanematch.errors import ServiceError
from lanematch.export import export
from lanematch.kinds import KINDS
from tests.service.harness import holding_up, refused, until

ROOT = Path(__file__).parents[3]
ONE_LANE = {"network": "lanes", "kind": "triangular", "lanes": ["L1"]}
REQUESTS = {
    "triangular": {"k": 2},
    "round_trip": {"company": "Alder Foods", "min_occupied_rate": 0.6},
    "mixed": {"lanes": [f"L{i}" for i in range(2000, 0, -1)], "k": 1},
    "deals": {"shortlist": 8},
    "evaluate": {"form": "tour", "lanes": ["L1", "L2", "L3"]},
    "neighbours": {"relation": "backhaul"},
    "opportunities": {},
    "cover": {"companies": ["Alder Glass", "Birch Glass"], "method": "greedy"},
    "drayage": json.loads((ROOT / "examples" / "genoa.json").read_text()),
}


@pytest.fixture(scope="module")
def whole(client):
    return client.wait(client.submit("lanes", kind="triangular", k=20, min_occupied_rate=0.95))


@pytest.fixture(scope="module")
def expected(network):
    return network.solve(kind="triangular", k=20, min_occupied_rate=0.95)


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_gives_the_librarys_result(client, network, kind):
    request = {**REQUESTS[kind], "kind": kind}
    name = None if kind == "drayage" else "lanes"
    assert client.solve(name, **request) == lanematch.solve(name and network, **request).to_dict()


def test_deals_from_pieces_on_a_changed_network_are_the_librarys(service, client):
    lanes = lanematch.demo.generate(9000)
    client.upload("wide", lanes)
    [first] = lanematch.read_network(b"\n".join(lanes.splitlines()[:2])).lanes()
    client.put_lanes("wide", [first])
    job = client.wait(client.submit("wide", kind="deals", shortlist=10))
    assert job["progress"]["total"] == 9000  # which only a job in pieces counts
    answer = client.result(job)
    assert answer == lanematch.read_network(lanes).solve(kind="deals", shortlist=10).to_dict()
    assert all(s["share"] < s["alone"] for deal in answer["matches"] for s in deal["shares"])


def test_the_pages_of_a_job_in_pieces_equal_the_librarys_result(service, client, whole, expected):
    assert service.sql(f"SELECT count(*) FROM blocks WHERE job_id = '{whole['id']}'") == [(3,)]
    assert (whole["items"], whole["progress"]["done"]) == (len(expected), 2500)
    pages = list(client.pages(whole, limit=701))
    assert [match for page in pages for match in page["matches"]] == expected.items()
    assert all(page.items() >= expected.head().items() for page in pages)
    beyond = service.call("GET", f"/v1/jobs/{whole['id']}/result?offset={len(expected) + 5}").json
    assert (beyond["matches"], beyond["next"]) == ([], None)


def test_one_large_piece_is_stored_in_bounded_blocks(service, client, network):
    request = {"kind": "triangular", "k": None, "company": "Alder Foods"}
    job, result = client.wait(client.submit("lanes", **request)), network.solve(**request)
    sizes = service.sql(f"SELECT length(data) FROM blocks WHERE job_id = '{job['id']}'")
    assert len(sizes) > 1 and max(sizes) < (6e6,)
    [(first,)] = service.sql(
        f"SELECT item_count FROM blocks WHERE job_id = '{job['id']}' AND number = 0"
    )
    page = service.call("GET", f"/v1/jobs/{job['id']}/result?offset={first - 5}&limit=10").json
    assert page["matches"] == result.part(first - 5, first + 5).items()
    assert (job["items"], page["complete"]) == (len(result), result.head()["complete"])


def test_exports(service, client, whole, expected, tmp_path):
    client.download(whole, tmp_path / "all.csv")
    assert (tmp_path / "all.csv").read_bytes() == b"".join(export([expected], "csv"))
    path = f"/v1/jobs/{whole['id']}/result?offset=3000&limit=3&format="
    features = service.call("GET", path + "geojson").json["features"]
    assert {feature["properties"]["item"] for feature in features} == {3000, 3001, 3002}
    rows = list(csv.reader(io.StringIO(service.call("GET", path + "csv").body.decode())))
    assert [row[0] for row in rows[1:]] == [m["lane"] for m in expected.part(3000, 3003).items()]
    workbook = service.call("GET", path + "xlsx")
    assert workbook.body[:2] == b"PK" and ".xlsx" in workbook.headers["Content-Disposition"]
    refused(service.call("GET", path + "pdf"), 422, "format")


def test_a_thousand_jobs_from_32_clients_all_get_the_right_answer(client, network):
    def is_right(number):
        request = {"kind": "triangular", "lanes": [f"L{number + 1}"], "k": 1 + number % 3}
        return client.solve("lanes", **request) == network.solve(**request).to_dict()

    with ThreadPoolExecutor(32) as clients:
        assert sum(clients.map(is_right, range(1000))) == 1000


def test_submit_answers_202_and_waiting_gives_the_first_page(service):
    accepted = service.call("POST", "/v1/jobs", ONE_LANE)
    assert accepted.status == 202 and "result" not in accepted.json
    job = service.call("GET", accepted.headers["Location"], headers={"Prefer": "wait=60"}).json
    assert job["request"] == {"kind": "triangular", "lanes": ["L1"]}
    assert (job["status"], job["network"], job["version"]) == ("succeeded", "lanes", 1)
    assert job["created_at"] <= job["started_at"] <= job["finished_at"] < job["expires_at"]
    waited = service.call(
        "POST", "/v1/jobs", ONE_LANE, headers={"Prefer": "respond-async, wait=60"}
    )
    assert (waited.status, waited.json["result"]) == (200, job["result"])


def test_a_long_request_is_shortened_in_the_jobs_document(client):
    job = client.wait(client.submit("lanes", kind="mixed", **REQUESTS["mixed"]))
    assert job["request_is_cut"] and len(job["request"]["lanes"]) == 20
    assert job["progress"]["total"] in (1, 2000) and job["status"] == "succeeded"


def test_a_lane_with_no_match_gives_an_empty_list(client):
    result = client.solve("lanes", kind="triangular", lanes=["L1"], min_occupied_rate=1)
    assert (result["matches"], result["complete"]) == ([], True)


@pytest.mark.parametrize(
    ("change", "status", "field"),
    [
        ({"network": "nowhere"}, 404, "network"),
        ({"network": "a\0b"}, 404, "network"),
        ({"network": None}, 422, "network"),
        ({"network": 7}, 422, "network"),
        ({"kind": "import"}, 422, "kind"),
        ({"lanes": ["L1", "no\0such"]}, 422, "lanes"),
        ({"lanes": None, "company": "Nobody"}, 422, "company"),
        ({"colour": "red"}, 422, "colour"),
        ({"min_occupied_rate": 1.5}, 422, "min_occupied_rate"),
        ({"min_occupied_rate": float("nan")}, 422, "min_occupied_rate"),
        ({"timeout_s": float("inf")}, 422, "timeout_s"),
        ({"timeout_s": 0}, 422, "timeout_s"),
        ({"lanes": ["\ud800"]}, 400, None),
    ],
)
def test_a_bad_job_is_refused_before_it_is_queued(service, change, status, field):
    before = service.sql("SELECT count(*) FROM jobs")
    refused(service.call("POST", "/v1/jobs", ONE_LANE | change), status, field)
    assert service.sql("SELECT count(*) FROM jobs") == before


def test_other_bad_calls_get_problem_documents(service):
    for body, status in ((b"", 400), (b"{", 400), (b"[" * 100_000, 400), (b"[]", 422)):
        refused(service.call("POST", "/v1/jobs", body), status)
    for path in ("/v1/jobs/%00", f"/v1/jobs/{'0' * 32}/result", "/v1/networks/%00", "/v2"):
        refused(service.call("GET", path), 404)
    refused(service.call("GET", "/v1/jobs?state=queued"), 422, "state")
    refused(service.call("GET", "/v1/jobs?kind=" + "a" * 9000), 414)
    wrong_method = service.call("PATCH", "/v1/jobs")
    assert refused(wrong_method, 405) and "POST" in wrong_method.headers["Allow"]


def test_an_idempotency_key_makes_one_job(service):
    def submit(body):
        return service.call("POST", "/v1/jobs", body, headers={"Idempotency-Key": "order 7"})

    with ThreadPoolExecutor(8) as clients:
        assert len({answer.json["id"] for answer in clients.map(submit, [ONE_LANE] * 8)}) == 1
    refused(submit(ONE_LANE | {"k": 3}), 422, "Idempotency-Key")


def test_jobs_are_listed_from_the_newest_in_pages(service, client):
    ids = [client.submit("lanes", kind="round_trip", lanes=["L1"])["id"] for _ in range(3)]
    first = service.call("GET", "/v1/jobs?kind=round_trip&network=lanes&limit=2").json
    second = service.call("GET", first["next"]).json
    assert [job["id"] for job in first["jobs"] + second["jobs"]][:3] == ids[::-1]
    assert {job["status"] for job in client.jobs(status="succeeded")} == {"succeeded"}


def test_long_work_on_every_process_holds_up_no_quick_job_and_can_be_cancelled(service, client):
    plans = [client.submit("lanes", kind="cover", time_limit_s=600, max_legs=8) for _ in range(3)]
    until(lambda: client.job(plans[0])["progress"]["detail"], "a plan's progress")
    busy = until(lambda: (found := service.pool_processes("long", busy=True))[1:] and found)
    assert client.solve(**ONE_LANE)["matches"]
    assert [client.job(plan)["status"] for plan in plans] == ["running", "running", "queued"]
    refused(service.call("GET", f"/v1/jobs/{plans[0]['id']}/result"), 409)
    assert {client.cancel(plan)["status"] for plan in plans[::-1]} == {"cancelled"}
    until(lambda: not service.pool_processes("long", busy=True), "the plans to stop")
    assert all(process.is_running() for process in busy) or "would not stop" in service.log()
    assert client.cancel(plans[0])["status"] == "cancelled"
    with pytest.raises(ServiceError, match="cancelled"):
        client.result(plans[0])


def test_a_job_that_has_succeeded_cannot_be_cancelled(service, whole):
    refused(service.call("POST", f"/v1/jobs/{whole['id']}/cancel"), 409)


def test_a_job_past_its_time_limit_fails_and_stops(service, client):
    for request in ({"kind": "cover", "time_limit_s": 600, "max_legs": 8}, {"kind": "mixed"}):
        job = client.wait(client.submit("lanes", timeout_s=0.002, **request))
        assert (job["status"], job["error"]["field"]) == ("failed", "timeout_s")
    until(lambda: not service.pool_processes("long", busy=True), "the work to stop")


def test_waiting_clients_leave_threads_for_other_calls(service, client):
    with ThreadPoolExecutor(300) as waiters:
        with holding_up(service):
            path = f"/v1/jobs/{client.submit(**ONE_LANE)['id']}"
            calls = [
                waiters.submit(service.call, "GET", path, headers={"Prefer": "wait=60"})
                for _ in range(300)
            ]
            # Two processes let 96 wait each, and answer the rest at once.
            until(lambda: sum(call.done() for call in calls) >= 300 - 192, "some answers")
            assert service.call("GET", "/v1/networks").status == 200
            assert client.job(path[-32:])["finished_at"] is None
        assert {call.result().json["status"] for call in calls} >= {"succeeded", "running"}


def test_metrics_and_log(service, client):
    def samples():
        families = text_string_to_metric_families(service.call("GET", "/metrics").body.decode())
        return {(s.name, *s.labels.values()): s.value for f in families for s in f.samples}

    with holding_up(service):
        jobs = []
        for running in (1, 2, 2, 2, 2):  # one at a time, or a process might claim two as a group
            jobs.append(client.submit(**ONE_LANE))
            until(lambda n=running: samples()["lanematch_running_tasks", "quick"] == n, "a claim")
        waiting = samples()
    assert waiting["lanematch_queue_depth", "quick"] == 3
    assert waiting["lanematch_queue_age_seconds", "quick"] > 0
    assert waiting["lanematch_worker_processes", "long"] == 2
    for key in (
        ("lanematch_jobs_total", "triangular", "succeeded"),
        ("lanematch_job_latency_seconds_count", "triangular"),
        ("lanematch_attempts_total", "triangular", "stored"),
    ):
        until(lambda key=key: samples().get(key, 0) == waiting.get(key, 0) + 5, str(key))

    def events():
        lines = [json.loads(line) for line in service.log().split("\n")[:-1] if line[0] == "{"]
        return {line["event"] for line in lines if line.get("job") == jobs[0]["id"]}

    until(lambda: events() == {"job accepted", "job succeeded"}, "the job's log lines")
