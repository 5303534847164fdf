"""A result's rows and items in batches, so that a file never has to fit in memory."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, islice
from typing import TypeVar

from lanematch.result import Result, Table

Entry = TypeVar("Entry")
BATCH_SIZE = 1000


def batches(entries: Iterable[Entry]) -> Iterator[list[Entry]]:
    remaining = iter(entries)
    while batch := list(islice(remaining, BATCH_SIZE)):
        yield batch


def joined_tables(first: Result, rest: Iterator[Result]) -> list[Table]:
    """The first part's tables, of which the first goes on through the other parts."""
    main, *others = first.tables()
    further = chain.from_iterable(part.tables()[0].rows for part in rest)
    return [replace(main, rows=chain(main.rows, further)), *others]
