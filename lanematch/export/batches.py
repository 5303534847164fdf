"""Reads a result's rows in batches, so that a file never has to fit in memory."""

from collections.abc import Iterator
from itertools import chain
from typing import Any

from lanematch.results.base import Result
from lanematch.results.miles import Units, figures_in_miles, table_in_miles
from lanematch.results.tables import Batch, Table


class Shown:
    """A view of a result with its figures and tables in km or miles, as the user asked."""

    def __init__(self, result: Result, units: Units, table: str | None = None) -> None:
        self.units, self._table = units, table
        self.result = result if units == "km" else result.with_costs_in_miles()

    def head(self) -> dict[str, Any]:
        head = self.result.head()
        return head if self.units == "km" else figures_in_miles(head)

    def tables(self) -> list[Table]:
        tables = [self.result.table_named(self._table)] if self._table else self.result.tables()
        return list(map(self._converted, tables))

    def overview(self) -> Table:
        return self.tables()[0] if self._table else self._converted(self.result.overview())

    def _converted(self, table: Table) -> Table:
        return table if self.units == "km" else table_in_miles(table, self.result.unnamed_km())


def joined_tables(first: Shown, rest: Iterator[Shown]) -> list[tuple[Table, Iterator[Batch]]]:
    """Return each table of a result that comes in several parts, with its rows in batches.

    The main table runs on through all the parts.
    """
    main, *others = first.tables()
    further = chain.from_iterable(part.tables()[0].batches() for part in rest)
    return [(main, chain(main.batches(), further)), *((t, t.batches()) for t in others)]
