"""Keys, what each kind of key may see, and the limits. The service here has small limits."""

import io
import json
import re
import subprocess
import sys
import zipfile
from types import SimpleNamespace

import pytest

from lanematch.client import Client
from lanematch.errors import ServiceError
from tests.service.harness import environment, holding_up, refused, until

HEADER = b"lane_id,company,origin_x,origin_y,destination_x,destination_y,price\n"
LANES = HEADER + (
    b"A,Acme,0,0,400,0,900\n"
    b"B,Bolt,400,0,400,300,7771\n"
    b"C,Bolt,400,300,0,0,7772\n"
    b"SECRET-1,Bolt,5000,5000,5400,5000,7773\n"
    b"SECRET-2,Secret Ltd,5400,5000,5000,5000,7774\n"
    b"SECRET-3,Bolt,6000,6000,6000,6000,7775\n"
)
# Others' unmatched lanes, their companies, their places and any of their prices.
SECRETS = re.compile(r"secret|\b777\d\b|\b5[04]00\b", re.IGNORECASE)
LIMITS = {
    "max_upload_bytes": 200_000,
    "max_unpacked_bytes": 300_000,
    "max_rows": 50,
    "max_matrix_sites": 3,
    "max_request_bytes": 20_000,
    "max_changed_lanes": 45,
    "max_k": 1000,
    "max_result_items": 2000,
    "max_queued_jobs": 4,
    "max_requests_per_minute": 400,
    "max_timeout_s": 500,
}
ENDS = {"origin_x": 1, "origin_y": 1, "destination_x": 70, "destination_y": 70}


@pytest.fixture(scope="module")
def keyed(serving):
    with serving(**LIMITS, quick_workers=1, workers=1) as service:
        service.cap_memory(2**31)
        yield service


@pytest.fixture
def keys(keyed):
    """New keys, and the network `shared` as the operator uploads it."""
    made = {"operator": keyed.create_key()} | {n: keyed.create_key(n) for n in ("Acme", "Bolt")}
    Client(keyed.url, made["operator"]).upload("shared", LANES)
    return made


@pytest.fixture
def clients(keyed, keys):
    return SimpleNamespace(**{name.lower(): Client(keyed.url, key) for name, key in keys.items()})


def test_without_keys_foreign_hosts_and_origins_are_refused(service):
    for path in ("/v1/networks", "/healthz", "/docs"):
        for headers in (
            {"Host": "rebound.invalid"},
            {"Host": "127.0.0.1.rebound.invalid"},
            {"Origin": "http://other.invalid"},
            {"Origin": "http://127.0.0.1:1"},
            {"Origin": "null"},
        ):
            refused(service.call("GET", path, headers=headers), 403)
        assert service.call("GET", path, headers={"Origin": service.url}).status == 200
    me = service.call("GET", "/v1/me", headers={"Host": "localhost:1234"}).json
    assert (me["keys_required"], me["role"]) == (False, "operator")


def test_keys_are_made_listed_and_revoked_by_command(keyed):
    def run(*arguments):
        command = [sys.executable, "-m", "lanematch", "keys", *arguments]
        env = environment(**keyed.settings)
        return subprocess.run(command, env=env, capture_output=True, text=True, check=True).stdout

    key = run("create", "--company", "Acme").strip()
    me = keyed.call("GET", "/v1/me", key=key, headers={"Host": "lanes.invalid"}).json
    assert (me["keys_required"], me["role"], me["company"]) == (True, "company", "Acme")
    assert key[12:] not in str(keyed.sql("SELECT * FROM api_keys"))
    run("revoke", key[3:11])
    assert re.search(rf"{key[3:11]} .* revoked +company 'Acme'", run("list"))
    refused(keyed.call("GET", "/v1/networks", key=key), 401)


