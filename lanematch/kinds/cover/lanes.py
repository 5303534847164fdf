"""Between a network's lanes and the kernel's links."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from lanematch.kinds.conditions import road_factor
from lanematch.kinds.cover.request import CoverRequest
from lanematch.network import Network
from lanematch_kernel.arrays import Ints
from lanematch_kernel.cover.links import Counts, Limits, Links, Plan


@dataclass(frozen=True, eq=False)
class Demand:
    """Some lanes to cover. A lane's *place* is its position in these arrays."""

    lanes: Ints
    trips: Counts
    link: Ints
    links: Links
    # The kernel works in the network's own km. This turns them into road km.
    circuity: float

    @classmethod
    def of(cls, request: CoverRequest, network: Network, lanes: Ints) -> Self:
        index = network.index
        circuity = road_factor(network, request.circuity)
        limits = Limits(
            request.max_legs or math.inf,
            request.max_empty_legs or math.inf,
            (request.max_tour_km or math.inf) / circuity,
        )
        loads = network.table.values["loads"][lanes] if request.use_loads else np.ones(len(lanes))
        # Merged rows' loads can add up to a hair over a whole number.
        trips = np.ceil(loads * (1 - 1e-12)).astype(np.int64)
        ends = index.origin[lanes], index.destination[lanes]
        equipment = network.table.values["equipment"][lanes]
        links, link = Links.of_lanes(index.distances, limits, *ends, equipment, trips)
        return cls(lanes, trips, link, links, circuity)

    def by_place(self, plan: Plan) -> Plan:
        """The same tours made of lanes' places. The lanes of a link take its trips in turn."""
        left = self.trips.tolist()
        waiting: list[list[int]] = [[] for _ in range(len(self.links))]
        for place in np.flatnonzero(self.trips)[::-1].tolist():
            waiting[self.link[place]].append(place)
        tours = Plan()
        for tour, times in sorted(plan.items()):
            while times:
                places = [waiting[link][-1] for link in tour]
                now = min(times, *(left[place] for place in places))
                times -= now
                for link, place in zip(tour, places, strict=True):
                    left[place] -= now
                    if not left[place]:
                        waiting[link].pop()
                first = places.index(min(places))
                tours[(*places[first:], *places[:first])] += now
        return tours
