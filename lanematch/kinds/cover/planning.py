"""Runs a `cover` request within its time limit: first the joint plan, then each company's own."""

import math
import time

import numpy as np

from lanematch.control import Control
from lanematch.freight.network import Network
from lanematch.kinds.circuity import road_factor
from lanematch.kinds.cover.account import Account, gap
from lanematch.kinds.cover.alone import OwnPlan, plan_alone
from lanematch.kinds.cover.fields import CoverFields
from lanematch.kinds.cover.lanes import Demand
from lanematch.kinds.cover.result import CoverResult
from lanematch_kernel._clock import Clock
from lanematch_kernel.arrays import Ints
from lanematch_kernel.cover.links import Counts, Plan, count_loads
from lanematch_kernel.cover.solve import solve_cover

# This time is kept back from the solver, for ending its last step and writing the plan out.
_RESERVE_S = 0.1
_RESERVE_S_PER_LANE = 5e-5


def plan_network(request: CoverFields, network: Network, control: Control) -> CoverResult:
    control.check()
    began, limit = time.monotonic(), request.time_limit_s
    lanes = request.scope(network)
    reserve = min(_RESERVE_S + _RESERVE_S_PER_LANE * len(lanes) + limit / 50, 0.8 * limit)
    clock = Clock(limit - reserve, control.stop_flag)
    circuity, stated = road_factor(network, request.circuity, control.company)
    demand = Demand.of(request, network, lanes, circuity)
    detail: dict[str, float] = {}

    def report() -> None:
        control.check()
        done = min(int(time.monotonic() - began), math.ceil(limit) - 1)
        control.report(done, math.ceil(limit), dict(detail))

    def note(total_km: float, bound_km: float) -> None:
        total_km, bound_km = total_km * demand.circuity, bound_km * demand.circuity
        detail.update(total_km=total_km, lower_bound_km=bound_km, gap=gap(total_km, bound_km))
        report()

    company = network.table.company[lanes]
    several = len(np.unique(company)) > 1
    greedy_only = request.method == "greedy"
    cover = solve_cover(demand.links, clock.part(0.8 if several else 1), greedy_only, note)
    plan, tours = cover.plan, demand.by_row(cover.plan)
    planned = count_loads(tours, len(lanes))
    groups = _rows_by_company(company, planned)
    if len(groups) == 1 and -1 not in groups:
        alone = dict.fromkeys(groups, OwnPlan(plan, demand.links.cost(plan)))
    else:
        alone = plan_alone(demand, planned, groups, greedy_only, clock, report)
        # Planning together is never worse than planning apart, even when time is short.
        apart = sum(math.inf if own.empty_km is None else own.empty_km for own in alone.values())
        if not greedy_only and apart < demand.links.cost(plan) - 1e-6:
            plan = Plan()
            for own in alone.values():
                plan.update(own.tours)
            tours = demand.by_row(plan)
    control.check()
    account = Account(request, network, demand, cover, tours, planned)
    result = account.result(groups, alone, clock.cut_short)
    result.figures.update(stated)
    detail.update({name: result.figures[name] for name in ("total_km", "lower_bound_km", "gap")})
    control.report(math.ceil(limit), math.ceil(limit), detail)
    return result


def _rows_by_company(company: Ints, planned: Counts) -> dict[int, Ints]:
    rows = np.flatnonzero(planned).astype(np.int32)
    rows = rows[np.argsort(company[rows], kind="stable")]
    numbers, firsts = np.unique(company[rows], return_index=True)
    return dict(zip(numbers.tolist(), np.split(rows, firsts)[1:], strict=True))