def test_every_route_with_every_kind_of_key_leaks_nothing(keyed, keys, clients):
    jobs = {
        name: client.wait(client.submit("shared", kind="round_trip", min_occupied_rate=0.5))["id"]
        for name, client in (("operator", clients.operator), ("Bolt", clients.bolt))
    }
    upload = next(clients.operator.jobs(kind="import"))["id"]
    paths = keyed.call("GET", "/openapi.json").json["paths"]
    bodies = {
        "submit_job": {"network": "shared", "kind": "triangular"},
        "put_lanes": {"lane_id": "B", **ENDS},
        "upload_network": HEADER + b"C,,0,0,400,0,900\n",
    }
    open_routes = {"read_me", "read_health", "read_readiness"}
    operators_only = {"remove_network", "read_metrics"}
    calls = [
        (method.upper(), path.format(name="shared", job_id=job, lane_id="C"), spec["operationId"])
        for path, methods in paths.items()
        for method, spec in methods.items()
        for job in ([*jobs.values(), upload] if "{job_id}" in path else [""])
    ]
    others = list(clients.bolt.lanes("shared"))
    for method, path, name in sorted(calls, key=lambda call: call[0] != "DELETE"):
        wait, body = {"Prefer": "wait=60"}, bodies.get(name)
        for key in (None, "lm_wrong"):
            answer = keyed.call(method, path, body, key)
            if name not in open_routes:
                assert refused(answer, 401) and answer.headers["WWW-Authenticate"] == "Bearer"
            assert not SECRETS.search(answer.body.decode())
        answer = keyed.call(method, path, body, keys["Acme"], wait)
        hidden = "/v1/jobs/" in path or name == "remove_lane"
        assert answer.status == (404 if hidden else 403 if name in operators_only else 200), name
        assert not SECRETS.search(answer.body.decode()), name
        assert not any(job in answer.body.decode() for job in jobs.values() if job not in path)
    assert list(clients.bolt.lanes("shared")) == others
    for method, path, name in sorted(
        calls, key=lambda c: (c[2] == "remove_network", c[0] != "DELETE")
    ):
        answer = keyed.call(method, path, bodies.get(name), keys["operator"], {"Prefer": "wait=60"})
        assert answer.status in ((409,) if name == "cancel_job" else (200, 204)), name


@pytest.mark.parametrize(
    "request_",
    [
        {"kind": "triangular"},
        {"kind": "round_trip", "min_occupied_rate": 0.6},
        {"kind": "mixed", "position": "any"},
        {"kind": "neighbours", "relation": "backhaul"},
        {"kind": "opportunities"},
        {"kind": "cover"},
    ],
    ids=lambda request: request["kind"],
)
def test_a_companys_results_hold_only_its_own_matches_and_no_others_prices(
    keyed, keys, clients, request_
):
    job = clients.acme.wait(clients.acme.submit("shared", **request_))
    assert job["status"] == "succeeded"
    for form in ("json", "csv", "geojson"):
        answer = keyed.call("GET", f"/v1/jobs/{job['id']}/result?format={form}", key=keys["Acme"])
        assert answer.status == 200 and not SECRETS.search(answer.body.decode())
    if request_["kind"] == "triangular":
        assert [match["lanes"] for match in job["result"]["matches"]] == [["A", "B", "C"]]


def test_anothers_lane_or_company_looks_like_an_unknown_one(keyed, keys):
    def ask(name, **fields):
        body = {"network": "shared", "kind": "triangular", **fields}
        answer = keyed.call("POST", "/v1/jobs", body, keys["Acme"])
        return answer.status, answer.body.decode().replace(name, "?")

    assert ask("'B'", lanes=["B"]) == ask("'Z'", lanes=["Z"]) and ask("B", lanes=["B"])[0] == 422
    assert ask("Bolt", company="Bolt") == ask("Zed", company="Zed")
    assert ask("Bolt", company="Bolt")[0] == 403
    assert ask("B", kind="evaluate", form="tour", lanes=["A", "B"])[0] == 422
    assert ask("B", kind="cover", companies=["Acme", "Bolt"])[0] == 403
    refused(keyed.call("GET", "/v1/networks/shared/lanes?company=Bolt", key=keys["Acme"]), 403)


def test_a_company_changes_only_its_own_lanes(clients):
    def everyone():
        return [(x["lane_id"], x["company"]) for x in clients.operator.lanes("shared")]

    others = everyone()[1:]
    summary = clients.acme.upload(
        "shared", HEADER + b"A,,0,0,401,0,\nB,Acme,0,0,0,9,\nX,,0,0,0,9,\n"
    )
    assert summary["lanes"] == 2
    assert everyone() == [*others, ("A", "Acme"), ("Acme:B", "Acme")]
    # The answer is the same whether or not another company has the id.
    added = clients.acme.put_lanes("shared", [{"lane_id": "C", **ENDS}, {"lane_id": "Z", **ENDS}])
    assert added["lane_ids"] == ["Acme:C", "Acme:Z"]
    for short in ("B", "Acme:B", "X"):
        result = clients.acme.solve(
            "shared",
            kind="round_trip",
            lanes=[short],
            min_occupied_rate=0.1,
            max_distance_factor=None,
            k=1,
        )
        assert result["matches"][0]["lane"] == "Acme:B"
    assert clients.acme.remove_lane("shared", "C")["lane_ids"] == ["Acme:C"]
    summary = clients.acme.summary("shared")
    assert (summary["lanes"], summary["companies"], summary["skipped"]) == (2, 1, [])
    for forbidden in (
        lambda: clients.acme.upload("shared", LANES),
        lambda: clients.acme.upload("shared", LANES, distances=b"from,to,km\na,b,1\n"),
        lambda: clients.acme.put_lanes("shared", [{"company": "Bolt", **ENDS}]),
    ):
        with pytest.raises(ServiceError) as caught:
            forbidden()
        assert caught.value.status == 403
    with pytest.raises(ServiceError, match="network's kind"):
        degrees = b"origin_lat,origin_lon,destination_lat,destination_lon\n50,4,51,5\n"
        clients.acme.upload("shared", degrees)
    assert everyone() == [*others, ("A", "Acme"), ("Acme:B", "Acme")]


