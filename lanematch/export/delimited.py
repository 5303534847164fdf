"""CSV that Excel opens with the right characters and without running anything."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from itertools import chain

from lanematch.export.batches import batches, joined_tables
from lanematch.result import Cell, Result

# Where the list separator is a semicolon or a tab, Excel starts a new cell after one.
_FORMULA_START = re.compile(
    r"""^(?=[\t\r]|\s*[-=+@\uff0d\uff1d\uff0b\uff20])|(?<=[;\t\r\n])(?="*[-=+@])"""
)


def write_csv(first: Result, rest: Iterator[Result]) -> Iterator[bytes]:
    table = joined_tables(first, rest)[0]
    yield codecs.BOM_UTF8  # without it, Excel assumes the machine's own code page
    for batch in batches(chain([table.columns], table.rows)):
        text = io.StringIO()
        csv.writer(text).writerows([_inert(cell) for cell in row] for row in batch)
        yield text.getvalue().encode(errors="replace")


def _inert(cell: Cell) -> Cell:
    if isinstance(cell, str):
        return _FORMULA_START.sub("'", cell)
    if isinstance(cell, bool):
        return "true" if cell else "false"
    return cell
