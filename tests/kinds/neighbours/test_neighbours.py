import random

import pytest

from lanematch import InputError
from lanematch.control import Control
from lanematch.errors import StoppedError
from lanematch.kinds import parse_request
from tests.kinds.neighbours.geometry import Ground
from tests.kinds.networks import SHAPES, lanes_on, lanes_on_roads, network_of, planar
from tests.kinds.trailers import share_a_trailer

RELATIONS = ["bundle", "backhaul", "en_route"]


def pairs(result):
    return [(pair["lane"], pair["partner"]) for pair in result.items()]


def may_join(lane, other, request):
    days = [set(one["weekdays"]) for one in (lane, other) if one.get("weekdays")]
    colleague = lane["company"] is not None and lane["company"] == other["company"]
    return (
        share_a_trailer([lane, other])
        and (len(days) < 2 or days[0] & days[1])
        and min(lane.get("loads", 1), other.get("loads", 1)) >= request.get("min_loads", 0)
        and other["company"] not in request.get("exclude_companies", [])
        and not (colleague and request.get("partners") == "others")
    )


def brute_force(lanes, geometry, request):
    ground = Ground(geometry)

    def near(ours, theirs):
        if request["relation"] == "en_route":
            return ground.carries(ours, theirs, request["corridor_km"])
        theirs = theirs[::-1] if request["relation"] == "backhaul" else theirs
        return max(map(ground.km, ours, theirs)) <= request["radius_km"]

    ends = {lane["lane_id"]: ground.ends(lane) for lane in lanes}
    by_id = sorted(lanes, key=lambda lane: lane["lane_id"])
    return [
        (lane["lane_id"], other["lane_id"])
        for lane in lanes
        if lane["lane_id"] in request.get("lanes", ends)
        for other in by_id
        if other is not lane
        and near(ends[lane["lane_id"]], ends[other["lane_id"]])
        and may_join(lane, other, request)
    ]


@pytest.mark.parametrize("relation", RELATIONS)
@pytest.mark.parametrize("shape", SHAPES)
def test_equals_brute_force(shape, relation):
    rng, found = random.Random(shape + relation), 0
    for seed, km in enumerate([0.013, 10, 30, 150, 2500, 30_000]):
        lanes, geometry = lanes_on(shape, seed, rng.choice([2, 17, 140, 300]), traits=seed % 2)
        request = {"kind": "neighbours", "relation": relation, "radius_km": km, "corridor_km": km}
        request["lanes"] = [lane["lane_id"] for lane in lanes[:15]]
        if seed % 3 == 2:
            request |= {
                "partners": "others",
                "exclude_companies": ["B", "Z"],
                "min_loads": seed // 2,
            }
        expected = brute_force(lanes, geometry, request)
        assert pairs(network_of(lanes, geometry).solve(**request, threads=1 + seed % 3)) == expected
        found += len(expected)
    assert found


@pytest.mark.parametrize("relation", RELATIONS)
def test_equals_brute_force_under_a_deep_tree(relation):
    rng = random.Random(1)
    columns = ["origin_lat", "origin_lon", "destination_lat", "destination_lon"]
    lanes = [
        {"lane_id": str(i), "company": None} | {name: rng.uniform(40, 44) for name in columns}
        for i in range(5000)
    ]
    request = {"relation": relation, "radius_km": 60, "corridor_km": 30, "lanes": ["1", "4999"]}
    expected = brute_force(lanes, "sphere", request)
    assert len(expected) > 5
    assert pairs(network_of(lanes, "sphere").solve(kind="neighbours", **request)) == expected


def test_the_limits_themselves_are_near_and_a_hair_more_is_not():
    network = planar(
        ("a", "A", 0, 0, 9000, 0),
        ("on", "B", 15, 20, 9000, 25),
        ("past", "B", 15, 20.000001, 9000, 25),
        ("along", "B", 100, 5, 9003, -4),
        ("wide", "B", 100, 5.000001, 200, 0),
        ("backward", "B", 200, 0, 100, 0),
        ("across", "B", 100, -1, 100, 1),
        ("beyond", "B", 8000, 0, 9006, 0),
    )
    assert pairs(network.solve(kind="neighbours", lanes=["a"])) == [("a", "on")]
    en_route = network.solve(kind="neighbours", lanes=["a"], relation="en_route")
    assert pairs(en_route) == [("a", "along")]


def test_a_lane_with_no_direction_has_nothing_on_its_way():
    columns = ["lane_id", "origin_lat", "origin_lon", "destination_lat", "destination_lon"]
    rows = [("still", 0, 0, 0, 0), ("antipodes", 0, 0, 0, 180), ("short", 0, 0, 0, 0.01)]
    network = network_of([dict(zip(columns, row, strict=True)) for row in rows], "sphere")
    assert pairs(network.solve(kind="neighbours", relation="en_route")) == []


def test_max_pairs_keeps_the_first_and_says_so():
    network = network_of(*lanes_on("identical", 0, 60))
    whole = network.solve(kind="neighbours")
    assert network.solve(kind="neighbours", max_pairs=len(whole)).head()["complete"]
    for threads in 1, 3:
        cut = network.solve(kind="neighbours", max_pairs=len(whole) - 1, threads=threads)
        assert not cut.head()["complete"]
        assert pairs(cut) == pairs(whole)[:-1]


@pytest.mark.parametrize("scope", [{}, {"company": "A"}, {"min_loads": 99}])
def test_a_stored_result_pages_tabulates_and_draws(scope):
    lanes, geometry = lanes_on("clustered", 0, 40)
    result = network_of(lanes, geometry).solve(kind="neighbours", **scope)
    stored = type(result).from_bytes(result.to_bytes())
    assert stored.to_dict() == result.to_dict()
    assert stored.part(2, 5).items() == result.items()[2:5]
    assert [tuple(row[:2]) for row in stored.tables()[0].rows] == pairs(result)
    ends = {lane["lane_id"]: Ground(geometry).ends(lane) for lane in lanes}
    drawn = [(tuple(leg.start), tuple(leg.end)) for leg in stored.legs()]
    assert drawn == [ends[lane] for pair in pairs(result) for lane in pair]


@pytest.mark.parametrize("kind", ["neighbours", "opportunities"])
class TestBothKinds:
    def test_a_network_without_coordinates_is_refused(self, kind):
        lanes, matrix = lanes_on_roads(0, 5)
        with pytest.raises(InputError, match="needs coordinates"):
            network_of(lanes, "none", matrix).solve(kind=kind)

    @pytest.mark.parametrize("field", ["radius_km", "corridor_km"])
    @pytest.mark.parametrize("km", [0, -1])
    def test_a_distance_must_be_positive(self, kind, field, km):
        with pytest.raises(InputError, match=f"{field} is {km}.*greater than 0"):
            planar().solve(kind=kind, **{field: km})

    def test_an_empty_network_has_none(self, kind):
        result = planar().solve(kind=kind)
        assert result.head()["complete"]
        assert type(result).from_bytes(result.to_bytes()).items() == []

    def test_it_can_be_stopped(self, kind):
        network = network_of(*lanes_on("clustered", 0, 40))
        control = Control()
        control.stop()
        with pytest.raises(StoppedError):
            parse_request({"kind": kind}).run(network, range(40), control)
