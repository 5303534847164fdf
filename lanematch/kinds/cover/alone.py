"""Works out what each company would drive if it planned its own lanes alone, within the limits."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lanematch.kinds.cover.lanes import Demand
from lanematch_kernel._clock import Clock
from lanematch_kernel.arrays import Ints
from lanematch_kernel.cover.links import Counts, Plan, renumbered
from lanematch_kernel.cover.solve import solve_cover


@dataclass(frozen=True)
class OwnPlan:
    tours: Plan  # of the joint problem's links
    empty_km: float | None  # None if some lane cannot be driven without partners


def plan_alone(
    demand: Demand,
    planned: Counts,
    groups: dict[int, Ints],
    greedy_only: bool,
    clock: Clock,
    report: Callable[[], None],
) -> dict[int, OwnPlan]:
    """Plan each company's lanes by themselves, and return the plans by company.

    `groups` has each company's rows, and under -1 the lanes that have no company.
    """
    links = demand.links
    plans, open_problems = {}, []
    for company, rows in groups.items():
        numbers, link = np.unique(demand.link[rows], return_inverse=True)
        loads = np.bincount(link, planned[rows]).astype(np.int64)
        tours = Plan({(n,): t for n, t in zip(numbers.tolist(), loads.tolist(), strict=True)})
        empty_km = None if links.stranded[numbers].any() else float(links.alone_km[numbers] @ loads)
        plans[company] = OwnPlan(tours, empty_km)
        if company >= 0 and len(numbers) > 1:
            open_problems.append((company, numbers, loads))

    # Everyone gets a greedy plan before anyone gets a better one, in case time runs out.
    for greedily in (True,) if greedy_only else (True, False):
        problems, open_problems = sorted(open_problems, key=lambda problem: len(problem[1])), []
        for company, numbers, loads in problems:
            report()
            if clock.expired():
                break
            own = links.subset(numbers, loads)
            cover = solve_cover(own, clock.part(0.5), greedily)
            whole, before = (own.covered(cover.plan) == loads).all(), plans[company].empty_km
            if whole and (before is None or own.cost(cover.plan) < before):
                plans[company] = OwnPlan(renumbered(cover.plan, numbers), own.cost(cover.plan))
            if not (whole and cover.proven):
                open_problems.append((company, numbers, loads))
    return plans
