"""Chooses the list of deals that saves the most in total, and proves how good it is.

1. The searches' best matches start a pool of deals.
2. A linear program over the pool gives each load a price. A search through all deals adds those
   that are worth more than their loads' prices, and the two take turns until there are none.
   The prices then bound the total of every list.
3. A dive turns the linear program's fractions into whole deals.
4. Annealing improves that list, and an integer program over the likeliest deals tightens the bound.

Work is limited by counts, so the answer is the same on every run unless the time runs out.
"""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lanematch_kernel._clock import Clock
from lanematch_kernel.arrays import Floats, Ints
from lanematch_kernel.deals.dive import dive
from lanematch_kernel.deals.market import Market
from lanematch_kernel.deals.polish import polished
from lanematch_kernel.deals.program import Plan
from lanematch_kernel.deals.relaxation import Relaxation
from lanematch_kernel.deals.rules import Rules, by_shape
from lanematch_kernel.index.lane_index import Index
from lanematch_kernel.timing.calendar import Listed

_NO_LIMIT = 2**40  # more places than any list has
# For each second of the time limit; the searches then take about a quarter of it.
_STEPS_A_SECOND = 3_000_000
_MOST_ROUNDS = 25
_BOUND_GAP = 0.002  # the rounds end when the bound is this close to the linear program's total
_LOOSEST_PROOF = (
    0.02  # a bound on all deals that lies further above the pool's is not worth stating
)
# A list that is this close to its bound is not polished. A short one has up to so many columns.
_SHORT_GAP, _LONG_GAP = 1e-6, 0.005
_SHORT_LIST = 150


class Choice(NamedTuple):
    deals: NDArray[Any]  # records of _pool.DEAL, from the greatest total
    loads: Floats  # by deal
    runs: list[Listed] | None  # by deal, with dates
    bound: float
    covers_all: bool  # whether the bound holds for all deals, or only for those of the pool
    complete: bool  # false if the time ran out


def choose(
    index: Index,
    rules: Rules,
    matches: Iterable[tuple[Ints, bool]],
    most_deals: int | None,
    time_limit_s: float,
    stop_flag: Ints,
    report: Callable[[float], None],
) -> Choice:
    """Find the set of truck-sharing deals that saves the most, starting from some good candidates.

    `matches` yields pairs of an array with a row of lanes for each candidate, and a flag that is
    true for mixed loads and false for tours. `report` is called with each better upper bound. The
    result is unusable if `stop_flag` was set.
    """
    clock = Clock(time_limit_s, stop_flag)
    market = Market(index, rules, int(time_limit_s * _STEPS_A_SECOND), clock, stop_flag)
    for lanes, mixed in matches:
        market.offer(lanes, mixed)
    empty = Plan.empty(market.program, most_deals or _NO_LIMIT)
    root = Relaxation(market, empty, most_deals is not None, clock)
    bound = _tighten(root, clock.part(0.6), report)
    plan = dive(root.copy(), clock)
    if bound is None:  # the dive may have added columns, for which the prices must hold too
        root.converge()
    prices, root.place_price, highest = bound or _bound_at(root, 0)
    shortfall = highest - plan.total(market.program)
    is_short = np.count_nonzero(plan.runs) <= _SHORT_LIST
    if shortfall > highest * (_SHORT_GAP if is_short else _LONG_GAP) and plan.runs.any():
        plan, highest = polished(root, prices, bound is not None, plan, clock)
    plan.grow(market.program)
    highest = max(highest, plan.total(market.program))
    return Choice(*_listed(market, plan), highest, bound is not None, not clock.cut_short)


class _Bound(NamedTuple):
    prices: Floats
    place_price: float
    total: float


def _bound_at(root: Relaxation, rises: Floats | float) -> _Bound:
    prices = root.safe_prices(rises)
    return _Bound(prices, root.place_price, root.bound(prices))


def _tighten(root: Relaxation, clock: Clock, report: Callable[[float], None]) -> _Bound | None:
    """Solve the linear program over all possible deals by column generation.

    Return dual prices that prove an upper bound on the total saving, or None if that bound is too
    loose to use.
    """
    market, best = root.market, None
    for _ in range(_MOST_ROUNDS):
        root.converge()
        if clock.expired():
            break
        added, rises = market.prospect(root.prices, root.place_price, root.plan.stock)
        if rises is None:
            root.converge()
            break
        bound = _bound_at(root, rises)
        if best is None or bound.total < best.total:
            best = bound
            report(best.total)
        if not added or best.total <= root.reached() * (1 + _BOUND_GAP):
            break
    if best is None or not market.lists_every_run:
        return None
    return best if best.total <= _bound_at(root, 0).total * (1 + _LOOSEST_PROOF) else None


def _listed(market: Market, plan: Plan) -> tuple[NDArray[Any], Floats, list[Listed] | None]:
    """Return the chosen deals from the greatest total saving down, the number of loads that each
    gets, and their timetables if there are dates.
    """
    used = np.flatnonzero(plan.runs)
    numbers, place = np.unique(market.program.deal[used], return_inverse=True)
    deals, loads = market.pool.listed()[numbers], np.bincount(place, plan.runs[used]).astype(float)
    order = np.lexsort((*deals["lanes"].T[::-1], -deals["value"] * loads))
    if market.dated is None:
        return deals[order], loads[order], None
    used = used[np.argsort(place, kind="stable")]
    runs = market.dated.runs[used.repeat(plan.runs[used].astype(int))]
    by_deal, listed = np.split(runs, loads.cumsum().astype(int)), {}
    for shape, some in by_shape(deals):
        for deal in some.tolist():
            market.dated.finders[shape].give(deals["lanes"][deal, : shape.size], by_deal[deal])
            listed[deal] = market.dated.finders[shape].listed()
    return deals[order], loads[order], [listed[deal] for deal in order.tolist()]
