"""Defines the base class of long results, which stay arrays from the kernel to the file."""

from abc import abstractmethod
from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from lanematch.results.base import Document, Item, Leg, Result
from lanematch.results.tables import ColumnRows, Columns, Table
from lanematch_kernel.arrays import Floats, Ints
from lanematch_kernel.columns._rows import objects
from lanematch_kernel.columns.types import Records

_ITEMS_AT_ONCE = 2048
_TEXT_AT_ONCE = 2**19  # bytes in one column


class LegColumns(NamedTuple):
    """The drives to draw on a map, as one array for each field of `Leg`.

    A point is a row of two, and NaN if it is unknown.
    """

    item: Ints
    start: Floats
    end: Floats
    loaded: NDArray[np.bool_]
    properties: Records


class ColumnResult(Result[Document, Item]):
    """A long result that is held as arrays.

    A subclass describes its items, its table and its legs as columns, and every output format
    follows from those.
    """

    @abstractmethod
    def item_columns(self) -> Records: ...

    @abstractmethod
    def table_columns(self) -> Columns: ...

    @abstractmethod
    def leg_columns(self) -> LegColumns: ...

    @abstractmethod
    def longest_label(self) -> int:
        """Return the length in bytes of the longest name in the result.

        Batches are made smaller where names are very long.
        """

    def batches(self) -> Iterator[Self]:
        """Yield the result in consecutive parts of bounded size. There is always at least one."""
        size = min(_ITEMS_AT_ONCE, 1 + _TEXT_AT_ONCE // (1 + self.longest_label()))
        return (self.part(start, start + size) for start in range(0, len(self) or 1, size))

    def items(self) -> list[Item]:
        return objects(self.item_columns())

    def tables(self) -> list[Table]:
        rows = ColumnRows(lambda: (batch.table_columns() for batch in self.batches()))
        return [Table(self.key, list(self.part(0, 0).table_columns()), rows)]

    def legs(self) -> Iterator[Leg]:
        first = 0
        for batch in self.batches():
            yield from legs_of(batch.leg_columns(), first)
            first += len(batch)


def legs_of(columns: LegColumns, first_item: int) -> Iterator[Leg]:
    starts, ends = (
        [None if point[0] != point[0] else point for point in points.tolist()]
        for points in (columns.start, columns.end)
    )
    items, loaded = (columns.item + first_item).tolist(), columns.loaded.tolist()
    return map(Leg, items, starts, ends, loaded, objects(columns.properties))
