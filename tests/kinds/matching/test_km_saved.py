"""Ranking by the km saved in a period, against brute force."""

import random

import pytest

from tests.kinds.brute_force import BruteForce, WideBruteForce
from tests.kinds.matching.test_hard_searches import hard_lanes, hard_request, with_overlay
from tests.kinds.matching.test_searches import check
from tests.kinds.networks import (
    SHAPES,
    lanes_on,
    lanes_on_roads,
    network_of,
    planar,
    random_baseline,
    random_search,
)

BY_KM = {"rank_by": "km_saved"}
LOADS = [
    lambda rng: rng.randint(1, 6),
    lambda rng: int(rng.paretovariate(0.7)),
    lambda rng: rng.choice([1] * 9 + [500]),
    lambda rng: rng.lognormvariate(0, 3),
    lambda rng: rng.choice([2**-150, 2**-140, 0.25, 2**24, 2**24 + 1]),  # beyond float32
    lambda rng: 3,
]


def with_loads(lanes, rng):
    draw = rng.choice(LOADS)
    return [lane | {"loads": draw(rng)} for lane in lanes]


@pytest.mark.parametrize("conditions", [False, True])
@pytest.mark.parametrize("shape", SHAPES)
def test_searches_equal_brute_force(monkeypatch, shape, conditions):
    compared = 0
    for seed, count in enumerate([2, 3, 17, 20, 24, 33, 36]):
        rng = random.Random(f"{shape} {seed} {conditions} km")
        lanes, geometry = lanes_on(shape, seed, count, traits=conditions)
        lanes = with_loads(lanes, rng)
        network, oracle = network_of(lanes, geometry), BruteForce(lanes, geometry)
        for _ in range(8 if conditions else 4):
            request = random_search(rng, conditions) | BY_KM | {"circuity": rng.choice([1, 1.25])}
            request |= random_baseline(rng)
            clients = rng.choices(list(oracle.lanes), k=2)
            compared += check(monkeypatch, network, oracle, request, clients)
    assert compared > 30


@pytest.mark.parametrize("seed", range(24))
def test_searches_equal_brute_force_on_roads(monkeypatch, seed):
    rng, (lanes, matrix) = random.Random(seed), lanes_on_roads(seed, 32)
    lanes = with_loads(lanes, rng)
    network, oracle = network_of(lanes, "none", matrix), BruteForce(lanes, "none", matrix)
    requests = [
        random_search(rng, conditions=i % 2) | BY_KM | random_baseline(rng) for i in range(10)
    ]
    assert sum(
        check(monkeypatch, network, oracle, request, rng.sample(list(oracle.lanes), 2))
        for request in requests
    )


@pytest.mark.parametrize("seed", range(12))
def test_hard_searches_equal_brute_force(monkeypatch, seed):
    rng, (lanes, geometry, matrix) = random.Random(f"{seed} km"), hard_lanes(seed)
    oracle, compared = WideBruteForce(lanes, geometry, matrix), 0
    networks = network_of(lanes, geometry, matrix), with_overlay(lanes, geometry, matrix)
    busy = sorted(oracle.ids, key=lambda name: -oracle.lanes[name]["loads"])[:300]
    for _ in range(6):
        request = hard_request(rng) | BY_KM | random_baseline(rng)
        compared += check(monkeypatch, networks[0], oracle, request, [rng.choice(busy)])
        clients = rng.sample(busy, 30)
        fresh, changed = (network.solve(**request, lanes=clients).to_dict() for network in networks)
        assert changed == fresh, request
        compared += len(fresh["matches"])
    assert compared


def test_volume_beats_a_better_rate_and_equal_savings_rank_by_rate():
    network = planar(
        ("out", "A", 0, 0, 300, 0, {"loads": 12}),
        ("all the way", "B", 300, 0, 0, 0, {"loads": 3}),
        ("a third", "C", 300, 0, 200, 0, {"loads": 6}),
        ("two thirds", "D", 300, 0, 100, 0, {"loads": 50}),
    )
    request = {"kind": "round_trip", "lanes": ["out"], "min_occupied_rate": 0.5}

    def ranking(**fields):
        return [(m["lanes"][1], m["km_saved"]) for m in network.solve(**request, **fields).items()]

    assert ranking() == [("all the way", 900), ("two thirds", 2880), ("a third", 900)]
    assert ranking(**BY_KM) == [("two thirds", 2880), ("all the way", 900), ("a third", 900)]


def test_against_fares_equal_savings_still_rank_by_rate_and_then_by_length():
    """With an empty share of a quarter, a tour that is three quarters loaded saves just nothing."""
    network = planar(
        ("out", "A", 0, 0, 300, 0, {"loads": 12}),
        *((f"half {loads}", "B", 300, 0, 150, 0, {"loads": loads}) for loads in (1, 7, 3)),
        ("back", "C", 300, 0, 0, 0, {"loads": 2}),
    )
    request = {"kind": "round_trip", "lanes": ["out"], "baseline": "fares", "empty_share": 0.25}
    found = [(m["lanes"][1], m["km_saved"]) for m in network.solve(**request, **BY_KM).items()]
    assert found == [("back", 200), ("half 1", 0), ("half 3", 0), ("half 7", 0)]


def test_a_tour_that_loses_km_ranks_lower_the_more_loads_it_has():
    far = (0, 400, 100, 400)
    network = planar(
        ("out", "A", 0, 0, 100, 0, {"loads": 9}),
        *((f"{loads} loads", f"C{loads}", *far, {"loads": loads}) for loads in (5, 1, 3)),
    )
    limits = {"min_occupied_rate": 0.1, "max_distance_factor": None}
    found = network.solve(kind="round_trip", lanes=["out"], k=2, **limits, **BY_KM).items()
    assert [match["lanes"][1] for match in found] == ["1 loads", "3 loads"]
    assert found[0]["km_saved"] == pytest.approx(100 * (2 - 1 / found[0]["rate"]))
