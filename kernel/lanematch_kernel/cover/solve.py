"""Plans closed tours for a set of lanes, and reports any lanes that fit in no tour within the
limits.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lanematch_kernel._clock import Clock
from lanematch_kernel.arrays import Floats
from lanematch_kernel.cover._search import TourSearch
from lanematch_kernel.cover.links import Links, Plan, renumbered
from lanematch_kernel.cover.planner import Planner

_MOST_STEPS = 5_000_000


@dataclass(frozen=True, eq=False)
class Cover:
    plan: Plan  # without the loads that are left out
    prices: Floats  # by link, in empty km; no tour costs less than its links' prices
    hopeless: NDArray[np.bool_]  # the links that no tour within the limits can hold
    proven: bool  # no plan of these loads is shorter


def solve_cover(
    links: Links,
    clock: Clock,
    greedy_only: bool = False,
    report: Callable[[float, float], None] = lambda _total_km, _bound_km: None,
) -> Cover:
    """Plan tours that carry every load that can be carried.

    `report` is called with the total km of each better plan, and with a lower bound for the same
    loads.
    """
    hopeless = _hopeless(links, clock.part(0.3))
    loads = np.where(hopeless, 0, links.loads)
    plan, prices, proven = Plan(), np.zeros(len(links)), True

    def tell(planner: Planner) -> None:
        rest = planner.links
        left_out = rest.covered(_left_out(rest, planner.plan))
        driven = rest.loads - left_out
        loaded = float(rest.length_km @ driven)
        empty = max(planner.cost_km - rest.penalty_km * float(left_out.sum()), 0)
        report(loaded + empty, loaded + min(max(float(planner.prices @ driven), 0), empty))

    # On a matrix, lanes that cannot return alone may compete for partners. If some lose, the
    # rest are planned again, so that the prices and the bound are theirs alone.
    while loads.any():
        rest, numbers = links.with_loads(loads)
        planner = Planner(rest, tell)
        if plan:
            planner.offer(renumbered(plan, (loads > 0).cumsum(dtype=np.int32) - 1))
        first_try = not plan and rest.stranded.any() and not greedy_only
        planner.run(clock.part(0.6) if first_try else clock, greedy_only)
        left_out = _left_out(rest, planner.plan)
        plan = renumbered(planner.plan - left_out, numbers)
        prices[numbers], proven = planner.prices, planner.proven
        if not left_out:
            break
        loads = links.covered(plan)
    return Cover(plan, prices, hopeless, proven)


def _left_out(links: Links, plan: Plan) -> Plan:
    return +Plan({(link,): plan[link,] for link in np.flatnonzero(links.stranded).tolist()})


def _hopeless(links: Links, clock: Clock) -> NDArray[np.bool_]:
    """Flag the lanes that fit in no tour within the limits on length and legs.

    With straight lines, the shortest tour for a lane is out and back. With a road matrix another
    may be shorter, so there it searches.
    """
    hopeless = links.stranded.copy()
    if links.distances.geometry != "matrix" or not hopeless.any():
        return hopeless
    surplus = np.zeros(len(links))
    search = TourSearch(links, links.no_potentials, surplus, 1, clock)
    for link in np.flatnonzero(hopeless).tolist():
        surplus[link] = 1e200  # any tour with this link has a gain
        hopeless[link] = (
            not clock.expired() and not search.tours(link, _MOST_STEPS) and search.exhaustive
        )
        surplus[link] = 0
    return hopeless
