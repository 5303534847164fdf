"""Turns a solution with fractions of deals into whole deals, by fixing the likeliest and solving
again for the rest.
"""

import itertools

import numpy as np

from lanematch_kernel._clock import Clock
from lanematch_kernel.deals.program import Plan
from lanematch_kernel.deals.relaxation import Relaxation

_SHARE_A_STEP = 0.2  # the share of the linear program's deals that each step fixes
_STEPS_A_SEARCH = 4  # after so many steps, deals are sought among the loads that are left


def dive(relaxation: Relaxation, clock: Clock) -> Plan:
    """Round the linear program's solution to a list of whole deals.

    If the time runs out, the rest of the list is chosen greedily.
    """
    plan, market = relaxation.plan, relaxation.market
    for step in itertools.count(1):
        relaxation.concentrate()
        if not _fix_likeliest(relaxation) or clock.expired():
            break
        relaxation.descend(1)
        if step % _STEPS_A_SEARCH == 0 and plan.places:
            market.prospect(relaxation.prices, relaxation.place_price, plan.stock)
        market.renew_runs(plan, market.program.deal[relaxation.active])
        relaxation.sift()
        relaxation.descend(2)
    fill(relaxation, clock)
    return plan


def _fix_likeliest(relaxation: Relaxation) -> bool:
    """Round the linear program's solution by one step: fix the deals whose fractional values are
    nearest to their maximum. False if none could be fixed.
    """
    program, plan, runs = relaxation.market.program, relaxation.plan, relaxation.runs
    columns, most_runs = relaxation.active, relaxation.outlook(relaxation.active).most_runs
    before, deal = plan.runs.sum(), program.deal[columns]
    fullness = np.bincount(deal, runs / np.maximum(most_runs, 1e-300))
    if not relaxation.place_price and np.count_nonzero(fullness > 1e-3) <= plan.places:
        whole = np.flatnonzero(runs > 0.99)
        whole = whole[np.argsort(-runs[whole], kind="stable")]
        plan.take(program, columns[whole], np.floor(runs[whole] + 0.01))
        if plan.runs.sum() > before + _SHARE_A_STEP * runs.sum():
            relaxation.runs = np.maximum(runs - np.floor(runs + 0.01), 0)
            return True
        runs = np.maximum(runs - np.floor(runs + 0.01), 0)
    likeliest = np.argsort(-fullness, kind="stable")[: int(_SHARE_A_STEP * fullness.sum()) + 1]
    chosen = np.flatnonzero(np.isin(deal, likeliest) & (runs > 1e-3))
    chosen = chosen[np.lexsort((-runs[chosen], -fullness[deal[chosen]]))]
    # A deal's likeliest column gets a run in any case, and its others only if they are likely.
    wanted = np.where(
        program.is_whole[columns[chosen]], np.rint(runs[chosen]), np.ceil(runs[chosen])
    )
    first = np.unique(deal[chosen], return_index=True)[1]
    wanted[first] = np.maximum(wanted[first], 1)
    plan.take(program, columns[chosen], wanted)
    relaxation.runs = runs.copy()
    relaxation.runs[chosen] = np.maximum(runs[chosen] - wanted, 0)
    return bool(plan.runs.sum() > before)


def fill(relaxation: Relaxation, clock: Clock) -> None:
    """Complete the plan greedily, by giving the loads that are left to the deals that save most
    with them.
    """
    plan, market = relaxation.plan, relaxation.market
    while True:
        program, before = market.program, plan.runs.sum()
        surplus, most_runs, _ = relaxation.outlook()
        columns = np.flatnonzero(np.isfinite(surplus))
        worth = program.value[columns] * np.where(relaxation.is_limited, most_runs[columns], 1)
        columns = columns[np.argsort(-worth, kind="stable")]
        plan.take(program, columns, most_runs[columns])
        if plan.runs.sum() == before or clock.expired():
            return
        market.renew_runs(plan, np.flatnonzero(plan.is_listed).astype(np.int32))
