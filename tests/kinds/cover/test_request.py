"""What a planner asks of a plan, and reads in it."""

import json
import math
from pathlib import Path

import pytest
from pytest import approx

import lanematch
from lanematch import InputError, Network
from lanematch.errors import ForbiddenError
from lanematch.kinds.cover import CoverRequest
from tests.kinds.cover.oracle import Oracle
from tests.kinds.networks import lanes_on, network_of, planar

TRIANGLE = Path(__file__).parents[3] / "examples" / "cover-triangle.csv"
OUT, BACK = ("out", "Acme", 0, 0, 100, 0), ("back", "Birch", 100, 0, 0, 0)


def cover(network, **request):
    return network.solve(kind="cover", **request).to_dict()


def tours(plan):
    return [(tour["lanes"], tour["times"]) for tour in plan["tours"]]


def on_roads(lanes, roads):
    sites = sorted({site for road in roads for site in road})
    matrix = {(a, b): 0 if a == b else roads.get(a + b, math.inf) for a in sites for b in sites}
    rows = [{"lane_id": name, "origin": name[0], "destination": name[1]} for name in lanes]
    return network_of(rows, "none", matrix)


def test_the_papers_trap_for_greedy():
    network = lanematch.read_network(TRIANGLE)
    assert cover(network, max_legs=3, method="greedy")["total_km"] == approx(905.20, abs=0.005)
    best = cover(network, max_legs=3)
    assert best["total_km"] == approx(605.60, abs=0.005)
    assert (best["gap"], best["time_limit_reached"]) == (0, False)


@pytest.mark.parametrize("max_legs", [5, None])
def test_a_round_trip_is_shared_evenly_and_saves_its_empty_legs(max_legs):
    plan = cover(planar(OUT, BACK), max_legs=max_legs)
    assert plan["shares"] == [
        {"company": name, "lanes": 1, "alone": 200, "share": approx(100), "saving": approx(100)}
        for name in ("Acme", "Birch")
    ]
    assert (plan["empty_km_before"], plan["empty_km"]) == (200, 0)
    assert (plan["co2_kg_before"], plan["co2_kg"]) == approx((316.6, 196.4))


def test_the_busier_direction_pays_for_the_empty_returns():
    network = planar((*OUT, {"loads": 4.5}), (*BACK, {"loads": 2}))
    plan = cover(network, use_loads=True)
    assert tours(plan) == [(["out"], 3), (["out", "back"], 2)]
    assert [share["share"] for share in plan["shares"]] == approx([1000, 0], abs=1e-6)
    assert tours(cover(network)) == [(["out", "back"], 1)]


def test_alone_is_the_plan_of_that_company_by_itself():
    lanes, geometry = lanes_on("plane", 1, 30)
    network = network_of(lanes, geometry)
    *named, unnamed = cover(network)["shares"]
    for share in named:
        assert share["alone"] == approx(cover(network, company=share["company"])["total_km"])
    strays = [lane["lane_id"] for lane in lanes if lane["company"] is None]
    assert unnamed["alone"] == approx(2 * Oracle(lanes, geometry).loaded_km(strays))


def test_a_lane_without_equipment_never_joins_two_types():
    corners = [(0, 0, 40, 0), (40, 0, 40, 30), (40, 30, 0, 30), (0, 30, 0, 0)]
    kinds = ["van", None, "reefer", None]
    rows = [(f"L{i}", None, *corners[i], {"equipment": kinds[i]}) for i in range(4)]
    plan = cover(planar(*rows), max_legs=None)
    assert sorted(tour["equipment"] for tour in plan["tours"]) == ["reefer", "van"]
    assert plan["total_km"] == approx(220)


def test_a_plan_can_be_limited_to_companies_or_lanes():
    network = planar(OUT, BACK, ("far", "Cobalt", 0, 900, 50, 900))
    both = [(["out", "back"], 1)]
    assert tours(cover(network, companies=["Birch", "Acme"])) == both
    assert tours(cover(network, lanes=["back", "out", "out"])) == both
    assert tours(cover(network, company="Cobalt")) == [(["far"], 1)]


def test_a_company_key_plans_only_its_own_lanes():
    network = planar(OUT, BACK)
    for request in (CoverRequest(), CoverRequest(companies=["Acme"])):
        assert request.for_company("Acme").scope(network).tolist() == [0]
    with pytest.raises(ForbiddenError):
        CoverRequest(companies=["Acme", "Birch"]).for_company("Acme")


