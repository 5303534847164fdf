"""Dated loads through the service: uploads, changes, jobs and what a company sees."""

import csv
import json
from pathlib import Path

import pytest

from lanematch import read_network
from lanematch.client import Client
from lanematch.errors import ServiceError
from tests.kinds.matching.schedule.dated import Dated
from tests.kinds.networks import network_of

LOADS = Path("examples/loads.csv")
TRIPS = {"kind": "round_trip", "schedule": {"hours": "us"}}


def ends(lane):
    return {n: v for n, v in lane.items() if n.startswith(("origin", "destination", "company"))}


def load_ids(client, network):
    lanes = client.lanes(network)
    return {x["lane_id"]: [load["id"] for load in x.get("dated_loads", ())] for x in lanes}


def runs(client, network, lane):
    matches = client.solve(network, **TRIPS, lanes=[lane])["matches"]
    return [run["loads"] for match in matches for run in match["runs"]]


def test_an_upload_gives_what_the_library_gives(client, tmp_path):
    network = read_network(LOADS)
    assert client.upload("dated", LOADS)["lanes_with_dates"] == 6
    assert list(client.lanes("dated")) == network.lanes()
    schedule = {"from": "2026-03-05", "until": "2026-03-31T12:00Z", "max_wait_h": None}
    for request in (
        TRIPS,
        TRIPS | {"shortlist": 3},
        {"kind": "triangular", "schedule": schedule},
        {"kind": "evaluate", "lanes": ["A-101", "C-5"], "schedule": {}},
    ):
        expected = network.solve(**request).to_dict()
        assert client.solve("dated", **request) == expected and expected["matches"]
    job, path = client.wait(client.submit("dated", **TRIPS)), tmp_path / "stops.csv"
    client.download(job, path, table="stops")
    rows = list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))
    stops = network.solve(**TRIPS).to_arrow("stops")
    assert [row["start"] for row in rows] == stops["start"].to_pylist()
    with pytest.raises(ServiceError, match="no stops"):
        client.download(client.wait(client.submit("dated", kind="round_trip")), path, table="stops")


def test_a_job_of_several_pieces_equals_the_librarys(client):
    case = Dated("plane", 0, 700)
    start = "lane_id,origin_x,origin_y,destination_x,destination_y\nfirst,0,0,1,1\n"
    client.upload("pieces", start.encode())
    client.put_lanes("pieces", case.lanes)
    client.remove_lane("pieces", "first")
    network = network_of(client.lanes("pieces"), "plane")
    request = {"kind": "round_trip", "schedule": {}, "k": 100, "shortlist": 30}
    for one in (request, request | {"shortlist": None, "min_occupied_rate": 0.85}):
        assert client.solve("pieces", **one) == network.solve(**one).to_dict()


def test_the_date_order_is_an_option_of_the_upload(client):
    lanes = b"origin_x,origin_y,destination_x,destination_y,pickup_at\n0,0,9,9,03/04/2026\n"
    assert "date_order=mdy" in client.upload("order", lanes)["warnings"][0]
    assert client.upload("order", lanes, date_order="mdy")["warnings"] == []
    [lane] = client.lanes("order")
    assert lane["dated_loads"][0]["pickup_from"] == "2026-03-04T00:00:00+00:00"


def test_loads_are_added_and_removed(client):
    client.upload("board", LOADS)
    before = list(client.lanes("board"))
    client.put_lanes("board", before)
    assert list(client.lanes("board")) == before
    client.put_lanes("board", [ends(before[1]) | {"lane_id": "B-79", "pickup_at": "2026-03-18"}])
    assert load_ids(client, "board")["B-77"] == ["B-77", "B-78", "B-79"]
    assert ["A-103", "B-79"] in runs(client, "board", "A-101")

    for lane, load in [("B-77", "B-77"), ("B-79", "B-79")]:
        assert client.remove_lane("board", lane, load=load)["lane_ids"] == ["B-77"]
    [lane] = [lane for lane in client.lanes("board") if lane["lane_id"] == "B-77"]
    assert (lane["loads"], lane["merged_ids"], len(lane["dated_loads"])) == (1, ["B-78"], 1)
    assert {load for run in runs(client, "board", "A-101") for load in run if "B" in load} == {
        "B-78"
    }
    with pytest.raises(ServiceError, match="has no dated load 'B-79'"):
        client.remove_lane("board", "B-77", load="B-79")
    client.remove_lane("board", "B-77", load="B-78")
    assert "B-77" not in load_ids(client, "board")
    assert client.summary("board")["lanes_with_dates"] == 5


def test_no_change_loses_loads_by_mistake(client):
    client.upload("careful", LOADS)
    before = list(client.lanes("careful"))
    again = {"lane_id": "new", "dated_loads": before[0]["dated_loads"][1:2]}
    for change, words in [
        ({"lane_id": "A-101", "pickup_at": "2026-04-01"}, "would replace them all"),
        (again, "already has the load 'A-102'"),
    ]:
        with pytest.raises(ServiceError, match=words):
            client.put_lanes("careful", [ends(before[0]) | change])
    assert list(client.lanes("careful")) == before


def test_a_network_gains_and_loses_its_only_dates(client):
    client.upload("plain", b"lane_id,origin_x,origin_y,destination_x,destination_y\nout,0,0,70,0\n")
    back = {"origin_x": 70, "origin_y": 0, "destination_x": 0, "destination_y": 0}
    client.put_lanes("plain", [{"lane_id": "back", "pickup_at": "2026-03-02T08:00", **back}])
    assert runs(client, "plain", "out") == [["out", "back"]]
    client.put_lanes("plain", [{"lane_id": "back", **back}])
    with pytest.raises(ServiceError, match="this network has none") as refusal:
        runs(client, "plain", "out")
    assert refusal.value.field == "schedule"


def test_a_company_sees_a_partners_dates_only_in_its_own_runs(serving):
    with serving(api_processes=1) as service:
        Client(service.url, service.create_key()).upload("shared", LOADS)
        birch = Client(service.url, service.create_key("Birch"))
        lane = next(iter(birch.lanes("shared")))
        birch.put_lanes("shared", [ends(lane) | {"lane_id": "new", "pickup_at": "2026-04-20"}])
        assert load_ids(birch, "shared") == {"B-77": ["B-77", "B-78", "Birch:new"]}
        birch.remove_lane("shared", "new", load="new")
        with pytest.raises(ServiceError, match="Unknown lane"):
            birch.remove_lane("shared", "A-101", load="A-102")
        with pytest.raises(ServiceError, match="Unknown lane"):
            birch.solve("shared", kind="evaluate", lanes=["B-77", "A-101"], schedule={})
        seen = json.dumps([birch.solve("shared", **TRIPS, explain=True), birch.summary("shared")])
        assert "A-102" in seen and "2026-03-09" in seen
        assert "A-103" not in seen and "2026-03-16" not in seen
