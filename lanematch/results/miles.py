"""Converts a result's figures and tables to miles.

Results are in km, and a name with the word km says so.
"""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal

from lanematch.results.tables import Cell, ColumnRows, Columns, Table

Units = Literal["km", "miles"]
KM_PER_MILE = 1.609344
_KM = re.compile(r"(?<![a-z])(per_)?km(?![a-z]|_ratio)")


def name_in_miles(name: str) -> str:
    return _KM.sub(lambda word: "per_mile" if word[1] else "miles", name)


def figures_in_miles(figures: Mapping[str, Any]) -> dict[str, Any]:
    """Convert a result's overall figures from km to miles, and rename them to match.

    Lists are left as they are, since they have tables of their own.
    """
    return {
        name_in_miles(name): figures_in_miles(value)
        if isinstance(value, dict)
        else _divided(value, _divisor(name))
        for name, value in figures.items()
    }


def table_in_miles(table: Table, unnamed_km: Collection[str]) -> Table:
    """Convert a table's distances from km to miles, and rename its columns to match.

    `unnamed_km` lists columns that are in km though their names do not say so.
    """
    divisors = [KM_PER_MILE if name in unnamed_km else _divisor(name) for name in table.columns]
    names, given = list(map(name_in_miles, table.columns)), table.rows

    def columns(batch: Mapping[str, Any]) -> Columns:
        each = zip(names, batch.values(), divisors, strict=True)
        return {name: column if by == 1 else column / by for name, column, by in each}

    def cells() -> Iterator[Sequence[Cell]]:
        return (list(map(_divided, row, divisors)) for row in given)

    rows: Iterable[Sequence[Cell]]
    if isinstance(given, ColumnRows):
        rows = ColumnRows(lambda: map(columns, given.batches()))
    else:
        rows = list(cells()) if isinstance(given, list) else cells()
    types = {name_in_miles(name): kind for name, kind in table.types.items()}
    looks = {name_in_miles(name): look for name, look in table.looks.items()}
    return replace(table, columns=names, rows=rows, types=types, looks=looks)


def _divisor(name: str) -> float:
    word = _KM.search(name)
    return 1 if word is None else 1 / KM_PER_MILE if word[1] else KM_PER_MILE


def _divided(value: Any, divisor: float) -> Any:
    return value / divisor if divisor != 1 and isinstance(value, int | float) else value
