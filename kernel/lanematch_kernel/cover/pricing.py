"""Checks prices against every tour within the limits, and lowers them until none has a gain.

Such prices prove a bound: a plan's tours each cost at least their links' prices, so the plan costs
at least the prices of all loads. Each link is searched once, and its price cut by the best gain
found. Prices only fall, so a tour that had a gain at the end would have been found on the way.
"""

from dataclasses import dataclass

import numpy as np

from lanematch_kernel._clock import Clock
from lanematch_kernel.arrays import Floats
from lanematch_kernel.cover._search import TourSearch
from lanematch_kernel.cover.links import Links, Potentials, Tour

_MOST_SEARCHES_PER_LINK = 20


@dataclass(frozen=True, eq=False)
class Pricing:
    tours: list[Tour]  # those that had a gain
    proven_prices: Floats


def price(
    links: Links, potentials: Potentials, prices: Floats, most_steps: int, clock: Clock
) -> Pricing:
    """Find tours whose empty km are below the sum of their lanes' dual prices, and lower the prices
    until there are none.

    The lowered prices give a valid lower bound even if time, or a search's `most_steps`, runs out.
    """
    base = links.prices(potentials)
    surplus = prices - base
    tolerance = 1e-9 + 1e-13 * float(np.abs(prices).max() + potentials.start.max())
    search = TourSearch(links, potentials, surplus, tolerance, clock)
    tours: list[Tour] = []

    def settle(first: int) -> None:
        for _ in range(_MOST_SEARCHES_PER_LINK):
            if surplus[first] <= 0:
                return
            if clock.expired():
                break
            found = search.tours(first, most_steps)
            tours.extend(tour for tour, _ in found)
            if search.exhaustive:
                surplus[first] -= min(found[0][1], surplus[first]) if found else 0
                return
            if not search.looped:
                break
            inner, gain = found[0]
            surplus[list(inner)] -= gain / len(inner)
        # No tour can be entered at a link that has no surplus.
        surplus[first] = 0

    for first in links.by_start:
        settle(first)
    return Pricing(tours, base + surplus - 2 * tolerance)
