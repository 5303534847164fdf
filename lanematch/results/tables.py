"""Defines the flat tables in which a result goes to spreadsheets, data frames and terminals."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Literal

from lanematch_kernel.columns._rows import objects
from lanematch_kernel.columns.types import Flat

Cell = str | float | bool | None
Columns = dict[str, Flat]
# Some rows of a table. A long result gives them as columns.
Batch = Columns | list[Sequence[Cell]]
ROWS_AT_ONCE = 1000
Look = Literal["whole", "cents", "percent"]


@dataclass(frozen=True)
class ColumnRows:
    """A table's rows, which are held as columns of arrays until someone reads them one by one."""

    batches: Callable[[], Iterator[Columns]]  # at least one, if only to show the types

    def __iter__(self) -> Iterator[Sequence[Cell]]:
        for batch in self.batches():
            yield from zip(*map(objects, batch.values()), strict=True)


@dataclass(frozen=True)
class Table:
    """A named table of a result, with its columns and rows.

    `rows` may be an iterator that can be read only once.

    Arrow and Parquet need one type for each column: str, int, float or bool. Where `types` has
    none, the first rows decide between float, bool and str.

    `looks` says how a workbook shows a column's numbers. With any, `rows` must be a list.
    """

    name: str
    columns: Sequence[str]
    rows: Iterable[Sequence[Cell]]
    types: Mapping[str, type] = field(default_factory=dict)
    looks: Mapping[str, Look] = field(default_factory=dict)
    widths: Mapping[str, int] = field(default_factory=dict)  # in a workbook, where 14 is too few

    def batches(self) -> Iterator[Batch]:
        if isinstance(self.rows, ColumnRows):
            yield from self.rows.batches()
            return
        remaining = iter(self.rows)
        while batch := list(islice(remaining, ROWS_AT_ONCE)):
            yield batch


def column_types(
    columns: Sequence[str], texts: Collection[str], integers: Collection[str] = ()
) -> dict[str, type]:
    """Return a type for each column: str or int for those that are listed as such, and float for
    all others.
    """
    return {name: str if name in texts else int if name in integers else float for name in columns}