def test_circuity_lengthens_tours_against_their_limit():
    network = planar(OUT, BACK, ("short", None, 0, 5, 10, 5))
    assert not cover(network, max_tour_km=200)["unplanned"]
    plan = cover(network, max_tour_km=200, circuity=1.25)
    assert (tours(plan), plan["total_km"]) == ([(["short"], 1)], 25)
    assert [row["lane"] for row in plan["unplanned"]] == ["out", "back"]
    assert "250.0 km, over max_tour_km of 200," in plan["unplanned"][0]["reason"]


@pytest.mark.parametrize("max_legs", [5, None])
def test_lanes_with_no_road_back_need_partners_and_may_compete_for_them(max_legs):
    roads = {"ab": 10, "bc": 10, "ca": 10, "ad": 20, "db": 30, "xy": 5}
    plan = cover(on_roads(["ab", "bc", "db", "xy"], roads), max_legs=max_legs)
    reasons = {row["lane"]: row["reason"] for row in plan["unplanned"]}
    assert "no road back" in reasons["xy"] and "can hold it" in reasons["xy"]
    assert tours(plan) == [(["ab", "bc"], 1)] and plan["lower_bound_km"] == 30
    assert plan["shares"][0]["alone"] is plan["empty_km_before"] is None

    plan = cover(on_roads(["ab", "bc", "db"], roads | {"cd": 40}), max_legs=max_legs)
    [row] = plan["unplanned"]
    assert row["lane"] == "db" and "other tours" in row["reason"]


def test_nothing_to_plan_gives_an_empty_plan():
    for plan in (cover(Network.empty()), cover(planar(OUT), max_tour_km=1)):
        assert (plan["tours"], plan["total_km"], plan["gap"]) == ([], 0, 0)


@pytest.mark.parametrize(
    ("request_", "message"),
    [
        ({"max_legs": 1}, "max_legs"),
        ({"time_limit_s": 0}, "time_limit_s"),
        ({"companies": ["Nobody"]}, "Unknown company"),
        ({"companies": ["Acme"], "lanes": ["out"]}, "only one of"),
        ({"use_loads": True}, "shorter period"),
    ],
)
def test_bad_requests_are_explained(request_, message):
    with pytest.raises(InputError, match=message):
        cover(planar((*OUT, {"loads": 1e10})), **request_)


def test_a_stored_result_still_gives_pages_tables_and_legs():
    network = planar(OUT, ("near", None, 100, 10, 0, 0), ("far", None, 0, 900, 50, 900))
    made = network.solve(kind="cover")
    result = type(made).from_bytes(made.to_bytes())
    assert json.dumps(result.to_dict(), allow_nan=False) == json.dumps(made.to_dict())
    assert [(leg.start, leg.end, leg.loaded) for leg in result.part(0, 1).legs()] == [
        ([0, 0], [100, 0], True),
        ([100, 0], [100, 10], False),
        ([100, 10], [0, 0], True),
    ]
    rows = {t.name: [dict(zip(t.columns, r, strict=True)) for r in t.rows] for t in result.tables()}
    lanes = [(row["tour"], row["lane"]) for row in rows["tours"]]
    assert lanes == [(1, "out"), (1, "near"), (2, "far")]
    assert rows["shares"] == result.head()["shares"]
    assert [row[1] for row in result.overview().rows] == ["out > near", "far"]
    by_name = on_roads(["ab"], {"ab": 1, "ba": 2}).solve(kind="cover")
    assert [(leg.start, leg.end) for leg in by_name.legs()] == [(None, None)] * 2


def test_tours_can_be_listed_by_their_saving():
    network = planar(
        ("lone", "A", 0, 900, 50, 900),
        *(("out", "A", 0, 0, 100, 0, {"loads": 3}), ("back", "B", 100, 0, 0, 0, {"loads": 3})),
        *(("up", "A", 900, 0, 900, 200), ("down", "B", 900, 200, 900, 0)),
    )
    plain = network.solve(kind="cover", use_loads=True, max_legs=2).items()
    ordered = network.solve(kind="cover", use_loads=True, max_legs=2, order_by="saving").items()
    assert [(tour["tour"], tour["saving_km"]) for tour in plain] == [(1, 0), (2, 600), (3, 400)]
    assert [(tour["tour"], tour["lanes"][0]) for tour in ordered] == [
        (1, "out"),
        (2, "up"),
        (3, "lone"),
    ]
