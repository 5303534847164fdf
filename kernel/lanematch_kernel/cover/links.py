"""Defines the problem of covering lanes with tours, as the solvers see it.

Lanes with the same ends and equipment are one *link*, to be driven `loads` times. A link runs from
a *start* to an *end*, each a site with a type of equipment. Empty legs run from ends to starts.
Loaded kilometres are the same in every plan, so costs and prices here count empty kilometres only.
"""

import math
from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import Self

import numpy as np
from numpy.typing import NDArray

from lanematch_kernel.arrays import Floats, Ints
from lanematch_kernel.cover._graph import Graph
from lanematch_kernel.cover._nearby import Nearby
from lanematch_kernel.index._distance import Distances
from lanematch_kernel.index._grouping import group_rows
from lanematch_kernel.index._kd_order import kd_order
from lanematch_kernel.index.equipment import simplest

Counts = NDArray[np.int64]
Tour = tuple[int, ...]  # links in driving order
# How often each tour is driven. A stranded link on its own stands for leaving that link out.
Plan = Counter[Tour]

_MOST_STEPS = 3_000_000


@dataclass(frozen=True)
class Limits:
    legs: float = math.inf
    empty_legs: float = math.inf
    km: float = math.inf


@dataclass(frozen=True, eq=False)
class Potentials:
    """A dual value for each place where a load ends or starts.

    No empty leg is shorter than the sum of the values at its two ends.
    """

    end: Floats
    start: Floats


@dataclass(frozen=True, eq=False)
class Links:
    distances: Distances
    limits: Limits
    start_site: Ints
    start_equipment: Ints  # as in equipment.py
    end_site: Ints
    end_equipment: Ints
    # The cost of leaving a load out, above that of any likely detour to fit it in.
    penalty_km: float
    start: Ints  # by link, as are the rest
    end: Ints
    length_km: Floats
    loads: Counts

    @classmethod
    def of_lanes(
        cls,
        distances: Distances,
        limits: Limits,
        origin: Ints,
        destination: Ints,
        equipment: Ints,
        loads: Counts,
    ) -> tuple[Self, Ints]:
        """Build the problem of covering these lanes with tours, in which identical lanes are merged
        into one *link*. Return it, and the number of each lane's link.
        """
        equipment = simplest(equipment)
        link, first = group_rows(origin, destination, equipment)
        # Links that start near each other lie near each other in memory, as searches read them.
        order = np.argsort(origin[first], kind="stable")
        if distances.geometry != "matrix":
            order = order[kd_order(distances.table[origin[first[order]]].astype(np.float32), 8)]
        link, first = np.argsort(order).astype(np.int32)[link], first[order]
        origin, destination, equipment = origin[first], destination[first], equipment[first]
        length, back = distances.between([origin, destination], [destination, origin])
        # A link with no road back gets its own start and end, so that the flow which stands for
        # leaving it out can serve no other link.
        private = np.where(np.isinf(back), np.arange(len(first)), -1)
        start, starts = group_rows(origin, equipment, private)
        end, ends = group_rows(destination, equipment, private)
        table = distances.table if distances.geometry == "matrix" else length
        longest = float(table.max(where=np.isfinite(table), initial=1))
        total = np.bincount(link, loads).astype(np.int64)
        nodes = origin[starts], equipment[starts], destination[ends], equipment[ends]
        penalty = longest * (1 + min(int(total.sum()), 30))
        return cls(distances, limits, *nodes, penalty, start, end, length, total), link

    def __len__(self) -> int:
        return len(self.start)

    @cached_property
    def graph(self) -> Graph:
        return Graph(self)

    @cached_property
    def alone_km(self) -> Floats:
        """Return the empty km of driving each lane out and back, or the penalty if the limits
        forbid that.
        """
        return self.graph.alone_km()

    @cached_property
    def stranded(self) -> NDArray[np.bool_]:
        """Return a flag for each lane that cannot be driven out and back within the limits."""
        return np.asarray(self.alone_km == self.penalty_km)

    @cached_property
    def no_potentials(self) -> Potentials:
        return Potentials(np.zeros(len(self.end_site)), np.zeros(len(self.start_site)))

    @cached_property
    def touching(self) -> tuple[Ints, Ints]:
        """Return the pairs of an end and a start that lie at the same place, so that no empty leg
        is needed.
        """
        ends = np.unique(self.end)
        pairs = Nearby(self, self.no_potentials.start).pairs(ends, np.full(len(ends), 1e-12), None)
        assert pairs is not None
        return pairs[:2]

    @property
    def by_start(self) -> list[int]:
        """Return the lanes' numbers sorted by their origin, so that searches from one origin come
        together and can share work.
        """
        return list(np.argsort(self.start, kind="stable").tolist())

    def steps_per_search(self, steps_in_all: int) -> int:
        """Return how many steps each search for a tour may take, when one is run from every link.

        From six legs on a tour can have three empty ones, and the best can take too long to prove.
        The searches then share `steps_in_all`, and settle for the best that they have seen.
        """
        if self.limits.legs <= 5:
            return _MOST_STEPS
        return min(max(steps_in_all // len(self), 1_000), _MOST_STEPS)

    def subset(self, numbers: Ints, loads: Counts) -> Self:
        """Return a smaller planning problem with only these lanes, and with its sites numbered
        afresh.
        """
        starts, start = np.unique(self.start[numbers], return_inverse=True)
        ends, end = np.unique(self.end[numbers], return_inverse=True)
        return replace(
            self,
            start_site=self.start_site[starts],
            start_equipment=self.start_equipment[starts],
            end_site=self.end_site[ends],
            end_equipment=self.end_equipment[ends],
            start=start.astype(np.int32),
            end=end.astype(np.int32),
            length_km=self.length_km[numbers],
            loads=loads,
        )

    def with_loads(self, loads: Counts) -> tuple[Self, Ints]:
        """Return a smaller planning problem with these loads, without the lanes that have none, and
        the original number of each lane that is kept. Sites keep their numbers.
        """
        kept = np.flatnonzero(loads).astype(np.int32)
        start, end, length = self.start[kept], self.end[kept], self.length_km[kept]
        return replace(self, start=start, end=end, length_km=length, loads=loads[kept]), kept

    def prices(self, potentials: Potentials) -> Floats:
        """Return a dual price in km for each lane, such that every possible tour has at least as
        many empty km as its lanes' prices add up to.
        """
        return potentials.end[self.end] + potentials.start[self.start]

    def cost(self, plan: Plan) -> float:
        return math.fsum(times * self.graph.cost(tour) for tour, times in plan.items())

    def covered(self, plan: Plan) -> Counts:
        """Return how often a plan of tours drives each lane."""
        return count_loads(plan, len(self))

    def completed(self, plan: Plan) -> Plan:
        """Return the plan with an out-and-back tour added for every load that it does not yet
        carry.
        """
        left = (self.loads - self.covered(plan)).tolist()
        return plan + Plan({(link,): loads for link, loads in enumerate(left) if loads})


def count_loads(plan: Plan, member_count: int) -> Counts:
    times = np.repeat(list(plan.values()), [len(tour) for tour in plan])
    members = np.fromiter(chain.from_iterable(plan), np.int32)
    return np.bincount(members, times, member_count).astype(np.int64)


def renumbered(plan: Plan, numbers: Ints) -> Plan:
    new = numbers.tolist()
    return Plan({tuple(new[link] for link in tour): times for tour, times in plan.items()})
