"""Writes CSV that Excel opens with the right characters, and with no cell run as a formula."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence

from lanematch.export.batches import Shown, joined_tables
from lanematch.export.spelling import Spelling
from lanematch.results.tables import Cell, Columns
from lanematch_kernel.columns._rows import text
from lanematch_kernel.columns.types import Framed, Layout, Text, length
from lanematch_kernel.text._labels import quote_commas
from lanematch_kernel.text.labels import Labels

# Where the list separator is a semicolon or a tab, Excel starts a new cell after one.
_FORMULA_START = re.compile(
    r"""^(?=[\t\r]|\s*[-=+@\uff0d\uff1d\uff0b\uff20])|(?<=[;\t\r\n])(?="*[-=+@])"""
)
_NEEDS_QUOTES = re.compile('[,"\r\n]')
# The last five start the UTF-8 of the spaces and the signs beyond ASCII.
_RISKY_START = bytes(range(33)) + b"-=+@\xc2\xe1\xe2\xe3\xef"


def write_csv(first: Shown, rest: Iterator[Shown]) -> Iterator[bytes]:
    table, batches = joined_tables(first, rest)[0]
    spelling = Spelling(
        _field, b'"\t\r\n', _RISKY_START, [b";-", b";=", b";+", b";@"], finish=_quoted
    )
    # Without the mark, Excel assumes the machine's own code page.
    yield codecs.BOM_UTF8 + _from_rows([table.columns])
    for batch in batches:
        yield _from_columns(batch, spelling) if isinstance(batch, dict) else _from_rows(batch)


def _from_rows(rows: Iterable[Sequence[Cell]]) -> bytes:
    lines = io.StringIO()
    csv.writer(lines).writerows([_inert(cell) for cell in row] for row in rows)
    return lines.getvalue().encode(errors="replace")


def _from_columns(columns: Columns, spelling: Spelling) -> bytes:
    layout: Layout = []
    for number, column in enumerate(columns.values(), 1):
        end = b"," if number < len(columns) else b"\r\n"
        cells = spelling(column) if isinstance(column, Text) else column
        layout.append(Framed(cells, b"", end, end))
    return text(layout, length(columns), False)


def _quoted(column: Text) -> Text:
    """Put quotes around each cell of a column that has a comma.

    Most town names do, so this is done in compiled code.
    """
    cells = quote_commas(column.labels.offsets, column.labels.text, column.numbers)
    return column if cells is None else Text.each(Labels(*cells), column.optional)


def _inert(cell: Cell) -> Cell:
    if isinstance(cell, str):
        return _FORMULA_START.sub("'", cell)
    if isinstance(cell, bool):
        return "true" if cell else "false"
    return cell


def _field(label: str) -> str:
    inert = _FORMULA_START.sub("'", label)
    return '"' + inert.replace('"', '""') + '"' if _NEEDS_QUOTES.search(inert) else inert
