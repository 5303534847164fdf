"""What a release stored opens, whole, in every later one. record.py made the records."""

import gzip
import json
import re
from pathlib import Path

import psycopg
import pytest
from python_calamine import CalamineWorkbook

from lanematch import ServiceError
from lanematch.client import Client
from tests.released.record import FOR_EVER, answers
from tests.service.harness import SMALL, running

HERE = Path(__file__).parent


def holds(new, old):
    """Later releases may add fields, but lose or change none."""
    if isinstance(old, dict):
        return all(key in new and holds(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == old


def restored(request, record, data):
    """The service on the recorded database, and what was recorded beside it."""
    content, urls = gzip.decompress(record.read_bytes()), {}
    data.mkdir()
    if record.name.endswith(".sql.gz"):
        urls = request.getfixturevalue("servers").fresh()
        with psycopg.connect(urls["database_url"]) as connection:
            connection.execute(re.sub(rb"(?m)^\\(un)?restrict .*", b"", content))
    else:
        (data / "lanematch.db").write_bytes(content)
    recorded = json.loads(gzip.decompress(record.with_suffix(".json.gz").read_bytes()))
    return running(data, **urls, **FOR_EVER, **SMALL), recorded


def test_the_first_record_opens_whole(request, tmp_path):
    starting, recorded = restored(request, HERE / "0.1.0" / "first.db.gz", tmp_path / "data")
    with starting as service:
        assert holds(answers(service.client), recorded)
        # Release 0.1.0 knows no such revision, and so refuses the migrated database.
        assert service.sql("SELECT * FROM alembic_version") == [("lanematch_version",)]


@pytest.fixture(
    scope="module",
    params=sorted([*HERE.glob("*/sqlite.db.gz"), *HERE.glob("*/postgresql.sql.gz")]),
    ids=lambda path: f"{path.parent.name} {path.name}",
)
def opened(request, tmp_path_factory):
    starting, recorded = restored(request, request.param, tmp_path_factory.mktemp("old") / "data")
    with starting as service:
        yield service, recorded, {n: Client(service.url, k) for n, k in recorded["keys"].items()}


def test_lanes_summaries_and_results_are_whole(opened):
    service, recorded, clients = opened
    given = answers(clients["operator"], but=("dense", "spelt", "late", "wide"))
    assert holds(given, recorded["answers"])
    for path, page in recorded["pages"].items():
        assert holds(service.call("GET", path, key=recorded["keys"]["operator"]).json, page)
    [match] = clients["operator"].solve("roads", kind="round_trip", lanes=["L1"])["matches"]
    assert match["total_km"] == 230


def test_queued_jobs_run_and_keep_their_order(opened):
    _, recorded, clients = opened
    operator = clients["operator"]
    search, upload = map(operator.result, recorded["queued"])
    assert (search["matches"][0]["lanes"], upload["lanes"]) == (["L2", "L19", "L4"], 1)
    newest = operator.submit("us", kind="round_trip")["id"]
    listed = [job["id"] for job in operator.jobs()]
    assert listed[0] == newest and listed == sorted(listed, reverse=True)


def test_a_job_that_was_half_done_ends_with_the_right_answer(opened):
    _, recorded, clients = opened
    for job, expected in recorded.get("half done", {}).items():
        assert holds(clients["operator"].result(job), expected)


def test_keys_keep_their_rights_and_gain_none(opened):
    _, _, clients = opened
    assert clients["Acme"].solve("us", kind="neighbours", radius_km=20_000)["pairs"]
    if "limited" in clients:
        with pytest.raises(ServiceError, match="k must be at most 3"):
            clients["limited"].solve("us", kind="round_trip")
    for name in ("Bolt", "BOLT"):
        clients[name].put_lanes("spelt", list(clients[name].lanes("spelt")))
        assert [lane["lane_id"] for lane in clients[name].lanes("spelt")] == [f"{name}:C"]
        assert clients[name].solve("spelt", kind="cover")["tours"][0]["lanes"] == [f"{name}:C"]


def test_stored_spellings_are_joined(opened):
    _, _, clients = opened
    lanes = [(x["lane_id"], x["company"], x["equipment"]) for x in clients["Acme"].lanes("spelt")]
    assert lanes == [(lane_id, "Acme", "Dry Van") for lane_id in ("A", "A2", "B")]
    matches = clients["operator"].solve("spelt", kind="round_trip", lanes=["B"])["matches"]
    assert [match["lanes"] for match in matches] == [["B", "A"], ["B", "A2"]]


@pytest.mark.parametrize("name", ["us", "roads"])
def test_a_new_lane_merges_with_a_stored_one(opened, name):
    operator = opened[2]["operator"]
    stored = list(operator.lanes(name))
    operator.put_lanes(name, [{**lane, "lane_id": f"{lane['lane_id']} again"} for lane in stored])
    assert [lane["loads"] for lane in operator.lanes(name)] == [2 * x["loads"] for x in stored]


def test_a_stored_match_says_where_its_lanes_go_and_makes_a_workbook(opened, tmp_path):
    operator, recorded = opened[2]["operator"], opened[1]
    jobs = [job for job in operator.jobs() if f"{job['id']}" in json.dumps(recorded["answers"])]
    searches = [j for j in jobs if j["kind"] == "triangular" and j["items"] and not j["error"]]
    answer = operator.result(searches[0])
    match = answer["matches"][0]
    stored = recorded["answers"]["results"][searches[0]["id"]]["matches"][0]
    assert match["km_saved"] == stored.get("km_saved")
    assert match["rows"] == stored.get("rows", [None] * 3)
    assert all(match["origins"]) and answer["saving_unit"] in ("km", "currency")
    operator.download(searches[0], tmp_path / "old.xlsx", units="miles")
    assert "report" in CalamineWorkbook.from_path(tmp_path / "old.xlsx").sheet_names


def test_a_stored_network_takes_dated_loads(opened):
    operator = opened[2]["operator"]
    [match] = operator.solve("roads", kind="round_trip", lanes=["L1"], k=1)["matches"]
    lane = next(lane for lane in operator.lanes("roads") if lane["lane_id"] == "L1")
    operator.put_lanes("roads", [lane | {"pickup_at": "2026-03-02T08:00Z"}])
    [dated] = operator.solve("roads", kind="round_trip", lanes=["L1"], k=1, schedule={})["matches"]
    operator.put_lanes("roads", [lane])
    assert (dated["lanes"], dated["runs"][0]["loads"]) == (match["lanes"], match["lanes"])
