"""Solves the linear relaxation of choosing deals, for the loads that a partial solution leaves
free.

In it a deal may get a fraction of a truck trip. A deal with only some of its possible trips counts
as only that fraction towards the limit on the number of deals. The dual solution gives a *price* to
each load, and to a *place* within that limit.
"""

from copy import copy
from typing import NamedTuple, Self

import numpy as np

from lanematch_kernel._clock import Clock
from lanematch_kernel.arrays import Floats, Ints
from lanematch_kernel.deals._columns import descend, outbid, weigh
from lanematch_kernel.deals.market import Market
from lanematch_kernel.deals.program import Columns, Plan
from lanematch_kernel.deals.solvers import corner

_STEPS_PER_RESTART = 60
_MOST_SIFTS = 10
_GAP = 0.001  # the program counts as solved when a total that is reached is this close to a bound
# The columns that are worked on: so many for each place or each row, whichever are fewer.
_ACTIVE_PER_PLACE = 60
_ACTIVE_PER_ROW = 8
_FEWEST_ACTIVE = 2000
# Runs count as spread if they use so many columns for each row. On more rows, HiGHS would be slow.
_SPREAD, _MOST_CONCENTRATED = 3, 3000


class Outlook(NamedTuple):
    """Figures for some candidate deals: what one truck trip saves above its dual prices, and how
    many trips the unused loads still allow.
    """

    surplus: Floats  # of one run; minus infinity if the column can have none
    most_runs: Floats  # of its deal
    place: Floats  # the part of a place that one run takes


