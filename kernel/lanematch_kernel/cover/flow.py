"""Solves lane covering with no limits on a tour, which is a transportation problem from ends to
starts.
"""

from dataclasses import replace

import numpy as np

from lanematch_kernel._clock import Clock
from lanematch_kernel.arrays import Floats, Ints
from lanematch_kernel.cover._circuits import circuits
from lanematch_kernel.cover._nearby import Nearby
from lanematch_kernel.cover._simplex import Simplex
from lanematch_kernel.cover.links import Counts, Links, Plan, Potentials

Arcs = tuple[Ints, Ints, Counts]  # end, start, empty trucks

_NEW_ARCS_PER_END = 4
_LEAST_LINKS_TO_NET = 1_000


class Flow:
    """The cheapest way to send empty trucks from where loads end to where loads start, ignoring the
    limits on tours.

    If time runs out it may not be the cheapest. But every truck still has a next load, and the dual
    values still give a lower bound on the empty km.
    """

    def __init__(self, links: Links, clock: Clock, netted: bool = False) -> None:
        self._links = links
        self.arcs: Arcs = links.end, links.start, links.loads
        self.potentials = links.no_potentials
        if not netted and len(links) >= _LEAST_LINKS_TO_NET and _can_net(links):
            self.arcs = _net_flow(links, clock.part(0.8))
        simplex = Simplex(*_trucks(links))
        end, start, _ = self.arcs
        km = links.distances.between(links.end_site[end], links.start_site[start])
        simplex.add_arcs(end, start, np.minimum(km, links.penalty_km))
        simplex.add_arcs(*links.touching, np.zeros(len(links.touching[0])))
        while simplex.optimise(clock):
            self.arcs = simplex.flows()
            at_end, at_start = simplex.potentials(clock)
            # Most ends choose the same few starts. Letting starts choose too saves many rounds.
            if netted and (chosen := _cheaper(_mirrored(links), at_start, at_end, clock)):
                simplex.add_arcs(chosen[1], chosen[0], chosen[2])
            cheaper = _cheaper(links, at_end, at_start, clock)
            if cheaper is None:
                return
            end, start, km = cheaper
            np.minimum.at(at_end, end, km - at_start[start])
            potentials = Potentials(at_end, at_start)
            rise = (links.prices(potentials) - links.prices(self.potentials)) @ links.loads
            if rise > 0 or not len(end):
                self.potentials = potentials
            if not len(end):
                return
            simplex.add_arcs(end, start, km)

    def tours(self, clock: Clock) -> Plan:
        """Split the flow of trucks into tours, which may break the limits.

        Some are missing if time runs out.
        """
        links = self._links
        end, start, trucks = self.arcs
        first_start = len(links.end_site)
        cycles = circuits(
            np.concatenate([links.start + first_start, end]),
            np.concatenate([links.end, start + first_start]),
            np.concatenate([links.loads, trucks]),
            clock,
        )
        # A cycle begins with a link, and links alternate with arcs of the flow.
        return Plan({tuple(arcs[::2]): times for arcs, times in cycles})


def _cheaper(
    links: Links, at_end: Floats, at_start: Floats, clock: Clock
) -> tuple[Ints, Ints, Floats] | None:
    """Return a few empty legs from each lane destination that would lower the cost of repositioning
    the trucks, or None if time runs out.
    """
    ends = np.unique(links.end)
    reach = at_end[ends] - 1e-9 - 1e-12 * np.abs(at_start).max()
    return Nearby(links, at_start).pairs(ends, reach, clock, _NEW_ARCS_PER_END)


def _mirrored(links: Links) -> Links:
    """Return the same planning problem with every lane's direction reversed.

    It is equivalent only if distances are symmetric, which a road matrix need not be.
    """
    return replace(
        links,
        start=links.end,
        start_site=links.end_site,
        start_equipment=links.end_equipment,
        end=links.start,
        end_site=links.start_site,
        end_equipment=links.start_equipment,
    )


def _trucks(links: Links) -> tuple[Counts, Counts]:
    """Return how many trucks come free at each end, and how many each start needs."""
    return (
        np.bincount(links.end, links.loads, len(links.end_site)).astype(np.int64),
        np.bincount(links.start, links.loads, len(links.start_site)).astype(np.int64),
    )


def _can_net(links: Links) -> bool:
    mixed = links.start_equipment.min() < 0 and np.ptp(links.start_equipment.astype(int)) > 0
    return links.distances.geometry != "matrix" and not mixed


def _net_flow(links: Links, clock: Clock) -> Arcs:
    """Return the cheapest flow of empty trucks where distances obey the triangle inequality, so
    that no truck leaves a site that needs one.

    Only each site's surplus or lack has to move, which is a much smaller problem.
    """
    spare, needed = _trucks(links)
    end, start = links.touching
    same = links.end_site[end] == links.start_site[start]
    end, start = end[same], start[same]
    staying = np.minimum(spare[end], needed[start])
    spare[end] -= staying
    needed[start] -= staying
    if not spare.any():
        return end, start, staying
    # Any pairing of spare trucks with needs of the same equipment states that problem as links.
    ends = np.argsort(links.end_equipment, kind="stable").astype(np.int32)
    starts = np.argsort(links.start_equipment, kind="stable").astype(np.int32)
    given, taken = spare[ends].cumsum(), needed[starts].cumsum()
    marks = np.setdiff1d(np.concatenate([given, taken]), [0])
    ends, starts = ends[given.searchsorted(marks)], starts[taken.searchsorted(marks)]
    pairs = replace(links, end=ends, start=starts, length_km=np.zeros(len(marks)))
    net = pairs.subset(np.arange(len(marks), dtype=np.int32), np.diff(marks, prepend=0))
    net_end, net_start, moving = Flow(net, clock, netted=True).arcs
    return (
        np.concatenate([end, np.unique(ends)[net_end]]),
        np.concatenate([start, np.unique(starts)[net_start]]),
        np.concatenate([staying, moving]),
    )
