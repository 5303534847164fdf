from functools import cache
from itertools import pairwise, permutations, product

import numpy as np
import pytest
from pytest import approx

from lanematch_kernel.drayage import assignment, fleet
from lanematch_kernel.drayage.assignment import assign
from lanematch_kernel.drayage.fleet import Fleet, greedy_plan

GO = np.zeros(1, np.int32)


def random_fleet(seed, jobs, trucks):
    rng = np.random.default_rng(seed)
    hours = rng.integers(1, 6, jobs).astype(float)
    earliest = rng.integers(0, 7, jobs).astype(float)
    return Fleet(
        containers=rng.integers(1, 3, jobs).astype(np.int32),
        km=hours * rng.choice([50, 50, 31], jobs),
        hours=hours,
        earliest=earliest,
        latest=earliest + rng.choice([0, 1, 3, 5, 8, np.inf], jobs),
        cost_per_km=rng.integers(10, 20, trucks) / 10,
        truck_hours=rng.integers(4, 18, trucks).astype(float),
    )


def can_order(case, jobs):
    def works(order):
        now = 0
        for job in order:
            now = max(now, case.earliest[job])
            if now > case.latest[job]:
                return False
            now += case.hours[job]
        return True

    return any(map(works, permutations(jobs)))


def exhaustive(case):
    """The most containers, and their least cost."""
    jobs, trucks = range(len(case.km)), range(len(case.truck_hours))

    @cache
    def worth(truck, day):
        if sum(case.hours[list(day)]) > case.truck_hours[truck] or not can_order(case, day):
            return np.inf, 0
        return -sum(case.containers[list(day)]), case.cost_per_km[truck] * sum(case.km[list(day)])

    def total(plan):
        days = [worth(truck, tuple(j for j in jobs if plan[j] == truck)) for truck in trucks]
        return sum(day[0] for day in days), sum(day[1] for day in days)

    carried, cost = min(map(total, product([-1, *trucks], repeat=len(jobs))))
    return -carried, cost


def checked(case, time_limit_s=60):
    found = assign(case, time_limit_s, GO)
    for truck, hours in enumerate(case.truck_hours):
        day = sorted(np.flatnonzero(found.truck == truck), key=lambda job: found.start[job])
        assert case.hours[day].sum() <= hours + 1e-8
        assert all(case.earliest[job] <= found.start[job] <= case.latest[job] for job in day)
        assert all(found.start[a] + case.hours[a] <= found.start[b] for a, b in pairwise(day))
    assert 0 <= found.least_cost <= found.cost
    return found


def test_sequencer_equals_trying_every_order():
    answers = []
    for seed in range(300):
        case, jobs = random_fleet(seed, 5, 1), list(range(2 + seed % 4))
        answers.append(case.starts(jobs) is not None)
        assert answers[-1] == can_order(case, jobs)
    assert 50 < sum(answers) < 250


def test_equals_exhaustive_search():
    for seed in range(60):
        case = random_fleet(seed, *[(7, 1), (7, 2), (6, 3)][seed % 3])
        found, (carried, cost) = checked(case), exhaustive(case)
        assert (case.carried(found.truck), found.cost, found.optimal) == (
            carried,
            approx(cost),
            True,
        )
        assert case.least_cost(carried) <= cost + 1e-6


@pytest.mark.parametrize("time_limit_s", [1e-9, 0.002, 0.01])
def test_the_bound_is_true_when_time_runs_out(time_limit_s):
    for seed in range(5):
        case = random_fleet(seed, 7, 2)
        found, (carried, cost) = checked(case, time_limit_s), exhaustive(case)
        if case.carried(found.truck) == carried:
            assert found.least_cost <= cost + 1e-6
        assert not found.optimal or (case.carried(found.truck), found.cost) == (
            carried,
            approx(cost),
        )


def test_a_day_that_is_too_hard_to_order_proves_nothing(monkeypatch):
    cases = [random_fleet(seed, 7, 1) for seed in range(20)]
    best = [checked(case) for case in cases]
    monkeypatch.setattr(fleet, "_FULL_STEPS", 1)
    monkeypatch.setattr(fleet, "QUICK_STEPS", 1)
    found = [checked(case) for case in cases]
    for case, plan, optimum in zip(cases, found, best, strict=True):
        assert not plan.optimal or case.rank(plan.truck) == approx(case.rank(optimum.truck))
    assert not all(plan.optimal for plan in found)


def test_a_large_fleet_is_improved_in_parts(monkeypatch):
    monkeypatch.setattr(assignment, "_SMALL", 0)
    monkeypatch.setattr(assignment, "_LARGEST", 0)
    monkeypatch.setattr(assignment, "_TRUCKS_IN_PART", 3)
    case = random_fleet(1, 20, 8)
    assert case.rank(checked(case).truck) < case.rank(greedy_plan(case, np.inf, GO))


def test_hours_hold_beyond_the_solvers_tolerance():
    hours = np.array([4.0, 4.0 + 5e-8])
    windows = np.zeros(2), np.full(2, np.inf)
    case = Fleet(
        np.ones(2, np.int32), 50 * hours, hours, *windows, np.array([1.0, 2.0]), np.full(2, 8.0)
    )
    assert sorted(checked(case).truck) == [0, 1]