class Relaxation:
    def __init__(self, market: Market, plan: Plan, is_limited: bool, clock: Clock) -> None:
        self.market, self.plan, self.is_limited, self._clock = market, plan, is_limited, clock
        self.active: Columns = np.empty(0, np.intp)
        self.runs = np.empty(0)  # by active column
        self.prices, self.place_price = np.zeros(len(plan.stock)), 0.0
        self._balance = 0.3  # how far prices move, against runs

    def copy(self) -> Self:
        """Return a copy of this linear program that starts from the same values, so that deals can
        be fixed in it without affecting this one.
        """
        other = copy(self)
        other.plan = self.plan.copy()
        return other

    def converge(self) -> None:
        """Solve the linear program over all known deals, until it is close to its optimum or time
        runs out.
        """
        for _ in range(_MOST_SIFTS):
            if self._clock.expired():
                return
            self.sift()
            self.descend(3)
            if self.bound(self.safe_prices()) <= self.reached() * (1 + _GAP):
                return

    def outlook(self, columns: Columns | slice = slice(None)) -> Outlook:
        program, plan = self.market.program, self.plan
        plan.grow(program)
        charge, free = weigh(program.rows[columns], self.prices, plan.stock)
        free = np.where(program.is_whole[columns], np.floor(free + 1e-9), free)
        most_runs = np.minimum(free, program.most_runs[columns])
        needs_place = ~plan.is_listed[program.deal[columns]] & self.is_limited
        can_run = (most_runs > 0) & (~needs_place | (plan.places > 0))
        place = np.divide(needs_place, most_runs, out=np.zeros(len(free)), where=can_run)
        surplus = program.value[columns] - charge - self.place_price * place
        return Outlook(np.where(can_run, surplus, -np.inf), most_runs, place)

    def sift(self) -> None:
        """Choose the subset of possible deals to work on: those in use, and the most promising of
        the others.
        """
        surplus, most_runs, _ = self.outlook()
        rows, free_rows = self.market.program.rows, int(np.count_nonzero(self.plan.stock))
        room = min(_ACTIVE_PER_PLACE * self.plan.places, _ACTIVE_PER_ROW * free_rows)
        room = max(room, _FEWEST_ACTIVE)
        is_new = surplus > 0
        is_new[self.active] = False
        new = np.flatnonzero(is_new)
        if len(new) > room // 4:  # then each row names its best, so that all do not share a few
            best = np.zeros(len(self.prices) + 1)
            for own in rows[new].T:
                np.maximum.at(best, own, surplus[new])
            best[-1] = np.inf
            new = new[(best[rows[new]] == surplus[new, None]).any(axis=1)]
            new = new[greatest(surplus[new] * most_runs[new], room // 3)]
        merit = np.where(self.runs > 1e-6, np.inf, surplus[self.active] / self._values())
        alive = np.flatnonzero(np.isfinite(surplus[self.active]))
        kept = alive[greatest(merit[alive], max(room - len(new), np.isinf(merit[alive]).sum()))]
        self.active = np.append(self.active[kept], new)
        self.runs = np.append(self.runs[kept], np.zeros(len(new)))

    def descend(self, restarts: int) -> None:
        """Take gradient steps that move the linear program's primal and dual values towards its
        optimum, using only the candidate deals that are active.
        """
        surplus, most_runs, place = self.outlook(self.active)
        alive = np.isfinite(surplus)
        self.active, self.runs = self.active[alive], self.runs[alive]
        most_runs, place, value = most_runs[alive], place[alive], self._values()
        rows = self.market.program.rows[self.active]
        used = np.flatnonzero(np.bincount(rows[rows >= 0]))
        prices = np.append(self.prices[used], [0, self.place_price])
        self.prices = np.zeros_like(self.prices)
        if not len(value):
            self.place_price = 0
            return
        number = np.full(len(self.prices) + 1, len(used), np.int32)
        number[used] = np.arange(len(used))
        rows = number[rows]
        limits = np.append(self.plan.stock[used], [1, self.plan.places])

        run_step, price_step = _step_sizes(rows, value, place, most_runs, limits)
        prices[-1] *= place.any()
        moving = price_step > 0
        for _ in range(restarts):
            if self._clock.expired():
                break
            steps = run_step / self._balance, price_step * self._balance, _STEPS_PER_RESTART
            runs, new_prices = descend(rows, value, place, limits, self.runs, prices, *steps)
            # Descent is quickest when runs and prices have equally far to go.
            moved_runs = ((runs - self.runs) ** 2 / run_step).sum()
            moved_prices = ((new_prices - prices)[moving] ** 2 / price_step[moving]).sum()
            if min(moved_runs, moved_prices) > 1e-12 * value.max():
                change = (moved_prices / moved_runs) ** 0.5 / self._balance
                self._balance = min(max(self._balance * min(max(change, 0.1), 10) ** 0.3, 0.01), 10)
            self.runs, prices = runs, new_prices
        self.prices[used], self.place_price = prices[:-2], float(prices[-1])

    def concentrate(self) -> None:
        """Replace a fractional solution that uses many equally good deals with one that uses few.

        The gradient method spreads loads thinly wherever lanes are alike, which would make many
        small deals.
        """
        program, (_, most_runs, place) = self.market.program, self.outlook(self.active)
        in_use = np.flatnonzero(self.runs > 1e-4 * most_runs)
        rows = program.rows[self.active[in_use]]
        count = len(np.unique(rows))
        if _SPREAD * count < len(in_use) and count <= _MOST_CONCENTRATED:
            terms = self._values()[in_use], place[in_use], self.plan.stock, self.plan.places
            if (runs := corner(rows, *terms, self._clock)) is not None:
                self.runs = np.zeros(len(self.active))
                self.runs[in_use] = runs

    def reached(self) -> float:
        """Return a lower bound on the linear program's optimum: the saving of its present solution,
        once that is scaled down to be feasible.
        """
        rows, place = self.market.program.rows[self.active], self.outlook(self.active).place
        used = np.bincount(rows.ravel() + 1, self.runs.repeat(rows.shape[1]), len(self.prices) + 1)
        fitting = np.append(self.plan.stock / np.maximum(used[1:], 1e-300).clip(1e-9), 1)
        runs = self.runs * fitting[rows].min(axis=1, initial=1)
        total = (runs * self._values()).sum()
        return float(total * min(1, self.plan.places / max((runs * place).sum(), 1e-9)))

    def safe_prices(self, rises: Floats | float = 0) -> Floats:
        """Return dual prices for the loads that are feasible for every known deal.

        They start from the present ones plus `rises`, and go up where needed.
        """
        program, (surplus, _, place) = self.market.program, self.outlook()
        value = np.where(np.isfinite(surplus), program.value - self.place_price * place, 0)
        return outbid(program.rows, value, self.prices + rises, self.plan.stock)

    def bound(self, safe_prices: Floats) -> float:
        """Return the dual objective at these prices.

        If they are feasible, it is an upper bound on the total saving of any set of deals.
        """
        return float((safe_prices * self.plan.stock).sum() + self.place_price * self.plan.places)

    def _values(self) -> Floats:
        return self.market.program.value[self.active]


def _step_sizes(
    rows: Ints, value: Floats, place: Floats, most_runs: Floats, limits: Floats
) -> tuple[Floats, Floats]:
    """Return the step sizes with which the linear program's descent moves each run count and each
    price.

    Each is scaled by how large its figure usually is, in a way that Pock and Chambolle prove safe.
    """

    def by_row(by_column: Floats) -> Floats:
        sums = np.bincount(rows.ravel(), by_column.repeat(rows.shape[1]), len(limits))
        return sums[:-2].astype(np.float64)

    usual_runs = np.minimum(most_runs, np.append(limits[:-2], np.inf)[rows].min(axis=1))
    usual_prices = by_row(value * usual_runs) / by_row(usual_runs)
    usual_place_price = (value * most_runs).mean()
    usual_charge = np.append(usual_prices, 0)[rows].sum(axis=1) + usual_place_price * place
    place_step = usual_place_price / (usual_runs * place).sum() if place.any() else 0
    return usual_runs / usual_charge, np.append(usual_prices / by_row(usual_runs), [0, place_step])


def greatest(values: Floats, count: int) -> Columns:
    """Return the positions of the `count` greatest values, in ascending order of position."""
    if count >= len(values):
        return np.arange(len(values))
    # A stable sort, since a partition breaks ties differently on different processors.
    near = np.flatnonzero(values >= np.partition(values, -count - 1)[-count - 1])
    return np.sort(near[np.argsort(-values[near], kind="stable")[:count]])
