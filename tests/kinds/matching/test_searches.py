import math
import random

import numpy as np
import pytest

from lanematch import InputError
from lanematch.control import Control
from lanematch.errors import StoppedError
from lanematch.kinds import parse_request
from lanematch.kinds.matching import search
from lanematch.kinds.matching.matches import Matches
from lanematch_kernel.search import cpu_path
from tests.kinds.brute_force import BruteForce, WideBruteForce
from tests.kinds.networks import (
    SHAPES,
    lanes_on,
    lanes_on_roads,
    network_of,
    planar,
    random_search,
)


def check(monkeypatch, network, oracle, request, clients):
    """Both CPU paths against brute force. Returns the number of matches compared."""
    expected = [
        (client, rank, *match)
        for client in clients
        for rank, match in enumerate(oracle.matches(client, request), 1)
    ]
    for path in ("", "portable"):
        monkeypatch.setenv("LANEMATCH_CPU", path)
        found = network.solve(**request, lanes=clients).to_dict()["matches"]
        listed = [(match["lane"], match["rank"], match["lanes"]) for match in found]
        assert listed == [row[:3] for row in expected], request
        for column, name in [(3, "rate"), (4, "total_km")]:
            values = [row[column] for row in expected]
            np.testing.assert_allclose([match[name] for match in found], values, 1e-8, 1e-8)
        for match, row in zip(found, expected, strict=True):
            assert math.isclose(match["km_saved"], row[5], abs_tol=1e-7 * (1 + match["loads"]))
    assert cpu_path() == "portable"
    return len(expected)


@pytest.mark.parametrize("conditions", [False, True])
@pytest.mark.parametrize("shape", SHAPES)
def test_searches_equal_brute_force(monkeypatch, shape, conditions):
    compared = 0
    for seed, count in enumerate([1, 2, 3, 4, 17, 24, 33, 40]):
        rng = random.Random(f"{shape} {seed} {conditions}")
        lanes, geometry = lanes_on(shape, seed, count, traits=conditions)
        network, oracle = network_of(lanes, geometry), BruteForce(lanes, geometry)
        for _ in range(6):
            request = random_search(rng, conditions)
            if conditions and rng.random() < 0.3:
                request["circuity"] = 1.25
            clients = rng.choices(list(oracle.lanes), k=2)
            compared += check(monkeypatch, network, oracle, request, clients)
    assert compared > 50


@pytest.mark.parametrize("seed", range(24))
def test_searches_equal_brute_force_on_roads(monkeypatch, seed):
    rng = random.Random(seed)
    lanes, matrix = lanes_on_roads(seed, 36)
    network, oracle = network_of(lanes, "none", matrix), BruteForce(lanes, "none", matrix)
    requests = [random_search(rng, conditions=i % 2) for i in range(10)]
    assert sum(
        check(monkeypatch, network, oracle, request, rng.sample(list(oracle.lanes), 2))
        for request in requests
    )


@pytest.mark.parametrize("shape", ["clustered", "continents", "roads"])
def test_a_tree_of_several_levels_loses_nothing(monkeypatch, shape):
    if shape == "roads":
        (lanes, matrix), geometry = lanes_on_roads(4, 200, sites=60), "none"
    else:
        (lanes, geometry), matrix = lanes_on(shape, 0, 200), None
    network, oracle = network_of(lanes, geometry, matrix), BruteForce(lanes, geometry, matrix)
    assert len(network.index.levels) > 2
    client = sorted(oracle.length, key=oracle.length.get)[150]
    for kind in ("triangular", "mixed"):
        assert check(monkeypatch, network, oracle, {"kind": kind, "k": 40}, [client])


@pytest.mark.parametrize("shape", ["clustered", "continents", "far plane", "line"])
def test_short_lanes_in_any_position_lose_no_long_partner(monkeypatch, shape):
    lanes, geometry = lanes_on(shape, 0, 500)
    network, oracle = network_of(lanes, geometry), WideBruteForce(lanes, geometry)
    clients = sorted(oracle.length, key=oracle.length.get)[:160:40]
    request = {"kind": "mixed", "position": "any", "k": 30, "max_reduction_rate": 0.7}
    assert check(monkeypatch, network, oracle, request, clients)


