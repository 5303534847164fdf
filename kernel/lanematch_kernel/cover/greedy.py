"""The greedy method of Ergun, Kuyzu and Savelsbergh, without their list of all cycles.

It keeps taking the tour with the least *waste*: empty km for each loaded km. At a price of w for
each loaded km, the tours with a gain are just those with waste below w. So each round raises w,
finds the best tour from every link, and takes them in order. Taking a tour can only worsen the
others, so a link is searched again only when its turn comes and its tour has lost a link.
"""

import heapq
import math

import numpy as np

from lanematch_kernel.cover._clock import Clock
from lanematch_kernel.cover._search import TourSearch
from lanematch_kernel.cover.links import Links, Plan, Tour, renumbered

# Tours with no waste come first. Beyond 1, which is out and back, only a matrix has any to offer.
_ROUNDS = (1e-9, *(2 ** (-n / 2) for n in range(16, -1, -1)), 2, 10, 1e6)
# A guard against tours of dozens of legs, where the best can take too long to prove.
_MOST_STEPS = 2_000_000


def greedy_plan(links: Links, clock: Clock, begun: Plan | None = None) -> Plan:
    """Cover what `begun` leaves. Trips that are left when time runs out are driven alone."""
    plan = Plan(begun)
    left = links.trips - links.covered(plan)
    # The rounds set only the speed. With few links, a round costs more than it saves.
    for most_waste in _ROUNDS[:: 1 if np.count_nonzero(left) > 300 else 5]:
        if not left.any() or clock.expired():
            break
        rest, numbers = links.with_trips(left)
        taken = _round(rest, most_waste, clock)
        left[numbers] -= rest.covered(taken)
        plan.update(renumbered(taken, numbers))
    return links.completed(plan)


def _round(links: Links, most_waste: float, clock: Clock) -> Plan:
    surplus = np.zeros(len(links))
    search = TourSearch(links, links.no_potentials, surplus, 1e-12, clock)
    length, left = links.length_km.tolist(), links.trips.tolist()
    taken = Plan()
    waiting: list[tuple[float, int, Tour]] = []

    def take(tour: Tour) -> None:
        if times := min(left[link] for link in tour):
            taken[tour] += times
            for link in tour:
                left[link] -= times
                if not left[link]:
                    surplus[link] = -math.inf

    def offer(first: int) -> None:
        least, best = most_waste, None
        while left[first] and not clock.expired():
            found = search.tours(first, _MOST_STEPS, least * (1 - 1e-9))
            wastes = [(waste(tour), tour) for tour, _ in found]
            if not wastes or min(wastes)[0] >= least:
                break
            least, best = min(wastes)
            if least == 0:  # nothing is better, and taking it now thins out the other searches
                take(best)
                least, best = most_waste, None
        if best:
            heapq.heappush(waiting, (least, first, best))

    def waste(tour: Tour) -> float:
        return links.graph.cost(tour) / sum(length[link] for link in tour)

    for first in links.by_start:
        offer(first)
    while waiting:
        _, first, tour = heapq.heappop(waiting)
        take(tour)
        offer(first)
    return taken
