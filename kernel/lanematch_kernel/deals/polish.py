"""Makes the last improvements to a chosen set of deals, and tightens the upper bound on its saving.

It uses reduced-cost fixing. Given feasible dual prices, a solution that uses a candidate falls
short of the upper bound by at least that candidate's reduced cost, here called its *loss*. So a
better solution than a good one can use only candidates with a small loss.
"""

import numpy as np

from lanematch_kernel._clock import Clock
from lanematch_kernel.arrays import Floats
from lanematch_kernel.deals._annealing import anneal
from lanematch_kernel.deals._columns import weigh
from lanematch_kernel.deals.program import Plan
from lanematch_kernel.deals.relaxation import Relaxation, greatest
from lanematch_kernel.deals.solvers import solve_integer

# For each of the plan's columns, annealing has so many others and makes so many moves.
_OTHERS_EACH, _MOST_OTHERS = 40, 100_000
_MOVES_EACH, _MOST_MOVES = 20_000, 3_000_000
# The columns of an integer program that is searched for plans, and of one that only gives a bound.
# With more, HiGHS may take many seconds.
_MOST_SEARCHED, _MOST_BOUNDED = 200, 1200
_CLOSE_GAP = 0.003  # with less, annealing makes a tenth of its moves
_WIDE_GAP = 0.02  # with more, a short plan gets a search by an integer program too
_WORTH_PROVING = 0.002  # the part by which the bound must fall
_GATHERING_STEPS = 5_000_000  # beyond twice those of the longest search so far
_ANY_SURPLUS = -1e300


def polished(
    root: Relaxation, prices: Floats, covers_all: bool, plan: Plan, clock: Clock
) -> tuple[Plan, float]:
    """Improve a chosen set of deals by annealing and an integer program.

    Return a set that is at least as good, and an upper bound on the saving of any set.

    With `covers_all` the bound holds for all deals, and otherwise only for the known candidates.

    The integer program gets every candidate whose reduced cost is below some limit. A solution that
    uses any other falls short of the dual bound by at least that limit.
    """
    market, bound = root.market, root.bound(prices)
    shortfall = bound - plan.total(market.program)
    loss = _greatest_loss(root, prices, shortfall)
    may_prove = loss >= min(shortfall, _WORTH_PROVING * bound)
    if may_prove and covers_all:
        may_prove = _gather(root, prices, loss)
    moves = _MOVES_EACH // (10 if shortfall < _CLOSE_GAP * bound else 1)
    plan = _annealed(root, prices, plan, moves, clock)
    if bound * (1 - _WIDE_GAP) > plan.total(market.program):
        plan = _searched(root, prices, plan, clock)
    if not may_prove or clock.expired():
        return plan, bound
    loss = _greatest_loss(root, prices, min(loss, bound - plan.total(market.program)))
    plan.grow(market.program)
    columns = np.flatnonzero((_losses(root, prices) < loss) | (plan.runs > 0))
    is_small = len(columns) <= _MOST_SEARCHED
    solved = solve_integer(
        market.program, columns, root.plan.places, plan, bound - loss, is_small, clock
    )
    best = max(plan, solved.plan, key=lambda one: one.total(market.program))
    return best, min(bound, max(solved.bound, bound - loss))


def _searched(root: Relaxation, prices: Floats, plan: Plan, clock: Clock) -> Plan:
    """Return the best list that an integer program finds among this list's deals and the most
    promising others.
    """
    program, used = root.market.program, np.flatnonzero(plan.runs)
    if len(used) > _MOST_SEARCHED // 2 or clock.expired():
        return plan
    columns = np.union1d(greatest(-_losses(root, prices), _MOST_SEARCHED), used)
    found = solve_integer(program, columns, root.plan.places, plan, 0, True, clock).plan
    return max(plan, found, key=lambda one: one.total(program))


def _greatest_loss(root: Relaxation, prices: Floats, most: float) -> float:
    """Return the highest cut-off on reduced cost, up to `most`, below which there are few enough
    candidate deals for an integer program.
    """
    losses = _losses(root, prices)
    if len(losses) <= _MOST_BOUNDED:
        return most
    return min(most, float(np.partition(losses, _MOST_BOUNDED)[_MOST_BOUNDED]))


def _gather(root: Relaxation, prices: Floats, loss: float) -> bool:
    """Search for every deal whose reduced cost is below `loss`, and keep them as candidates.

    True if the search found them all.
    """
    market, place_price = root.market, root.place_price
    if market.dated is not None:
        floor = -loss
    elif loss <= place_price:
        place_price, floor = place_price - loss, 0
    else:
        has_fractions = (market.program.stock % 1).any()
        place_price, floor = 0, _ANY_SURPLUS if has_fractions else place_price - loss
    market.steps_left = min(market.steps_left, 2 * market.greatest_search + _GATHERING_STEPS)
    rises = market.prospect(prices, place_price, root.plan.stock, floor).rises
    return rises is not None and not rises.any() and market.lists_every_run


def _annealed(root: Relaxation, prices: Floats, plan: Plan, moves: int, clock: Clock) -> Plan:
    """Improve a chosen set of deals by simulated annealing, with this many moves for each candidate
    deal.
    """
    program, losses, used = root.market.program, _losses(root, prices), np.flatnonzero(plan.runs)
    plan.grow(program)
    columns = np.union1d(greatest(-losses, min(_OTHERS_EACH * len(used), _MOST_OTHERS)), used)
    columns = columns[np.argsort(losses[columns], kind="stable")]
    runs = anneal(
        program.rows[columns],
        np.unique(program.deal[columns], return_inverse=True)[1].astype(np.int32),
        program.value[columns],
        program.is_whole[columns],
        program.stock,
        plan.runs[columns],
        root.plan.places,
        root.place_price,
        min(moves * len(used), _MOST_MOVES),
        clock,
    )
    better = root.plan.copy()
    better.take(program, columns, np.round(runs, 9))
    return max(plan, better, key=lambda one: one.total(program))


def _losses(root: Relaxation, prices: Floats) -> Floats:
    program = root.market.program
    gain = program.value - weigh(program.rows, prices, program.stock)[0]
    if root.market.dated is not None:  # other columns of its deal may pay for the rest of a place
        return root.place_price / program.most_runs - gain
    return root.place_price - gain * np.where(gain > 0, program.most_runs, program.is_whole)
