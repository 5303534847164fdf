"""Plans and bounds against exhaustive search and independent solvers."""

import math
import random

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linear_sum_assignment, linprog

from lanematch_kernel.cover import flow
from tests.kinds.cover.oracle import Oracle
from tests.kinds.networks import SHAPES, lanes_on, lanes_on_roads, network_of

SEEDS = range(48)


def instance(seed, count):
    """Half are road matrices: asymmetric, not metric, with gaps and zeros."""
    if seed % 2:
        lanes, matrix = lanes_on_roads(seed // 2, count, sites=3 + seed % 7 + count // 5)
        return lanes, "none", matrix
    shape = list(SHAPES)[seed // 2 % len(SHAPES)]
    return *lanes_on(shape, seed, count, traits=seed % 4 == 0), None


def random_limits(rng, problem):
    oracle = Oracle(*problem)
    typical_km = np.median([oracle.loaded_km([lane]) for lane in oracle.lanes])
    return {
        "max_legs": rng.choice([2, 3, 4, 5, 5, 6, 8, None]),
        "max_empty_legs": rng.choice([None, None, None, 1, 2]),
        "max_tour_km": rng.choice([None, None, 2.53 * typical_km, 4.57 * typical_km]),
    }


def solve(problem, **request):
    plan = network_of(*problem).solve(kind="cover", **request).to_dict()
    oracle = Oracle(*problem, **request)
    return plan, oracle, oracle.check(plan)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_optimum_lies_between_bound_and_plan(seed):
    rng = random.Random(seed)
    use_loads = seed % 5 == 0
    problem = instance(seed, 5 if use_loads else 7)
    for lane in problem[0]:
        lane["loads"] = rng.randint(1, 3)
    request = {**random_limits(rng, problem), "use_loads": use_loads}
    best, oracle, driven = solve(problem, **request)
    greedy, _, driven_greedily = solve(problem, method="greedy", **request)
    optimum = oracle.optimum(driven)
    assert best["lower_bound_km"] <= optimum + 1e-6
    assert best["total_km"] == approx(optimum)
    assert greedy["lower_bound_km"] <= oracle.optimum(driven_greedily) + 1e-6
    assert driven.total() >= driven_greedily.total()
    held = {lane for tour in oracle.all_tours() for lane in tour}
    for row in best["unplanned"]:
        assert ("no tour within the limits" in row["reason"]) == (row["lane"] not in held)
    if any(row["lane"] in held for row in best["unplanned"]):
        assert oracle.optimum({lane: oracle.trips[lane] for lane in held}) == math.inf


@pytest.mark.parametrize("seed", SEEDS[: len(SEEDS) // 4])
def test_the_bound_is_that_of_the_linear_program_over_all_tours(seed):
    problem = instance(seed, 11)
    request = random_limits(random.Random(seed), problem) | {"max_legs": 3 + seed % 3}
    plan, oracle, driven = solve(problem, **request)
    tours = oracle.all_tours()
    holds = [[lane in tour for tour in tours] for lane in oracle.lanes]
    program = linprog(list(tours.values()), A_eq=holds, b_eq=[driven[n] for n in oracle.lanes])
    assert plan["lower_bound_km"] <= program.fun + 1e-6
    assert plan["lower_bound_km"] == approx(program.fun, rel=1e-6)


@pytest.mark.parametrize("seed", SEEDS[: len(SEEDS) // 2])
def test_no_limits_gives_the_least_assignment_of_trucks_to_loads(seed, monkeypatch):
    if seed % 3:  # the way that large networks take
        monkeypatch.setattr(flow, "_LEAST_LINKS_TO_NET", 0)
    problem = instance(seed, 45)
    for number, lane in enumerate(problem[0]):
        lane |= {"equipment": "van" if number % 3 else "reefer", "company": "A"}
    plan, oracle, driven = solve(problem, max_legs=None, use_loads=True)
    loads = list(driven.elements())
    km = {
        (a, b): oracle.km(a, "destination", b, "origin")
        if oracle.lanes[a]["equipment"] == oracle.lanes[b]["equipment"]
        else math.inf
        for a in driven
        for b in driven
    }
    costs = np.array([[km[a, b] for b in loads] for a in loads])
    assert plan["empty_km"] == approx(costs[linear_sum_assignment(costs)].sum(), abs=1e-6)
    assert plan["gap"] == 0


@pytest.mark.parametrize("seed", SEEDS[: len(SEEDS) // 4])
def test_greedy_always_takes_the_tour_with_the_highest_loaded_share(seed):
    problem = instance(seed, 10)
    request = random_limits(random.Random(seed), problem) | {"max_legs": 4 + seed % 2}
    plan, oracle, _ = solve(problem, method="greedy", **request)
    rates = {tour: oracle.loaded_km(tour) / km for tour, km in oracle.all_tours().items()}
    for taken in sorted(plan["tours"], key=lambda tour: -tour["rate"]):
        assert taken["rate"] == approx(max(rates.values()))
        rates = {t: rate for t, rate in rates.items() if not set(t) & set(taken["lanes"])}
    assert not rates


@pytest.mark.parametrize("seed", SEEDS[: len(SEEDS) // 6])
def test_larger_plans_are_valid_and_no_worse_than_greedy_or_planning_apart(seed):
    problem = instance(seed, 50)
    request = random_limits(random.Random(seed), problem) | {"use_loads": seed % 3 == 0}
    best, _, driven = solve(problem, **request)
    greedy, _, driven_greedily = solve(problem, method="greedy", **request)
    assert (-driven.total(), best["total_km"] - 1e-6) <= (
        -driven_greedily.total(),
        greedy["total_km"],
    )
    assert best["total_km"] <= (best["total_km_before"] or math.inf) + 1e-6
