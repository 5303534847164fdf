"""Keeps the candidate deals, and adds to them by searching all the deals that the rules allow."""

from typing import NamedTuple

import numpy as np

from lanematch_kernel._clock import Clock
from lanematch_kernel.arrays import Floats, Ints
from lanematch_kernel.deals._columns import weigh
from lanematch_kernel.deals._pool import CLIENT, Pool
from lanematch_kernel.deals._prospecting import Prospector
from lanematch_kernel.deals.dated import DatedRuns
from lanematch_kernel.deals.program import Plan, Program
from lanematch_kernel.deals.rules import Gains, Rules
from lanematch_kernel.index.lane_index import Index

# One search adds at most about so many deals, and the pool stops growing at the second figure.
_FOUND_AT_ONCE = 20_000
_MOST_DEALS = 4_000_000
_FEWEST_EACH = 2


class Prospects(NamedTuple):
    """The outcome of one search for better deals: how many new candidates it found, and an upper
    bound on the value of all the others.
    """

    added: int  # the number of new deals
    # By row: if the prices rise by this much, no deal outside the pool has a surplus above the
    # floor. None if the search was given up.
    rises: Floats | None


class Market:
    def __init__(self, index: Index, rules: Rules, steps: int, clock: Clock, stop_flag: Ints):
        """Start with no known deals.

        `steps` is the work that all searches for deals may take together.
        """
        self.pool, self.steps_left = Pool(index.view, rules), steps
        self.greatest_search = 0  # in steps
        self._index, self._rules, self._clock = index, rules, clock
        self._gains = Gains.of(index, rules.terms)
        self._clients = np.flatnonzero(rules.roles & CLIENT).astype(np.int32)
        self._eager_clients = len(self._clients) + 1  # about how many will have deals to add
        self.dated: DatedRuns | None = None
        loads, self._load_lanes = index.traits.loads, np.empty(0, np.intp)
        if rules.timing is not None:
            self.dated = DatedRuns(index.view, rules.timing, rules.least_runs, stop_flag)
            calendar = rules.timing.base.calendar
            loads = calendar.most_runs
            self._load_lanes = np.repeat(np.arange(len(index)), np.diff(calendar.first))
        self._stock = np.append(loads * rules.takes_part, np.ones(len(self._load_lanes)))
        self._program: Program | None = None

    @property
    def lists_every_run(self) -> bool:
        """True if no candidate deal had too many possible timetables to list them all."""
        return self.dated is None or not self.dated.is_cut.any()

    @property
    def program(self) -> Program:
        if self._program is None:
            self._program = self._as_program()
        return self._program

    def offer(self, lanes: Ints, mixed: bool) -> None:
        self.pool.offer(lanes, mixed)
        self._program = None

    def prospect(
        self, prices: Floats, place_price: float, stock: Floats, floor: float = 0
    ) -> Prospects:
        """Do one round of column generation: search for deals that save more than their loads' dual
        prices, by over `floor`, and keep the best as candidates.
        """
        clients = self._clients[stock[self._clients] > 0]
        if not len(clients):
            return Prospects(0, np.zeros(len(stock)))
        if self.steps_left <= 0 or len(self.pool) > _MOST_DEALS:
            return Prospects(0, None)
        count, before = len(self._index), len(self.pool)
        # A dated lane's loads cost at least what the cheapest free one does.
        cheapest = np.full(count, np.inf)
        np.minimum.at(cheapest, self._load_lanes, np.where(stock[count:], prices[count:], np.inf))
        prospector = Prospector(
            self.pool,
            self._index,
            self._rules,
            self._gains,
            stock[:count],
            prices[:count] + np.where(np.isfinite(cheapest), cheapest, 0),
            place_price,
            self.dated.finders if self.dated else {},
            self.steps_left,
            self._clock,
        )
        k = max(_FOUND_AT_ONCE // (len(clients) if floor else self._eager_clients), _FEWEST_EACH)
        rises = np.zeros(len(stock))
        rises[clients] = prospector.search(clients, k, floor) - floor
        self.steps_left -= prospector.steps
        self.greatest_search = max(self.greatest_search, prospector.steps)
        self._eager_clients = min(4 * int(np.count_nonzero(rises)), len(clients)) + 1
        self._program = None
        return Prospects(len(self.pool) - before, None if prospector.gave_up else rises)

    def renew_runs(self, plan: Plan, deals: Ints) -> None:
        """For deals that had too many possible timetables to list them all, list new ones that use
        only the dated loads which the present solution leaves free.
        """
        if self.dated is not None and not self.lists_every_run:
            spent = plan.stock[len(self._index) :] == 0
            numbers = np.unique(deals).astype(np.intp)
            self.dated.add_on_free_loads(self.pool.listed(), numbers, spent, self._clock)
            self._program = None

    def _as_program(self) -> Program:
        deals, stock = self.pool.listed(), self._stock
        if self.dated is None:
            rows, deal = np.ascontiguousarray(deals["lanes"]), np.arange(len(deals), dtype=np.int32)
            fractions, most_runs = weigh(rows, stock % 1, stock)
            value = np.ascontiguousarray(deals["value"])
            return Program(stock, len(deals), rows, deal, value, most_runs, fractions == 0)
        self.dated.add_new(deals, len(self._load_lanes), self._clock)
        deal, loads = self.dated.runs[:, 0].copy(), self.dated.runs[:, 2:]
        rows = np.hstack([deals["lanes"][deal], np.where(loads < 0, -1, loads + len(self._index))])
        most_runs, is_whole = self.dated.most_runs[deal].astype(float), np.ones(len(deal), np.bool_)
        return Program(stock, len(deals), rows, deal, deals["value"][deal], most_runs, is_whole)
