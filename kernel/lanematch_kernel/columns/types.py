"""Defines the types of column that a result can have.

A plain array holds floats, int32s or bools, and NaN in it means no value.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from lanematch_kernel.arrays import Floats, Ints
from lanematch_kernel.text import _labels
from lanematch_kernel.text.labels import Labels


class Counts(NamedTuple):
    """A column of floats in which whole numbers are shown as integers, such as 12 beside 12.5."""

    values: Floats
    are_whole: bool = False  # if True, a typed format such as Parquet stores integers


class Text(NamedTuple):
    """A column of texts, each stored as its number in a shared list of labels.

    In an `optional` column, -1 and the empty label mean no value.
    """

    labels: Labels
    numbers: Ints
    optional: bool = False

    @classmethod
    def each(cls, labels: Labels, optional: bool = False) -> "Text":
        return cls(labels, np.arange(len(labels), dtype=np.int32), optional)


class Lists(NamedTuple):
    """A column whose cells are lists. Row i holds the `entries` from starts[i] up to stops[i]."""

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
    """A column with the bytes to write before and after each of its cells.

    `blank` is written in place of all three where a cell has no value.
    """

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
    """Turn a column of lists of texts into a column of texts, by joining each list with a
    separator.
    """
    starts, stops, (labels, numbers, _) = lists
    whole = _labels.join(labels.offsets, labels.text, numbers, starts, stops, between.encode())
    return Text.each(Labels(*whole))
