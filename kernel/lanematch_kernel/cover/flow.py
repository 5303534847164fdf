"""Covering with no limit on a tour: a transportation problem from ends to starts."""

import numpy as np

from lanematch_kernel.arrays import Ints
from lanematch_kernel.cover._circuits import circuits
from lanematch_kernel.cover._clock import Clock
from lanematch_kernel.cover._nearby import Nearby
from lanematch_kernel.cover._simplex import Simplex
from lanematch_kernel.cover.links import Counts, Links, Plan, Potentials

_NEW_ARCS_PER_END = 4


class Flow:
    """The least empty running, limits aside. Arcs come in only as the potentials call for them.

    If time runs out, the flow is still a circulation and the potentials still give a bound.
    """

    def __init__(self, links: Links, clock: Clock) -> None:
        self._links = links
        self._arcs: tuple[Ints, Ints, Counts] = links.end, links.start, links.trips
        self.potentials = links.no_potentials
        self.optimal = False
        simplex = Simplex(
            np.bincount(links.end, links.trips, len(links.end_site)).astype(np.int64),
            np.bincount(links.start, links.trips, len(links.start_site)).astype(np.int64),
        )
        back = links.distances.between(links.end_site[links.end], links.start_site[links.start])
        simplex.add_arcs(links.end, links.start, np.minimum(back, links.penalty_km))
        simplex.add_arcs(*links.touching, np.zeros(len(links.touching[0])))
        ends = np.unique(links.end)
        while not self.optimal and simplex.optimise(clock):
            self._arcs = simplex.flows()
            at_end, at_start = simplex.potentials(clock)
            reach = at_end[ends] - 1e-9 - 1e-12 * at_start.max()
            cheaper = Nearby(links, at_start).pairs(ends, reach, clock, _NEW_ARCS_PER_END)
            if cheaper is None:
                break
            end, start, km = cheaper
            simplex.add_arcs(end, start, km)
            np.minimum.at(at_end, end, km - at_start[start])
            self.optimal = not len(end)
            potentials = Potentials(at_end, at_start)
            rise = (links.prices(potentials) - links.prices(self.potentials)) @ links.trips
            if self.optimal or rise > 0:
                self.potentials = potentials

    def tours(self, clock: Clock) -> Plan:
        """The flow as tours, which may break the limits. Some are missing if time runs out."""
        links = self._links
        end, start, trucks = self._arcs
        first_start = len(links.end_site)
        cycles = circuits(
            np.concatenate([links.start + first_start, end]),
            np.concatenate([links.end, start + first_start]),
            np.concatenate([links.trips, trucks]),
            clock,
        )
        # A cycle begins with a link, and links alternate with arcs of the flow.
        return Plan({tuple(arcs[::2]): times for arcs, times in cycles})
