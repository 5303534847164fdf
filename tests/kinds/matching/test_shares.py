import math
import random
from itertools import combinations, permutations

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linprog

from tests.kinds.brute_force import UNIT, BruteForce
from tests.kinds.networks import lanes_on, lanes_on_roads, network_of, planar

TRIANGLE = [("A", "a", 0, 0, 400, 0), ("B", "b", 400, 0, 400, 300), ("C", "c", 400, 300, 0, 0)]


def column(match, name):
    return [share[name] for share in match["shares"]]


def test_the_worked_tour():
    [match] = planar(*TRIANGLE).solve(kind="triangular", lanes=["A"]).to_dict()["matches"]
    assert (match["lanes"], match["rate"], match["stable"]) == (["A", "B", "C"], 1, True)
    assert (match["cost"], match["saving"], match["co2_saved_kg"]) == (1200, 1200, 721.2)
    assert (column(match, "alone"), column(match, "share")) == ([800, 600, 1000], [400, 300, 500])


def test_the_worked_mixed_load():
    network = planar(
        ("A", "a", 0, 0, 500, 0, {"loads": 7}),
        ("B", "b", 20, 0, 480, 0, {"loads": 3}),
        ("C", "c", 50, 0, 450, 0, {"loads": 5}),
    )
    [match] = network.solve(kind="mixed", lanes=["A"], k=1).items()
    assert (match["rate"], column(match, "alone")) == (500 / 1360, [500, 460, 400])
    assert column(match, "share") == approx([203.33, 163.33, 133.33], abs=0.005)
    assert (match["loads"], match["saving_per_period"]) == (3, 3 * 860)


def test_circuity_scales_distances_and_not_rates():
    [match] = planar(*TRIANGLE).solve(kind="triangular", lanes=["A"], circuity=1.5).items()
    assert (match["rate"], match["total_km"]) == (1, 1800)
    assert column(match, "share") == [600, 450, 750]


def game(oracle, match, mixed, tariff):
    """The cost of every group of the match's companies."""

    def truck(order):
        if mixed:
            return tariff["per_truck"] + tariff["per_km"] * oracle.mixed_route(order) / UNIT
        loaded, empty = sum(map(oracle.length.get, order)), sum(oracle.empty_legs(order))
        if len(order) == 1 and empty == math.inf:
            empty = loaded
        return (
            tariff["per_truck"]
            + (tariff["per_km"] * loaded + tariff["empty_per_km"] * empty) / UNIT
        )

    def cheapest(lanes):
        apart = sum(truck([lane]) for lane in lanes)
        return min(apart, *map(truck, permutations(lanes))) if lanes else 0

    owners = {}
    for lane in match["lanes"]:
        owners.setdefault(oracle.lanes[lane]["company"] or (lane,), []).append(lane)
    held = list(owners.values())
    assert held == column(match, "lanes")
    groups = (g for size in range(len(held)) for g in combinations(range(len(held)), size))
    cost = {frozenset(g): cheapest([lane for i in g for lane in held[i]]) for g in groups}
    return cost | {frozenset(range(len(held))): truck(match["lanes"])}


def shapley(cost, players):
    orders = list(permutations(range(players)))

    def added(order, i):
        before = frozenset(order[: order.index(i)])
        return cost[before | {i}] - cost[before]

    return [np.mean([added(order, i) for order in orders]) for i in range(players)]


def proportional(cost, players):
    alone = np.array([cost[frozenset([i])] for i in range(players)])
    return alone / alone.sum() * cost[frozenset(range(players))]


def nucleolus(cost, players):
    """Raise the least margin of the groups still free, fix those that bind, and repeat."""
    whole, alone = cost[frozenset(range(players))], [cost[frozenset([i])] for i in range(players)]
    bounds = [(None, limit if sum(alone) >= whole else None) for limit in alone] + [(None, None)]
    free = [([i in g for i in range(players)], c) for g, c in cost.items() if 0 < len(g) < players]
    fixed, shares = [([1] * players, whole)], [whole]
    while free and np.linalg.matrix_rank(np.array([row for row, _ in fixed], float)) < players:
        best = linprog(
            [0] * players + [-1],
            [[*row, 1] for row, _ in free],
            [c for _, c in free],
            [[*row, 0] for row, _ in fixed],
            [c for _, c in fixed],
            bounds,
        )
        *shares, margin = best.x
        binds = np.abs(best.ineqlin.marginals) > 1e-9
        fixed += [(row, c - margin) for (row, c), b in zip(free, binds, strict=True) if b]
        free = [group for group, b in zip(free, binds, strict=True) if not b]
    return shares


@pytest.mark.parametrize("rule", [shapley, nucleolus, proportional])
@pytest.mark.parametrize("seed", range(6))
def test_shares_follow_their_definitions(rule, seed):
    rng, mixed = random.Random(seed), seed % 2
    if seed < 4:
        (lanes, geometry), matrix = lanes_on("clustered", seed, 30), None
    else:
        (lanes, matrix), geometry = lanes_on_roads(2 * seed, 30), "none"
    oracle = BruteForce(lanes, geometry, matrix)
    tariff = {"per_km": 1.7, "empty_per_km": rng.uniform(0.5, 2), "per_truck": rng.choice([0, 90])}
    search = {"kind": "mixed", "max_reduction_rate": 1} if mixed else {"kind": "triangular"}
    network = network_of(lanes, geometry, matrix)
    matches = network.solve(**search, k=30, tariff=tariff, sharing=rule.__name__).items()
    for match in rng.sample(matches, 25):
        cost, shares = game(oracle, match, mixed, tariff), column(match, "share")
        assert shares == approx(rule(cost, len(shares)), abs=1e-6)
        assert sum(shares) == approx(match["cost"])
        assert column(match, "alone") == approx([cost[frozenset([i])] for i in range(len(shares))])
        assert match["saving"] == approx(sum(column(match, "saving")), abs=1e-8)
        assert match["stable"] == all(
            sum(shares[i] for i in g) <= c + 1e-6 for g, c in cost.items()
        )
