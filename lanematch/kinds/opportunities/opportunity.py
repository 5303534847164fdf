"""Holds one group of lanes that could share trucks, and splits its route into the stretches that
single trucks drive.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from lanematch_kernel.arrays import Arrays, Floats, Ints
from lanematch_kernel.bundling.atlas import Atlas
from lanematch_kernel.bundling.rules import Itinerary

_ARRAYS = ("figures", "lane", "path", "drops", "km", "shared_km")


@dataclass(frozen=True, eq=False)
class Opportunity:
    """One group of lanes that could share trucks, with the stops at which their loads are collected
    and dropped.

    The route may fork, so it is made of *paths*, each driven by one truck. The stops are listed
    path by path, in driving order.
    """

    rank: int
    score: float
    clusters: int
    after: list[int | None]  # by path: the path at whose last stop it starts
    figures: Floats
    lane: Ints  # by stop: the lane's card
    path: Ints
    drops: Ints  # 1 for a drop, 0 for a collection
    km: Floats  # from the stop before
    shared_km: Floats  # of this stop's lane, over its whole ride

    @classmethod
    def of(cls, rank: int, score: float, itinerary: Itinerary, atlas: Atlas, carded: Ints) -> Self:
        """Build one entry of the result from a group of lanes and the route that the compiled
        search found for it. `carded` is the sorted lanes whose names the result keeps.
        """
        after: list[int | None] = []
        path_of: list[int] = []
        for parent in itinerary.parents:  # a path runs on until the route splits
            if parent >= 0 and itinerary.parents.count(parent) == 1:
                path_of.append(path_of[parent])
            else:
                path_of.append(len(after))
                after.append(path_of[parent] if parent >= 0 else None)
        path = np.array(path_of, np.int32)[itinerary.hop]
        order = np.argsort(path, kind="stable")
        lane, path, drops = itinerary.lane[order], path[order], itinerary.drops[order]
        site = np.where(drops, atlas.destination[lane], atlas.origin[lane])
        return cls(
            rank,
            score,
            itinerary.clusters,
            after,
            itinerary.figures,
            np.searchsorted(carded, lane).astype(np.int32),
            path,
            drops.astype(np.int32),
            atlas.distances.between(site[_previous(path, after)], site),
            itinerary.shared_km[order],
        )

    def previous(self) -> Ints:
        """Return, for each stop, the number of the stop that the truck comes from.

        A stop at which a truck starts has its own number.
        """
        return _previous(self.path, self.after)

    def paths(self) -> Iterator[tuple[list[int], range]]:
        """Yield each stretch of the route that one truck drives, as the lanes aboard at its start
        and the range of its stops. A route has several if it forks.
        """
        collected = self.drops == 0
        start = dict(zip(self.lane[collected].tolist(), self.path[collected].tolist(), strict=True))
        aboard: list[list[int]] = [[] for _ in self.after]
        for lane, path in np.column_stack([self.lane, self.path])[~collected].tolist():
            while path != start[lane]:
                aboard[path].append(lane)
                path = self.after[path]
        bounds = np.searchsorted(self.path, range(len(self.after) + 1)).tolist()
        return zip(aboard, map(range, bounds, bounds[1:]), strict=True)

    def stored(self) -> tuple[dict[str, Any], Arrays]:
        meta = dict(vars(self))
        return meta, {name: meta.pop(name) for name in _ARRAYS}


def _previous(path: Ints, after: list[int | None]) -> Ints:
    previous = np.arange(len(path), dtype=np.int32) - 1
    for number, parent in enumerate(after):
        first = np.searchsorted(path, number)
        previous[first] = first if parent is None else np.searchsorted(path, parent, "right") - 1
    return previous
