"""Assigns one carrier's hauls to its trucks, so as to carry the most containers at the least cost.

This is the third phase of drayage.
"""

import time
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lanematch_kernel.arrays import Floats, Ints
from lanematch_kernel.drayage.clashes import evident_limits
from lanematch_kernel.drayage.fleet import Fleet, fill, greedy_plan
from lanematch_kernel.drayage.program import Outcome, improve

# Sizes of a program, in nonzeros. A small one is solved at once. Beyond the largest, HiGHS goes
# too long between looks at the stop flag, so such a fleet is only improved a few trucks at a time.
_SMALL = 500
_LARGEST = 40_000
_TRUCKS_IN_PART = 6
_LEFT_OVER_IN_PART = 6
_NODES_IN_PART = 20
_SECONDS_FOR_PART = 1.0
_CLOSED_GAP = 1e-7


@dataclass(frozen=True)
class Assignment:
    truck: Ints  # by haul; -1 for one that is left over
    start: Floats  # by haul; NaN for one that is left over
    cost: float
    least_cost: float  # of any assignment that carries as many containers
    optimal: bool


def assign(fleet: Fleet, time_limit_s: float, stop_flag: Ints) -> Assignment:
    began = time.monotonic()
    deadline = began + time_limit_s
    plan = greedy_plan(fleet, deadline, stop_flag)
    size = _program_size(fleet)
    if size > _SMALL:
        share = 1.0 if size > _LARGEST else 0.5
        plan = _improve_in_parts(fleet, plan, began + share * time_limit_s, stop_flag)
    outcome = Outcome(plan, 0.0, fleet.carries_all_that_fits(plan))
    if size <= _LARGEST and not _is_evidently_best(fleet, plan):
        outcome = improve(fleet, plan, deadline, stop_flag)
    # After a search that was cut short, a haul that is left over may still fit somewhere.
    left_over = np.flatnonzero(outcome.plan < 0)
    plan = fill(fleet, outcome.plan, left_over, np.argsort(fleet.cost_per_km), stop_flag)

    start = np.full(len(plan), np.nan)
    for day in fleet.days(plan):
        start[day] = fleet.starts(day)
    cost = fleet.cost(plan)
    least_cost = max(outcome.least_cost, fleet.least_cost(fleet.carried(plan)))
    closed = least_cost >= cost * (1 - _CLOSED_GAP)
    carries_most = outcome.carries_most or fleet.carries_all_that_fits(plan)
    return Assignment(plan, start, cost, cost if closed else least_cost, closed and carries_most)


def _program_size(fleet: Fleet) -> int:
    choices = fleet.fits.sum(axis=1)
    size = 2 * int(choices.sum())
    if size > _LARGEST:
        return size
    return size + sum(int(weights @ choices) for weights, _ in evident_limits(fleet))


def _is_evidently_best(fleet: Fleet, plan: Ints) -> bool:
    least_cost = fleet.least_cost(fleet.carried(plan))
    return fleet.carries_all_that_fits(plan) and least_cost >= fleet.cost(plan) * (1 - _CLOSED_GAP)


def _improve_in_parts(fleet: Fleet, plan: Ints, deadline: float, stop_flag: Ints) -> Ints:
    """Improve an assignment by solving it exactly for a few random trucks at a time, until that
    stops helping.
    """
    random = np.random.default_rng(0)
    count = len(fleet.truck_hours)
    failures = 0
    while failures < 2 * count and time.monotonic() < deadline:
        if _is_evidently_best(fleet, plan):
            break
        # Using an idle truck seldom improves a plan, so those are drawn less often.
        odds = np.where(np.isin(np.arange(count), plan), 1, 0.2)
        trucks = random.choice(count, min(count, _TRUCKS_IN_PART), False, odds / odds.sum())
        left_over = np.flatnonzero((plan < 0) & fleet.fits[:, trucks].any(axis=1))
        trial = _improve_part(
            fleet,
            plan,
            trucks,
            random.permutation(left_over)[:_LEFT_OVER_IN_PART],
            deadline,
            stop_flag,
        )
        failures = 0 if fleet.rank(trial) < fleet.rank(plan) else failures + 1
        plan = trial
    return plan


def _improve_part(
    fleet: Fleet,
    plan: Ints,
    trucks: NDArray[np.intp],
    left_over: NDArray[np.intp],
    deadline: float,
    stop_flag: Ints,
) -> Ints:
    hauls = np.union1d(np.flatnonzero(np.isin(plan, trucks)), left_over)
    # The last entry is for hauls that are left over, whose truck is -1.
    local = np.full(len(fleet.truck_hours) + 1, -1, np.int32)
    local[trucks] = np.arange(len(trucks))
    deadline = min(deadline, time.monotonic() + _SECONDS_FOR_PART)
    part = improve(
        fleet.part(hauls, trucks), local[plan[hauls]], deadline, stop_flag, _NODES_IN_PART
    )
    plan = plan.copy()
    plan[hauls] = np.append(trucks, -1)[part.plan]
    return plan
