"""Translates between a network's lanes and the solver's links, each of which merges lanes that are
alike.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from lanematch.freight.network import Network
from lanematch.kinds.cover.fields import CoverFields
from lanematch_kernel.arrays import Ints
from lanematch_kernel.cover.links import Counts, Limits, Links, Plan


@dataclass(frozen=True, eq=False)
class Demand:
    """The lanes that a plan must cover, with their loads.

    A lane's *row* is its position in these arrays.
    """

    lanes: Ints
    loads: Counts
    link: Ints
    links: Links
    # The kernel works in the network's own km. This turns them into road km.
    circuity: float

    @classmethod
    def of(cls, request: CoverFields, network: Network, lanes: Ints, circuity: float) -> Self:
        index = network.index
        limits = Limits(
            request.max_legs or math.inf,
            request.max_empty_legs or math.inf,
            (request.max_tour_km or math.inf) / circuity,
        )
        stated = network.table.values["loads"][lanes] if request.use_loads else np.ones(len(lanes))
        # A sum of loads can be slightly over a whole number, by rounding.
        loads = np.ceil(stated * (1 - 1e-12)).astype(np.int64)
        ends = index.origin[lanes], index.destination[lanes]
        equipment = network.index.traits.equipment[lanes]
        links, link = Links.of_lanes(index.distances, limits, *ends, equipment, loads)
        return cls(lanes, loads, link, links, circuity)

    def by_row(self, plan: Plan) -> Plan:
        """Turn tours of the solver's merged links into tours of single lanes.

        The lanes of a link take its loads in turn.
        """
        left = self.loads.tolist()
        waiting: list[list[int]] = [[] for _ in range(len(self.links))]
        for row in np.flatnonzero(self.loads)[::-1].tolist():
            waiting[self.link[row]].append(row)
        tours = Plan()
        for tour, times in sorted(plan.items()):
            while times:
                rows = [waiting[link][-1] for link in tour]
                now = min(times, *(left[row] for row in rows))
                times -= now
                for link, row in zip(tour, rows, strict=True):
                    left[row] -= now
                    if not left[row]:
                        waiting[link].pop()
                first = rows.index(min(rows))
                tours[(*rows[first:], *rows[:first])] += now
        return tours
