"""Improves a plan of tours and its lower bound in stages, until they meet, the stages end or time
runs out.
"""

from collections.abc import Callable

import numpy as np

from lanematch_kernel._clock import Clock
from lanematch_kernel.arrays import Floats
from lanematch_kernel.cover._exchange import exchange
from lanematch_kernel.cover.dive import dive
from lanematch_kernel.cover.flow import Flow
from lanematch_kernel.cover.greedy import greedy_plan
from lanematch_kernel.cover.links import Limits, Links, Plan
from lanematch_kernel.cover.programs import solve_integer
from lanematch_kernel.cover.relaxation import Relaxation

# Every amount of effort is a count, so that a plan is the same whenever time does not run out.
_MOST_ROUNDS = 30
_MOST_HIGHS_ROUNDS = 4
_STEPS_PER_ROUND = 60_000_000
_TOURS_PER_LINK = 10
_DIVE_SHARES = (0.1, 0.07, 0.13, 0.05, 0.16, 0.04)
_LINKS_IN_ALL_DIVES = 12_000
_MOST_LINKS_FOR_LINEAR = 2_500
_MOST_LINKS_FOR_INTEGER = 250
_MOST_TOURS_FOR_INTEGER = 2_000


class Planner:
    """Holds the best plan of tours so far and a lower bound on its length, and improves both.

    They are valid at every moment, and `report` is told of each change.
    """

    def __init__(self, links: Links, report: Callable[["Planner"], None]) -> None:
        self.links = links
        self.plan = links.completed(Plan())
        self.cost_km = float(links.alone_km @ links.loads)
        self.prices = np.zeros(len(links))
        self._potentials = links.no_potentials
        self._loaded_km = float(links.length_km @ links.loads)
        self._report = report

    @property
    def bound_km(self) -> float:
        return float(self.prices @ self.links.loads)

    @property
    def proven(self) -> bool:
        return self.cost_km - self.bound_km <= 1e-9 * self._loaded_km

    def offer(self, plan: Plan) -> None:
        if (cost := self.links.cost(plan)) < self.cost_km:
            self.plan, self.cost_km = plan, cost
        self._report(self)

    def run(self, clock: Clock, greedy_only: bool) -> None:
        links = self.links
        unlimited = links.limits == Limits()
        if not unlimited:
            self.offer(greedy_plan(links, clock))
        if self.proven or clock.expired():
            return
        flow = Flow(links, clock.part(0.85 if unlimited or greedy_only else 0.6))
        self._potentials = flow.potentials
        self._offer_prices(links.prices(flow.potentials))
        if greedy_only and not unlimited:
            return
        tours = flow.tours(clock if unlimited else clock.part(0.1))
        fitting = Plan({t: n for t, n in tours.items() if links.graph.cost(t) < np.inf})
        if links.covered(fitting).sum() > links.loads.sum() / 2:
            self._finish(fitting, clock)
        if not self.proven:
            self._finish(self.plan, clock.part(0.3))
        if not (self.proven or clock.expired()):
            relaxation = Relaxation.around(links, self._potentials, self.plan)
            relaxation.add(fitting)
            self._optimise(relaxation, clock)

    def _optimise(self, relaxation: Relaxation, clock: Clock) -> None:
        count = len(self.links)
        self._generate(relaxation, clock.part(0.6))
        for share in _DIVE_SHARES[: max(1, _LINKS_IN_ALL_DIVES // count)]:
            # A small problem's steps are mostly overhead, and the integer program follows.
            step = max(share, 10 / count)
            self._finish(dive(relaxation, step, clock.part(0.75)), clock)
            close = self.cost_km - self.bound_km <= 2e-4 * self._loaded_km
            if close or count < 100 or clock.expired():
                break
        if count <= _MOST_LINKS_FOR_LINEAR:
            for _ in range(_MOST_HIGHS_ROUNDS):
                if self.proven or clock.expired() or not relaxation.solve(clock):
                    break
                self._price(relaxation, clock)
                if relaxation.prices @ self.links.loads - self.bound_km <= 1e-7 * self._loaded_km:
                    break
        if count <= _MOST_LINKS_FOR_INTEGER and not (self.proven or clock.expired()):
            self._solve_integer(relaxation, clock)

    def _generate(self, relaxation: Relaxation, clock: Clock) -> None:
        """Alternate between finding new tours and solving the linear program again, until neither
        changes much.
        """
        value = np.inf
        for number in range(_MOST_ROUNDS):
            tours = len(relaxation.pool)
            # Early prices are rough, and not worth a long search.
            self._price(relaxation, clock, 2_000 * 4**number)
            added = len(relaxation.pool) - tours
            relaxation.descend(4, clock)
            relaxation.trim(_TOURS_PER_LINK)
            before, value = value, float(relaxation.prices @ self.links.loads)
            settled = abs(value - before) <= 1e-5 * self._loaded_km
            close = value - self.bound_km <= 3e-5 * self._loaded_km
            if settled and (close or added <= len(self.links) // 1000):
                return
            if self.proven or clock.expired():
                return

    def _price(self, relaxation: Relaxation, clock: Clock, most_steps: int = 1 << 60) -> None:
        """Search for tours that would improve the linear program, and keep the lower bound that the
        search proves.
        """
        steps = min(most_steps, self.links.steps_per_search(_STEPS_PER_ROUND))
        self._offer_prices(relaxation.generate(steps, clock).proven_prices)

    def _solve_integer(self, relaxation: Relaxation, clock: Clock) -> None:
        # The best plan may need tours that fall a little short of a gain, though by no more
        # than the gap. Raising prices at random lets the search find them.
        gap = self.cost_km - self.bound_km
        random = np.random.default_rng(0)
        for scale in (0.03, 0.1, 0.3, 0.3, 1):
            bonus = scale * gap * random.random(len(self.links)) ** 2
            relaxation.generate(30_000, clock, bonus)
        reduced = relaxation.reduced_costs()
        kept = reduced <= min(gap, np.sort(reduced)[:_MOST_TOURS_FOR_INTEGER][-1])
        kept[: len(self.links)] = True
        pool = relaxation.pool.select(kept).extended(self.links, self.plan)
        if plan := solve_integer(pool, self.links.loads, self.cost_km, clock):
            self._finish(plan, clock)

    def _finish(self, begun: Plan, clock: Clock) -> None:
        """Complete a partial plan greedily, improve it by local search, and keep it if it is the
        best so far.
        """
        self.offer(plan := greedy_plan(self.links, clock, begun))
        if not (self.proven or clock.expired()):
            self.offer(exchange(self.links, self._potentials, plan, clock))

    def _offer_prices(self, prices: Floats) -> None:
        if (prices - self.prices) @ self.links.loads > 0:
            self.prices = prices
        self._report(self)
