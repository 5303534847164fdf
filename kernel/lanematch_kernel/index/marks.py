"""Builds the summaries by which a search skips parts of the index's tree whose lanes cannot meet
its conditions.

A *mark* summarises one property, such as the companies or the equipment, of all lanes under one
node or leaf entry. Marks only filter, and each lane's own values decide. _layout.pxd says where
each mark lies.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lanematch_kernel.arrays import Floats, Ints, stored_part
from lanematch_kernel.index._index import EVERY_DAY
from lanematch_kernel.index._layout import (
    COMPANY_CLASSES,
    DAY_BITS,
    EQUIPMENT_BITS,
    LARGE_COMPANIES,
    LEAF_SIZE,
    SHARED_CLASSES,
    WIDTH,
)

Bits = NDArray[np.uint32]


@dataclass(frozen=True, eq=False)
class Traits:
    """The properties of each lane that the partner conditions test.

    A column may be stored as one value.
    """

    company: Ints  # -1 for a lane that is a company of its own
    equipment: Ints  # as in equipment.py
    weekdays: NDArray[np.uint8]  # bit 0 is Monday; 0 if none are stated
    loads: Floats
    fill: Floats  # NaN if it is not stated


class Marks(NamedTuple):
    company: Bits  # a bit for each class of companies that is present
    kit: Bits  # a bit for each weekday, and above those one for each equipment
    loads: NDArray[np.float32]  # the most
    fill: NDArray[np.float32]  # the least
    # The same for each whole class of companies: its one company or -1, its kit, loads and fill.
    classes: Bits


def build_marks(traits: Traits, members: Ints, first_member: Ints) -> Marks:
    """Summarise which companies, equipment, weekdays, loads and fills occur under each node of the
    index's tree, so that searches can skip nodes.

    `members` and `first_member` list the lanes of each leaf entry.
    """
    company = stored_part(traits.company)
    largest = _largest(company)
    # The largest companies have a class each. The others share some, and lanes with no company
    # have the last one.
    class_of = LARGE_COMPANIES + np.arange(company.max(initial=-1) + 2) % SHARED_CLASSES
    class_of[largest], class_of[-1] = np.arange(len(largest)), COMPANY_CLASSES - 1
    lane_class = class_of[company]
    columns = [
        (_kit_bits(traits.equipment, traits.weekdays), np.bitwise_or, 0),
        (stored_part(traits.loads).astype(np.float32), np.maximum, 0),
        (np.fmax(stored_part(traits.fill), 0).astype(np.float32), np.minimum, np.inf),
    ]
    classes = np.full((4, COMPANY_CLASSES), -1).astype(np.uint32)
    classes[0, : len(largest)] = largest
    for row, (values, combine, blank) in zip(classes[1:], columns, strict=True):
        row.view(values.dtype)[:] = blank
        combine.at(row.view(values.dtype), *np.broadcast_arrays(lane_class, values))
    columns.insert(0, ((1 << lane_class).astype(np.uint32), np.bitwise_or, 0))
    rows = [mark_rows(values, combine, members, first_member) for values, combine, _ in columns]
    return Marks._make([*rows, classes])


def _largest(company: Ints) -> NDArray[np.intp]:
    """Choose the companies that get a bit of their own in the tree's company bit masks: all if they
    are few, and otherwise those with the most lanes.
    """
    counts = np.bincount(company + 1)[1:]
    present = np.count_nonzero(counts)
    return np.argsort(-counts, kind="stable")[
        : present if present < COMPANY_CLASSES else LARGE_COMPANIES
    ]


def _kit_bits(equipment: Ints, weekdays: NDArray[np.uint8]) -> Bits:
    """Return each lane's weekdays and equipment as one bit mask.

    What is not stated has all its bits set.
    """
    equipment, weekdays = stored_part(equipment).astype(np.int64), stored_part(weekdays)
    listed = equipment & (1 << EQUIPMENT_BITS) - 1
    trailers = np.where(equipment < 0, listed, 1 << equipment % EQUIPMENT_BITS)
    return (trailers << DAY_BITS | np.where(weekdays, weekdays, EVERY_DAY)).astype(np.uint32)


def mark_rows(
    by_lane: NDArray[Any], combine: np.ufunc, members: Ints, first_member: Ints
) -> NDArray[Any]:
    """Combine one value for each lane into a value for each node and each block of the tree.

    If all lanes have the same value, return a single row that serves for all.
    """
    if (by_lane == by_lane[:1]).all():
        return np.resize(by_lane[:1], (1, WIDTH))
    marks = by_lane[members]
    if len(first_member) <= len(members):
        marks = combine.reduceat(marks, first_member[:-1])
    rows = [_padded(marks, LEAF_SIZE)]
    while len(rows) == 1 or len(marks) > WIDTH:
        run = LEAF_SIZE if len(rows) == 1 else WIDTH
        marks = combine.reduceat(marks, np.arange(0, len(marks), run))
        rows.insert(0, _padded(marks, WIDTH))
    return np.concatenate(rows).reshape(-1, WIDTH)


def _padded(marks: NDArray[Any], multiple: int) -> NDArray[Any]:
    return np.append(marks, np.zeros(-len(marks) % multiple, marks.dtype))
