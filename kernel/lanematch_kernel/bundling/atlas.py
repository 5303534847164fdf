"""Builds the *atlas*, a second index of a network in which sites and their lanes are quick to find
by position.

The search for shared routes asks which sites lie near a point or a lane. The main index is ordered
by both ends of lanes at once, and answers that slowly.

Sites are numbered here by position, and lanes from the most loads down. So neither a tie nor a
rounded sum depends on the order of a file's rows.
"""

from dataclasses import dataclass
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from lanematch_kernel.arrays import Floats, Ints
from lanematch_kernel.index._distance import Distances
from lanematch_kernel.index._index import EVERY_DAY
from lanematch_kernel.index._kd_order import kd_order
from lanematch_kernel.index._layout import WIDTH
from lanematch_kernel.index.equipment import kinds_to_try
from lanematch_kernel.index.lane_index import Index, Singles, simd_blocks

# These fields are stored together, so that a lane costs one read from memory.
_ENTRY = np.dtype([("loads", np.float64), ("lane", np.int32), ("site", np.int32)])


@dataclass(frozen=True, eq=False)
class Atlas:
    distances: Distances
    # [node, (x, y, z, radius), child], as the index's boxes but with the sites as the last level.
    balls: Singles
    levels: Ints
    centre: Floats  # from which the balls are measured
    lane: Ints  # the lane's number in the index
    origin: Ints
    destination: Ints
    loads: Floats
    company: Ints
    equipment: Ints
    kinds: Ints  # of equipment, each to be searched by itself
    weekdays: NDArray[np.uint8]  # every day where not stated
    # [0] is by origin and [1] by destination. A site's lanes, the heaviest first, are at the
    # rows first[., site] to first[., site + 1] of `entries`; their other ends are in `far`.
    first: Ints
    entries: NDArray[np.void]
    far: Ints

    @cached_property
    def lengths_km(self) -> Floats:
        return self.distances.between(self.origin, self.destination)

    @cached_property
    def number(self) -> Ints:
        """Return an array from each lane's number in the main index to its number in this one."""
        return np.argsort(self.lane).astype(np.int32)

    @cached_property
    def distinct_days(self) -> int:
        """Return the weekdays that are worth searching, as bits.

        A day with the same lanes as an earlier day is left out.
        """
        masks = np.unique(self.weekdays)
        days = {(masks >> day & 1).tobytes(): 1 << day for day in reversed(range(7))}
        return sum(days.values())


_ATLASES: WeakKeyDictionary[Index, Atlas] = WeakKeyDictionary()


def atlas_of(index: Index) -> Atlas:
    """Return an index for finding a network's sites by position, and the lanes at each site.

    It is built once and cached. The network must have coordinates and at least one lane.
    """
    if index not in _ATLASES:
        _ATLASES[index] = _build(index)
    return _ATLASES[index]


def _build(index: Index) -> Atlas:
    traits, table = index.traits, index.distances.table
    sites = np.lexsort(table.T)
    sites = sites[kd_order(table[sites].astype(np.float32), WIDTH)]
    points, site = table[sites], np.argsort(sites).astype(np.int32)
    origin, destination = site[index.origin], site[index.destination]
    lane = np.lexsort((index.id_rank, destination, origin, -traits.loads)).astype(np.int32)
    origin, destination = origin[lane], destination[lane]
    ends = np.array([origin, destination])
    lanes = np.argsort(ends, kind="stable").astype(np.int32)
    first = [np.append(0, np.bincount(end, minlength=len(points)).cumsum()) for end in ends]
    entries = np.empty(lanes.shape, _ENTRY)
    entries["loads"], entries["lane"] = traits.loads[lane][lanes], lanes
    entries["site"] = np.take_along_axis(ends, lanes, axis=1)
    centre = (points.min(axis=0) + points.max(axis=0)) / 2
    weekdays = traits.weekdays[lane]
    return Atlas(
        Distances(index.distances.geometry, points),
        *_balls(points - centre),
        centre,
        lane,
        origin,
        destination,
        traits.loads[lane],
        traits.company[lane],
        traits.equipment[lane],
        kinds_to_try(traits.equipment[lane]),
        np.where(weekdays, weekdays, EVERY_DAY).astype(np.uint8),
        np.array(first, np.int32),
        entries,
        np.take_along_axis(ends[::-1], lanes, axis=1),
    )


def _balls(points: Floats) -> tuple[Singles, Ints]:
    levels: list[Singles] = []
    while not levels or len(levels[0]) > 1:
        run = WIDTH ** len(levels)
        starts = np.arange(0, len(points), run)
        centres = (np.minimum.reduceat(points, starts) + np.maximum.reduceat(points, starts)) / 2
        gaps = np.linalg.norm(points - centres[np.arange(len(points)) // run], axis=1)
        balls = np.column_stack([centres, np.maximum.reduceat(gaps, starts)])
        levels.insert(0, simd_blocks(balls, WIDTH))
    return np.concatenate(levels), np.cumsum([0, *map(len, levels)], dtype=np.int32)
