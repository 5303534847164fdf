"""Solves by column generation the linear program in which tours may be driven fractionally."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from lanematch_kernel._clock import Clock
from lanematch_kernel.arrays import Floats, Ints
from lanematch_kernel.cover._descent import descend
from lanematch_kernel.cover.links import Counts, Links, Plan, Potentials, Tour
from lanematch_kernel.cover.pool import Pool
from lanematch_kernel.cover.pricing import Pricing, price
from lanematch_kernel.cover.programs import solve_linear

_STEPS_PER_RESTART = 100


@dataclass(eq=False)
class Relaxation:
    links: Links
    potentials: Potentials
    pool: Pool
    times: Floats  # by tour of the pool
    prices: Floats  # by link
    km_per_load: float  # how far prices move in a step, against times

    @classmethod
    def around(cls, links: Links, potentials: Potentials, plan: Plan) -> "Relaxation":
        """Set up the linear program for planning tours, with a given plan as its first solution.

        The first dual prices are the flow's, raised evenly to cover part of that plan's extra cost.
        """
        pool = Pool.of_single_links(links).extended(links, plan)
        times = np.array([plan[pool.tour(j)] for j in range(len(pool))], float)
        prices = links.prices(potentials)
        excess = max((pool.cost @ times - prices @ links.loads) / links.loads.sum(), 1e-6)
        return cls(links, potentials, pool, times, prices + excess / 2, excess / links.loads.mean())

    def reduced_costs(self) -> Floats:
        return self.pool.cost - self.pool.totals(self.prices)

    def descend(self, restarts: int, clock: Clock) -> None:
        """Move the fractional solution and the prices towards the optimum over the tours found so
        far.
        """
        pool, loads = self.pool, self.links.loads
        sizes, uses = np.diff(pool.first), np.bincount(pool.members)
        for _ in range(restarts):
            if clock.expired():
                return
            times, prices = descend(
                pool, loads, self.times, self.prices, self.km_per_load, _STEPS_PER_RESTART, clock
            )
            # Descent is quickest when times and prices have equally far to go.
            moved_km = (uses * (prices - self.prices) ** 2).sum() ** 0.5
            moved_loads = (sizes * (times - self.times) ** 2).sum() ** 0.5
            if min(moved_km, moved_loads) > 1e-6:
                change = moved_km / moved_loads / self.km_per_load
                self.km_per_load *= min(max(change, 0.1), 10) ** 0.3
            self.times, self.prices = times, prices

    def solve(self, clock: Clock) -> bool:
        """Solve the linear program over the tours found so far exactly.

        False if HiGHS does not get there.
        """
        if solution := solve_linear(self.pool, self.links.loads, clock):
            self.times, self.prices = solution
        return solution is not None

    def generate(self, most_steps: int, clock: Clock, bonus: Floats | float = 0) -> Pricing:
        """Do one round of column generation: search for tours that would improve the linear
        program, and add them to it. `bonus` is added to the lanes' dual prices for the search.
        """
        pricing = price(self.links, self.potentials, self.prices + bonus, most_steps, clock)
        if not clock.expired():
            self.add(pricing.tours)
        return pricing

    def add(self, tours: Iterable[Tour]) -> None:
        self.pool = self.pool.extended(self.links, tours)
        self.times = np.pad(self.times, (0, len(self.pool) - len(self.times)))

    def trim(self, tours_per_link: int) -> None:
        """Keep the linear program small, by dropping the unused tours that are least likely to be
        needed.
        """
        reduced = np.where(self.times > 1e-6, -np.inf, self.reduced_costs())
        reduced[: len(self.links)] = -np.inf
        most = tours_per_link * len(self.links)
        if len(reduced) > most:
            kept = reduced <= np.partition(reduced, most)[most]
            self.pool, self.times = self.pool.select(kept), self.times[kept]

    def with_loads(self, loads: Counts) -> tuple["Relaxation", Ints]:
        """Return a smaller linear program for the loads that are still to be planned, and the
        original number of each lane that it keeps.
        """
        links, numbers = self.links.with_loads(loads)
        kept = self.pool.totals((loads == 0).astype(np.int32)) == 0
        pool = self.pool.select(kept)
        renumber = (loads > 0).cumsum(dtype=np.int32) - 1
        pool = Pool(pool.first, renumber[pool.members], pool.cost)
        times, prices = self.times[kept], self.prices[numbers]
        km_per_load = self.km_per_load * float(self.links.loads.mean() / links.loads.mean())
        return Relaxation(links, self.potentials, pool, times, prices, km_per_load), numbers
