"""What each company would drive if it planned its own lanes, within the same limits."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lanematch.kinds.cover.lanes import Demand
from lanematch_kernel.arrays import Ints
from lanematch_kernel.cover._clock import Clock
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
    """`groups` has each company's places, and under -1 the lanes that are each a company."""
    links = demand.links
    plans = {}
    places_left = sum(len(places) for company, places in groups.items() if company >= 0)
    # Small companies go first, and leave the time that they do not need to the large ones.
    for company, places in sorted(groups.items(), key=lambda group: len(group[1])):
        report()
        numbers, link = np.unique(demand.link[places], return_inverse=True)
        trips = np.bincount(link, planned[places]).astype(np.int64)
        tours = Plan({(n,): t for n, t in zip(numbers.tolist(), trips.tolist(), strict=True)})
        if company >= 0:
            share = min(2 * len(places) / places_left, 1)
            places_left -= len(places)
            if len(numbers) > 1 and not clock.expired():
                own = links.subset(numbers, trips)
                found = renumbered(solve_cover(own, clock.part(share), greedy_only).plan, numbers)
                if sum(len(tour) * times for tour, times in found.items()) == trips.sum():
                    tours = found
        stranded = any(len(tour) == 1 and links.stranded[tour[0]] for tour in tours)
        plans[company] = OwnPlan(tours, None if stranded else links.cost(tours))
    return plans
