"""The forms of a column. A plain array holds floats, int32s or bools, and NaN means no value."""

from collections.abc import Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from lanematch_kernel.arrays import Floats, Ints
from lanematch_kernel.text import _labels
from lanematch_kernel.text.labels import Labels


class Counts(NamedTuple):
    """Floats of which the whole ones are shown as integers: 12 and 12.5."""

    values: Floats
    are_whole: bool = False  # then a typed format has integers


class Text(NamedTuple):
    """Numbers into labels. In an `optional` column, -1 and the empty label mean no value."""

    labels: Labels
    numbers: Ints
    optional: bool = False

    @classmethod
    def each(cls, labels: Labels, optional: bool = False) -> "Text":
        return cls(labels, np.arange(len(labels), dtype=np.int32), optional)


class Lists(NamedTuple):
    """Row i is the list of `entries` from starts[i] up to stops[i]."""

    starts: Ints
    stops: Ints
    entries: Any  # a Column, or for writing a Layout

    @classmethod
    def even(cls, rows: int, size: int, entries: Any) -> "Lists":
        edges = np.arange(rows + 1, dtype=np.int32) * size
        return cls(edges[:-1], edges[1:], entries)


Flat: TypeAlias = NDArray[Any] | Counts | Text
Column: TypeAlias = "Flat | Lists | Records"
Records: TypeAlias = dict[str, Column]


class Framed(NamedTuple):
    """How a column's cells are written. `blank` stands for all of a cell with no value."""

    column: Flat | Lists
    before: bytes = b""
    after: bytes = b""
    blank: bytes = b""


# What is written for each row, in order. A list's entries get commas between them.
Layout: TypeAlias = list[Framed | bytes]


def length(column: "Column | Mapping[str, Flat]") -> int:
    if isinstance(column, Mapping):
        return length(next(iter(column.values())))
    if isinstance(column, Text):
        return len(column.numbers)
    return len(column[0] if isinstance(column, Counts | Lists) else column)


def rows(column: Flat, which: slice | Ints) -> Flat:
    if isinstance(column, Text):
        return column._replace(numbers=column.numbers[which])
    if isinstance(column, Counts):
        return column._replace(values=column.values[which])
    return column[which]


def joined(lists: Lists, between: str) -> Text:
    """Each list of texts as one text."""
    starts, stops, (labels, numbers, _) = lists
    whole = _labels.join(labels.offsets, labels.text, numbers, starts, stops, between.encode())
    return Text.each(Labels(*whole))
