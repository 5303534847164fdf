"""Assigns hauls to trucks with an integer program for HiGHS, which has a 0 or 1 for each haul on
each truck.

The program knows trucks' hours, and only the evident clashes on the clock. Every plan that HiGHS
finds is checked; one with an impossible day adds limits against it, and the search starts again.
"""

import time
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lanematch_kernel.arrays import Floats, Ints
from lanematch_kernel.drayage.clashes import Limit, evident_limits, limits_against
from lanematch_kernel.drayage.fleet import Fleet
from lanematch_kernel.drayage.pairing import TOLERANCE_HOURS
from lanematch_kernel.highs import new_highs, run_highs, set_option
from lanematch_kernel.stopping import check_stop

_OPTIONS: dict[str, Any] = {
    "mip_rel_gap": 0.0,
    # These solve inner programs, during which HiGHS cannot be interrupted.
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
}
# The dearest choice costs this much, so that HiGHS's tolerances suit any currency.
_TOP_COST = 1e4


@dataclass(frozen=True)
class Outcome:
    plan: Ints
    least_cost: float  # of any plan that carries as many containers
    carries_most: bool  # whether it is proven that no plan carries more


def improve(
    fleet: Fleet, plan: Ints, deadline: float, stop_flag: Ints, most_nodes: int = 2**31 - 1
) -> Outcome:
    """Return the best assignment of hauls to trucks that is found by `deadline`, a time on the
    monotonic clock. It is never worse than the given plan.
    """
    carries_most = fleet.carries_all_that_fits(plan)
    if not fleet.fits.any():
        return Outcome(plan, 0.0, carries_most)
    program = _Program(fleet, plan, stop_flag, most_nodes)
    containers = fleet.containers[program.haul].astype(float)
    if not carries_most:
        most = -program.minimise(-containers, (time.monotonic() + deadline) / 2)
        carries_most = most < fleet.carried(program.plan) + 0.99
    program.add_row(np.arange(len(containers)), containers, fleet.carried(program.plan), np.inf)
    costs = fleet.km[program.haul] * fleet.cost_per_km[program.truck]
    unit = max(float(costs.max()), 1e-100) / _TOP_COST
    least_cost = program.minimise(costs / unit, deadline) * unit
    return Outcome(program.plan, least_cost, carries_most)


class _Program:
    def __init__(self, fleet: Fleet, plan: Ints, stop_flag: Ints, most_nodes: int) -> None:
        self.fleet, self.plan, self.stop_flag = fleet, plan, stop_flag
        self.haul, self.truck = np.nonzero(fleet.fits)
        self.columns = np.arange(len(self.haul), dtype=np.int32)
        # Limits found during a search, each with the trucks that it holds for.
        self.pending: list[tuple[Limit, range]] = []
        # False once a limit rules out a day that is only not known to be possible.
        self.is_relaxation = True

        self.highs = new_highs(**_OPTIONS, mip_max_nodes=most_nodes)
        count = len(self.columns)
        self.highs.addVars(count, np.zeros(count), np.ones(count))
        self.highs.changeColsIntegrality(count, self.columns, np.ones(count, np.uint8))
        needed = float(fleet.carries_all_that_fits(plan))
        for haul in np.unique(self.haul):
            columns = self.columns[self.haul == haul]
            self.add_row(columns, np.ones(len(columns)), needed, 1)
        self.trucks = range(len(fleet.truck_hours))
        for truck in self.trucks:
            self._add_limit((fleet.hours, fleet.usable_hours[truck]), range(truck, truck + 1))
        for limit in evident_limits(fleet):
            self._add_limit(limit, self.trucks)

    def add_row(self, columns: ArrayLike, weights: Floats, least: float, most: float) -> None:
        self.highs.addRow(least, most, len(weights), np.asarray(columns, np.int32), weights)

    def minimise(self, objective: Floats, deadline: float) -> float:
        """Search for a plan with a lower objective, keep it if there is one, and return a lower
        bound on the objective.
        """
        self.highs.changeColsCost(len(objective), self.columns, objective)
        bound = -np.inf
        while (seconds := deadline - time.monotonic()) > 0:
            set_option(self.highs, "time_limit", seconds)
            chosen = (self.plan[self.haul] == self.truck).astype(float)
            self.highs.setSolution(len(chosen), self.columns, chosen)
            is_relaxation = self.is_relaxation
            self._run()
            check_stop(self.stop_flag)
            solution = self.highs.getSolution()
            if not solution.value_valid:
                break
            if is_relaxation and self.highs.getInfo().valid:
                bound = max(bound, self.highs.getInfo().mip_dual_bound)
            if not self.pending:
                self._examine(solution.col_value)
            if not self.pending:
                break
            while self.pending:
                self._add_limit(*self.pending.pop())
        return float(bound)

    def _run(self) -> None:
        self.highs.cbMipInterrupt.subscribe(
            lambda event: event.interrupt(bool(self.stop_flag[0] or self.pending))
        )
        self.highs.cbMipImprovingSolution.subscribe(
            lambda event: self._examine(event.data_out.mip_solution)
        )
        try:
            run_highs(self.highs)
        finally:
            self.highs.clearCallbacks()

    def _add_limit(self, limit: Limit, trucks: range) -> None:
        weights, most = limit
        for truck in trucks:
            columns = self.columns[(self.truck == truck) & (weights[self.haul] > 0)]
            if weights[self.haul[columns]].sum() > most:
                self.add_row(columns, weights[self.haul[columns]], -np.inf, most)

    def _examine(self, values: ArrayLike) -> None:
        """Check an assignment of work to trucks from HiGHS by building each truck's actual
        timetable. Keep it if it is feasible and better, and otherwise queue constraints that rule
        it out.
        """
        fleet, chosen = self.fleet, np.asarray(values) > 0.5
        plan = np.full_like(self.plan, -1)
        plan[self.haul[chosen]] = self.truck[chosen]
        faults = len(self.pending)
        for truck, day in enumerate(fleet.days(plan)):
            if self.stop_flag[0]:
                return
            # HiGHS's own tolerance lets a day run a little over.
            if fleet.hours[day].sum() > fleet.truck_hours[truck] + 2 * TOLERANCE_HOURS:
                too_long = (plan == truck).astype(float), len(day) - 1.0
                self.pending.append((too_long, range(truck, truck + 1)))
            elif fleet.starts(day) is None:
                limits, proven = limits_against(fleet, day)
                self.is_relaxation &= proven
                self.pending += [(limit, self.trucks) for limit in limits]
        if len(self.pending) == faults:
            self.plan = min(self.plan, plan, key=fleet.rank)