@pytest.mark.parametrize("kind", ["triangular", "mixed"])
def test_distinct_partners_follow_the_whole_ranking_however_many_pairs_a_round_has(kind):
    rng = random.Random(0)
    # Lanes along one road, so that thousands of pairs pass a round together.
    ends = [(0, 100), (100, 40), (40, 0)] if kind == "triangular" else [(0, 500)]
    network = planar(
        *(
            (f"L{i}", f"C{i}", a + rng.random(), rng.random(), b + rng.random(), rng.random())
            for i, (a, b) in enumerate(ends * (240 // len(ends)))
        )
    )
    ranking = network.solve(kind=kind, lanes=["L0"], k=None).items()
    expected, taken = [], set()
    for match in ranking:
        if taken.isdisjoint(match["lanes"][1:]):
            expected.append(match["lanes"])
            taken.update(match["lanes"])
    assert len(ranking) > 5000
    for k in (5, 60, None):
        found = network.solve(kind=kind, lanes=["L0"], k=k, distinct_partners=True).items()
        assert [match["lanes"] for match in found] == expected[:k]


@pytest.mark.parametrize("kind", ["triangular", "round_trip", "mixed"])
def test_threads_and_pieces_change_nothing(kind):
    network = network_of(*lanes_on("clustered", 0, 300, traits=True))
    whole = network.solve(kind=kind, k=4).to_dict()
    assert network.solve(kind=kind, k=4, threads=3).to_dict() == whole
    request = parse_request({"kind": kind, "k": 4})
    pieces = [request.run(network, range(at, at + 75), Control()) for at in range(0, 300, 75)]
    stored = [Matches.from_bytes(piece.to_bytes()) for piece in pieces]
    assert [match for piece in stored for match in piece.items()] == whole["matches"]
    assert stored[0].part(3, 9).items() == whole["matches"][3:9]
    assert list(stored[1].legs()) == list(pieces[1].legs())


def test_a_company_means_its_lanes_in_file_order():
    lanes, geometry = lanes_on("hubs", 0, 40)
    network, own = network_of(lanes, geometry), [x["lane_id"] for x in lanes if x["company"] == "A"]
    by_company = network.solve(kind="triangular", company="A")
    assert len(by_company)
    assert by_company.to_dict() == network.solve(kind="triangular", lanes=own).to_dict()


def test_a_complete_listing_ends_at_the_stated_limit(monkeypatch):
    network = network_of(*lanes_on("hubs", 1, 150))
    whole = network.solve(kind="round_trip", k=None).to_dict()
    count = len(whole["matches"])
    for limit in (count, count - 1, 7):
        monkeypatch.setattr(search, "MAX_MATCHES", limit)
        cut = network.solve(kind="round_trip", k=None, threads=2).to_dict()
        assert (cut["complete"], cut["matches"]) == (limit == count, whole["matches"][:limit])


def test_thousands_of_equal_lanes_rank_by_id():
    there = [(f"a{i:04}", f"A{i}", 0, 0, 100, 0) for i in range(2000)]
    back = [(f"b{i:04}", f"B{i}", 100, 0, 0, 0) for i in range(2000)]
    network = planar(*there, *back)
    tours = network.solve(kind="triangular", k=3)
    assert len(tours) == 12000
    assert [match["lanes"][1:] for match in tours.part(0, 3).items()] == [
        ["a0001", "b0000"],
        ["a0001", "b0001"],
        ["a0001", "b0002"],
    ]
    loads = network.solve(kind="mixed", lanes=["a1000"], k=2, distinct_partners=True).items()
    assert [match["lanes"][1:] for match in loads] == [["a0000", "a0001"], ["a0002", "a0003"]]


def test_a_stopped_search_gives_no_result():
    control = Control()
    control.stop()
    with pytest.raises(StoppedError):
        parse_request({"kind": "mixed"}).run(network_of(*lanes_on("hubs", 0, 9)), range(9), control)


def test_progress_reaches_the_total():
    seen = []
    network = network_of(*lanes_on("plane", 0, 90))
    network.solve(kind="mixed", k=1000, progress=lambda *state: seen.append(state))
    assert seen == [(20, 90), (40, 90), (60, 90), (80, 90), (90, 90)]


def test_a_lane_with_no_match_gives_an_empty_list():
    result = planar(("A", "a", 0, 0, 9, 0)).solve(kind="triangular")
    assert (result.to_dict()["matches"], len(result.rates)) == ([], 0)
    assert Matches.from_bytes(result.to_bytes()).items() == []


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"kind": "square"}, "Unknown kind 'square'"),
        ({"lanes": ["A", "Z"]}, "Unknown lane 'Z'"),
        ({"lanes": []}, "lanes is"),
        ({"company": "z"}, "Unknown company 'z'"),
        ({"lanes": ["A"], "company": "a"}, "not both"),
        ({"min_ocupied_rate": 0.8}, "Did you mean min_occupied_rate"),
        ({"min_occupied_rate": 0}, "greater than 0"),
        ({"min_occupied_rate": 1.01}, "less than or equal to 1"),
        ({"min_occupied_rate": float("nan")}, "min_occupied_rate is nan"),
        ({"kind": "mixed", "max_reduction_rate": 0.2}, "max_reduction_rate is 0.2"),
        ({"k": 0}, "k is 0"),
        ({"tariff": {"per_km": -1}}, "tariff.per_km is -1"),
        ({"tariff": "cheap"}, 'Use "fitted"'),
        ({"tariff": "fitted"}, "Add a price column"),
        ({"threads": 0}, "threads is 0"),
    ],
)
def test_bad_requests_name_their_cause(fields, words):
    with pytest.raises(InputError, match=words):
        planar(("A", "a", 0, 0, 9, 0)).solve(**{"kind": "triangular", **fields})
