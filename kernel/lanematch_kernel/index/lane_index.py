"""Builds the lane index, which is flat arrays that every search reads and no search writes.

Lanes with the same ends, equipment and weekdays form one *link*.
Links lie in k-d order over both ends, in leaves of 16, under a tree with 8 children a node.
Points and boxes are float32 in the space of `embedding`, in groups of 8 for vector loads.
"""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from lanematch_kernel.arrays import Arrays, Floats, Ints, prefixed, stored_part, under
from lanematch_kernel.index._distance import Distances
from lanematch_kernel.index._grouping import group_rows
from lanematch_kernel.index._index import IndexView
from lanematch_kernel.index._kd_order import kd_order
from lanematch_kernel.index._layout import LEAF_SIZE, LENGTH_CLASSES, WIDTH
from lanematch_kernel.index.embedding import Embedding, embed, gaps
from lanematch_kernel.index.marks import Marks, build_marks
from lanematch_kernel.index.marks import Traits as Traits

# Raise this whenever the arrays of a worker's files change. Workers then build them again.
INDEX_FORMAT = 7
Singles = NDArray[np.float32]


@dataclass(frozen=True, eq=False)
class Index:
    distances: Distances
    traits: Traits
    marks: Marks
    origin: Ints  # by lane: its site
    destination: Ints
    id_rank: Ints  # by lane: its rank among the sorted ids, which breaks ties
    link: Ints  # by lane
    # Link i holds the lanes members[first_member[i]:first_member[i + 1]], in id order.
    first_member: Ints
    members: Ints
    # _layout.pxd describes these three.
    blocks: Singles  # [link // WIDTH, field, link % WIDTH]
    boxes: Singles  # [node, field, child]
    levels: Ints
    # Rows 0 to 2 turn a site's 3-D point, less row 3, into the space of the boxes.
    frame: Floats
    # excess[n] is the most by which a lane shorter than 2**n km is longer than its ends' gap.
    excess: Floats
    # The greatest coordinate or length, which bounds the float32 rounding errors.
    scale_km: Floats

    def __len__(self) -> int:
        return len(self.origin)

    @cached_property
    def view(self) -> IndexView:
        return IndexView(self)

    @cached_property
    def lengths_km(self) -> Floats:
        return self.distances.between(self.origin, self.destination)

    @property
    def nbytes(self) -> int:
        """Return the bytes that the index takes, not counting the user's distance matrix."""
        arrays = self.arrays()
        if self.distances.geometry == "matrix":
            del arrays["sites"]
        return sum(stored_part(array).nbytes for array in arrays.values())

    def arrays(self) -> Arrays:
        own = {name: getattr(self, name) for name in _ARRAY_FIELDS}
        own |= prefixed("traits", vars(self.traits)) | prefixed("marks", self.marks._asdict())
        return {"sites": self.distances.table, **own}

    @classmethod
    def from_arrays(cls, geometry: str, arrays: Arrays) -> Self:
        return cls(
            Distances(geometry, arrays["sites"]),
            Traits(**under("traits", arrays)),
            Marks(**under("marks", arrays)),
            *(arrays[name] for name in _ARRAY_FIELDS),
        )


_ARRAY_FIELDS = [field.name for field in fields(Index)[3:]]


def build_index(
    distances: Distances,
    origin: Ints,
    destination: Ints,
    traits: Traits,
    id_order: Ints,
    embedding: Embedding | None = None,
) -> Index:
    """Build the search index for lanes between numbered sites.

    `id_order` lists the lanes sorted by id, and every lane's length must be finite.
    """
    link, first_lane = group_rows(origin, destination, traits.equipment, traits.weekdays)
    points, frame = embedding or embed(distances)
    ends = np.hstack([points[origin[first_lane]], points[destination[first_lane]]])
    order = kd_order(ends, LEAF_SIZE)
    ends, first_lane, link = ends[order], first_lane[order], _inverse(order)[link]
    length = distances.between(origin[first_lane], destination[first_lane])
    starts, finishes = np.hsplit(ends, 2)
    gap = gaps(starts, finishes)
    boxes, levels = _boxes(starts, finishes, length, gap)
    members = id_order[np.argsort(link[id_order], kind="stable")]
    first_member = np.append(0, np.bincount(link).cumsum()).astype(np.int32)
    return Index(
        distances,
        traits,
        build_marks(traits, members, first_member),
        origin,
        destination,
        id_rank=_inverse(id_order),
        link=link,
        first_member=first_member,
        members=members,
        blocks=simd_blocks(np.column_stack([ends, length]), LEAF_SIZE),
        boxes=boxes,
        levels=levels,
        frame=frame,
        excess=_excess_by_length(length, gap),
        scale_km=np.array([max(np.abs(ends).max(initial=1), length.max(initial=1))]),
    )


def _inverse(order: Ints) -> Ints:
    inverse = np.empty_like(order)
    inverse[order] = np.arange(len(order))
    return inverse


def simd_blocks(rows: NDArray[Any], multiple: int) -> Singles:
    """Regroup a table for vector loads, as [row // WIDTH, column, row % WIDTH].

    Rows of NaN are added until the number of rows is a multiple of `multiple`.
    """
    padded = np.full((len(rows) + -len(rows) % multiple, rows.shape[1]), np.nan, np.float32)
    padded[: len(rows)] = rows
    return _aligned(padded.reshape(-1, WIDTH, rows.shape[1]).transpose(0, 2, 1))


def _aligned(values: Singles) -> Singles:
    """Return a copy of an array that starts on a cache line, so no vector load straddles two."""
    room = np.empty(values.size + 16, np.float32)
    start = -room.ctypes.data % 64 // 4
    copy = room[start : start + values.size].reshape(values.shape)
    copy[...] = values
    return copy


def _boxes(starts: Singles, ends: Singles, length: Floats, gap: Floats) -> tuple[Singles, Ints]:
    dimensions = starts.shape[1]
    lengths = np.array([length, gap, length - gap], np.float32).T
    rows = np.column_stack([starts, starts, ends, ends, lengths])
    # Negating the fields that keep a least value lets one maximum reduce them all.
    sign = np.array([*np.repeat([-1, 1, -1, 1], dimensions), 1, -1, 1], np.float32)
    rows *= sign
    levels: list[Singles] = []
    while not levels or len(rows) > WIDTH:
        rows = np.maximum.reduceat(rows, np.arange(0, len(rows), WIDTH if levels else LEAF_SIZE))
        levels.insert(0, simd_blocks(rows * sign, WIDTH))
    return _aligned(np.concatenate(levels)), np.cumsum([0, *map(len, levels)], dtype=np.int32)


def _excess_by_length(length: Floats, gap: Floats) -> Floats:
    excess = np.zeros(LENGTH_CLASSES)
    np.maximum.at(excess, np.frexp(length)[1].clip(0, LENGTH_CLASSES - 1), length - gap)
    return np.maximum.accumulate(excess)
