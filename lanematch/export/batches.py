"""A result's rows in batches, so that a file never has to fit in memory."""

from collections.abc import Iterator
from itertools import chain

from lanematch.result import Result
from lanematch.tables import Batch, Table


def joined_tables(first: Result, rest: Iterator[Result]) -> list[tuple[Table, Iterator[Batch]]]:
    """The first part's tables, of which the first goes on through the other parts."""
    main, *others = first.tables()
    further = chain.from_iterable(part.tables()[0].batches() for part in rest)
    return [(main, chain(main.batches(), further)), *((t, t.batches()) for t in others)]