def test_a_company_uploads_into_a_network_with_a_matrix(clients):
    matrix = b"from,to,km\nGhent,Liege,150\nLiege,Ghent,155\n"
    clients.operator.upload("roads", b"origin,destination\nGhent,Liege\n", distances=matrix)
    clients.acme.upload("roads", b"origin,destination\nLiege,Ghent\n")
    [match] = clients.acme.solve("roads", kind="round_trip")["matches"]
    assert (match["lanes"], match["total_km"]) == (["Acme:L1", "L1"], 305)


def test_companies_idempotency_keys_are_their_own(clients):
    request = {"kind": "triangular", "idempotency_key": "same"}
    ours, theirs = (c.wait(c.submit("shared", **request)) for c in (clients.acme, clients.bolt))
    assert (ours["company"], theirs["company"]) == ("Acme", "Bolt")


def rows(count):
    return HEADER + b"".join(f"R{i},,0,0,{i + 1},9,\n".encode() for i in range(count))


def test_limits_on_files(keyed, keys, clients):
    def put(body):
        return keyed.call("PUT", "/v1/networks/shared", body, keys["operator"])

    large = rows(1) + b"\n" * LIMITS["max_upload_bytes"]
    assert "200,000 bytes" in refused(put(large), 413)
    refused(put(iter([large])), 413)  # chunked, so that its size is not stated
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as workbook:
        workbook.writestr("xl/workbook.xml", "<workbook/>")
        workbook.writestr("xl/worksheets/sheet1.xml", b" " * 20_000_000)
    assert "unpacked" in refused(put(packed.getvalue()), 413)
    matrix = b"from,to,km\na,b,1\nc,d,1\n"
    for too_large, words in (
        (lambda: clients.operator.upload("shared", large), "bytes"),
        (lambda: clients.operator.upload("shared", rows(51)), "50 rows"),
        (
            lambda: clients.operator.upload("m", b"origin,destination\na,b\n", distances=matrix),
            "3 sites",
        ),
        (lambda: clients.acme.upload("shared", rows(47)), "50 lanes"),
        (lambda: clients.operator.put_lanes("shared", [ENDS] * 46), "45 lanes"),
    ):
        with pytest.raises(ServiceError, match=words) as caught:
            too_large()
        assert caught.value.status == 413
    assert clients.operator.upload("shared", rows(50))["lanes"] == 50
    refused(keyed.call("POST", "/v1/networks/shared/lanes", ENDS, keys["operator"]), 413)


def test_limits_on_jobs(keyed, keys, clients):
    def submit(**fields):
        body = {"network": "shared", "kind": "triangular", **fields}
        return keyed.call("POST", "/v1/jobs", body, keys["operator"])

    refused(submit(k=1001), 422, "k")
    refused(submit(k=401), 413, "k")
    refused(submit(timeout_s=501), 422, "timeout_s")
    refused(submit(lanes=["A"] * 5000), 413)
    padded = json.dumps({"network": "shared", "kind": "triangular"}).encode() + b" " * 20_000
    refused(keyed.call("POST", "/v1/jobs", iter([padded]), keys["operator"]), 413)
    clients.operator.upload("many", rows(50))
    with pytest.raises(ServiceError, match="2,000 items"):
        clients.operator.solve("many", kind="triangular", k=None, min_occupied_rate=0.3)


def test_a_full_queue_refuses_only_its_own_company(keyed, keys, clients):
    body = {"network": "shared", "kind": "triangular"}
    with holding_up(keyed):
        jobs = [clients.acme.submit(**body) for _ in range(4)]
        answer = keyed.call("POST", "/v1/jobs", body, keys["Acme"])
        assert refused(answer, 429) and int(answer.headers["Retry-After"]) > 0
        other = clients.bolt.submit(**body)
    assert {clients.operator.wait(job)["status"] for job in [*jobs, other]} == {"succeeded"}
    assert clients.acme.solve(**body)["matches"]


def test_the_request_rate_is_limited_for_each_key(keyed, keys):
    calls = []

    def is_limited():
        calls.extend(keyed.call("GET", "/v1/me", key=keys["Acme"]) for _ in range(50))
        return calls[-1].status != 200

    until(is_limited, "the limit")
    assert {answer.status for answer in calls[:400]} == {200}
    assert refused(calls[-1], 429) and 0 < int(calls[-1].headers["Retry-After"]) <= 60
    assert keyed.call("GET", "/v1/me", key=keys["Bolt"]).status == 200
