"""Builds a plan by the greedy method of Ergun, Kuyzu and Savelsbergh, without listing all cycles as
they do.

It keeps taking the tour with the least *waste*: empty km for each loaded km. At a price of w for
each loaded km, the tours with a gain are just those with waste below w. So each round raises w,
finds the best tour from every link, and takes them in order. Taking a tour can only worsen the
others, so a link is searched again only when its turn comes and its tour has lost a link.
"""

import heapq
import math

import numpy as np

from lanematch_kernel._clock import Clock
from lanematch_kernel.cover._search import TourSearch
from lanematch_kernel.cover.links import Links, Plan, Tour, renumbered

# Tours with no waste come first. Beyond 1, which is out and back, only a matrix has any to offer.
_ROUNDS = (1e-9, *(2 ** (-n / 2) for n in range(16, -1, -1)), 2, 10, 1e6)
_STEPS_PER_ROUND = 10_000_000
_HURRIED_ROUNDS = (0.05, 0.15, 0.4, 1, 1e6)
_HURRIED_STEPS = 100
_HURRIED_S_PER_LINK = 1e-4


def greedy_plan(links: Links, clock: Clock, begun: Plan | None = None) -> Plan:
    """Complete a plan by repeatedly adding the tour with the fewest empty km for each loaded km.

    When time runs short, it takes the first fair tours that it finds. Loads that are left when
    time runs out are driven alone.
    """
    plan = Plan(begun)
    left = links.loads - links.covered(plan)
    # The rounds set only the speed. With few links, a round costs more than it saves.
    rounds = _ROUNDS[:: 1 if np.count_nonzero(left) > 300 else 5]
    hurried_s = _HURRIED_S_PER_LINK * int(np.count_nonzero(left))
    careful = clock.part(max(1 - hurried_s / (clock.seconds_left() or 1), 0.1))
    for take, wastes, until in (
        (_Round.take_best, rounds, careful),
        (_Round.take_first, _HURRIED_ROUNDS, clock),
    ):
        for most_waste in wastes:
            if not left.any() or until.expired():
                break
            rest, numbers = links.with_loads(left)
            taken = take(_Round(rest, most_waste, until))
            left[numbers] -= rest.covered(taken)
            plan.update(renumbered(taken, numbers))
    return links.completed(plan)


class _Round:
    def __init__(self, links: Links, most_waste: float, clock: Clock) -> None:
        self._links, self._most_waste, self._clock = links, most_waste, clock
        self._surplus = np.zeros(len(links))
        self._search = TourSearch(links, links.no_potentials, self._surplus, 1e-12, clock)
        self._length: list[float] = links.length_km.tolist()
        self._left: list[int] = links.loads.tolist()
        self._steps = links.steps_per_search(_STEPS_PER_ROUND)
        self._taken = Plan()
        self._waiting: list[tuple[float, int, Tour]] = []

    def take_best(self) -> Plan:
        for first in self._links.by_start:
            self._offer(first)
        while self._waiting:
            _, first, tour = heapq.heappop(self._waiting)
            self._take(tour)
            self._offer(first)
        return self._taken

    def take_first(self) -> Plan:
        for first in self._links.by_start:
            while self._left[first] and not self._clock.expired():
                if not (found := self._best_below(self._most_waste, first, _HURRIED_STEPS)):
                    break
                self._take(found[1])
        return self._taken

    def _offer(self, first: int) -> None:
        best = None
        while self._left[first] and not self._clock.expired():
            found = self._best_below(best[0] if best else self._most_waste, first, self._steps)
            if found is None:
                break
            best = found
            if best[0] == 0:  # nothing is better, and taking it now shortens the other searches
                self._take(best[1])
                best = None
        if best:
            heapq.heappush(self._waiting, (best[0], first, best[1]))

    def _best_below(self, waste: float, first: int, steps: int) -> tuple[float, Tour] | None:
        found = self._search.tours(first, steps, waste * (1 - 1e-9))
        if found and (best := min((self._waste(tour), tour) for tour, _ in found))[0] < waste:
            return best
        return None

    def _waste(self, tour: Tour) -> float:
        return self._links.graph.cost(tour) / sum(self._length[link] for link in tour)

    def _take(self, tour: Tour) -> None:
        if times := min(self._left[link] for link in tour):
            self._taken[tour] += times
            for link in tour:
                self._left[link] -= times
                if not self._left[link]:
                    self._surplus[link] = -math.inf
