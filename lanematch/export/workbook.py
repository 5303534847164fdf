"""Writes a result as an xlsx workbook, which is compressed and handed on as its rows arrive.

Workbook libraries give their first byte only after the last row, which for a large result is
later than clients wait. Text is written as inline strings, which are never evaluated.
"""

import math
import re
import zipfile
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from html import escape
from itertools import accumulate, chain, count, islice
from tempfile import SpooledTemporaryFile
from typing import Any

import numpy as np
from isal import isal_zlib

from lanematch.export.batches import Shown, joined_tables
from lanematch.export.outlet import Outlet
from lanematch.export.spelling import Spelling
from lanematch.export.workbook_parts import DECLARATION, MAIN, STYLES, package
from lanematch.results.base import Result
from lanematch.results.tables import Batch, Cell, Columns, Table
from lanematch_kernel.columns._rows import text
from lanematch_kernel.columns.types import Framed, Layout, Text, length, rows

MAX_SHEET_ROWS = 1_048_576
_MAX_CELL_UNITS = 32_767
# A larger member needs Zip64, which Excel does not accept in a streamed archive.
_MAX_SHEET_BYTES = 2_000_000_000

_MOST_REPORTED = 5000  # items on the sheet for people
_WIDEST = 60

_TEXT_START, _TEXT_END = ' t="inlineStr"><is><t xml:space="preserve">', "</t></is></c>"
# Characters that XML cannot hold, and text that looks like the format's escape for them.
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def write_xlsx(first: Shown, rest: Iterator[Shown]) -> Iterator[bytes]:
    outlet = Outlet()
    names: list[str] = []
    with zipfile.ZipFile(outlet, "w", zipfile.ZIP_DEFLATED) as archive:
        for table, batches in _tables(first, rest):
            for sheet in _sheets(table, batches):
                names.append(_sheet_name(table.name, names))
                with archive.open(f"xl/worksheets/sheet{len(names)}.xml", "w") as member:
                    # zipfile has no option for this. ISA-L deflates several times as fast as zlib.
                    member._compressor = isal_zlib.compressobj(1, wbits=-15)  # type: ignore[attr-defined]
                    for markup in sheet:
                        member.write(markup)
                        if piece := outlet.take():
                            yield piece
        for path, content in package(names).items():
            with archive.open(path, "w") as member:
                member.write((DECLARATION + content).encode())
    yield outlet.take()


def _tables(first: Shown, rest: Iterator[Shown]) -> Iterator[tuple[Table, Iterator[Batch]]]:
    """Yield each table of the workbook with its rows in batches.

    Each table must be read before the next.
    """
    if first.result.stops() is None:
        yield from _plain_tables(first, rest)
        return
    # The parts come only once, and the stops have a later sheet.
    with SpooledTemporaryFile(2**24) as spool:
        sizes = []

        def kept(part: Shown) -> Shown:
            sizes.append(spool.write(part.result.to_bytes()))
            return part

        for table, batches in _plain_tables(first, map(kept, rest)):
            if table.name == "summary":
                spool.seek(0)
                again = (first.result.from_bytes(spool.read(size)) for size in sizes)
                stops = (Shown(part, first.units, "stops") for part in chain([first.result], again))
                yield from joined_tables(next(stops), stops)
            yield table, batches


def _plain_tables(first: Shown, rest: Iterator[Shown]) -> Iterator[tuple[Table, Iterator[Batch]]]:
    leading: list[Result] = []
    items = 0

    def noted(part: Shown) -> Shown:
        nonlocal items
        if items < _MOST_REPORTED:
            leading.append(part.result.part(0, min(len(part.result), _MOST_REPORTED - items)))
        items += len(part.result)
        return part

    main, *others = joined_tables(noted(first), map(noted, rest))
    yield main
    if report := first.result.report(leading, first.units):
        if items > _MOST_REPORTED:
            note = f"These are the first {_MOST_REPORTED:,} of {items:,}. The first sheet has all."
            blanks = [None] * (len(report.columns) - 1)
            yield report, chain(report.batches(), [[[note, *blanks]]])
        else:
            yield report, report.batches()
    yield from others
    summary = Table("summary", ("figure", "value"), _figures("", first.head()))
    yield summary, summary.batches()


def _figures(name: str, value: Any) -> Iterator[tuple[str, Cell]]:
    """Flatten a result's nested figures into pairs of a dotted name and a value.

    Lists of records are left out, since they have tables of their own.
    """
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _figures(f"{name}.{key}" if name else key, inner)
    elif not isinstance(value, list | tuple):
        yield name, value
    elif value and not any(isinstance(entry, dict | list) for entry in value):
        yield name, ", ".join(map(str, value))


def _sheet_name(wanted: str, taken: list[str]) -> str:
    stem = re.sub(r"[][:*?/\\']", " ", wanted)[:26]
    names = chain([stem], (f"{stem} {number}" for number in count(2)))
    return next(name for name in names if name.lower() not in map(str.lower, taken))


def _sheets(table: Table, batches: Iterator[Batch]) -> Iterator[Iterator[bytes]]:
    """Yield the XML of as many sheets as a table's rows need.

    Each sheet must be read before the next.
    """
    columns = table.columns
    styles = [STYLES.get(table.looks.get(name, ""), "") for name in columns]
    bold = [STYLES["bold right" if style else "bold"] for style in styles]
    letters = [_column_letters(number) for number in range(len(columns))]
    unwritable = bytes(range(32)) + b"&<>"
    spelling = Spelling(_markup, unwritable, b"", [b"_x", b"\xef\xbf"], _MAX_CELL_UNITS // 2)
    filled = filter(_size, batches)
    waiting = next(filled, None)

    def sheet() -> Iterator[bytes]:
        nonlocal waiting
        yield _opening(table) + _row(1, letters, columns, bold)
        written, size = 1, 0
        while waiting is not None and written < MAX_SHEET_ROWS and size <= _MAX_SHEET_BYTES:
            room = MAX_SHEET_ROWS - written
            batch, left = _some(waiting, slice(room)), _some(waiting, slice(room, None))
            if isinstance(batch, dict):
                markup = _rows_of_columns(written + 1, letters, batch, spelling)
            else:
                numbered = enumerate(batch, written + 1)
                markup = b"".join(_row(number, letters, row, styles) for number, row in numbered)
            yield markup
            written, size = written + _size(batch), size + len(markup)
            waiting = left if _size(left) else next(filled, None)
        yield b"</sheetData></worksheet>"

    yield sheet()
    while waiting is not None:
        yield sheet()


def _size(batch: Batch) -> int:
    return length(batch) if isinstance(batch, dict) else len(batch)


def _some(batch: Batch, part: slice) -> Batch:
    return {n: rows(c, part) for n, c in batch.items()} if isinstance(batch, dict) else batch[part]


def _opening(table: Table) -> bytes:
    sizes = [max(len(name) + 3, table.widths.get(name, 14)) for name in table.columns]
    if table.looks:  # it is for people, so each column fits its cells
        filled = (row for row in islice(table.rows, 1000) if any(row[1:]))  # a note may run on
        columns = zip(table.columns, *filled, strict=True)
        sizes = [min(max(len(str(cell or "")) for cell in c) + 3, _WIDEST) for c in columns]
    widths = "".join(
        f'<col min="{number}" max="{number}" width="{size}" customWidth="1"/>'
        for number, size in enumerate(sizes, 1)
    )
    return (
        f'{DECLARATION}<worksheet xmlns="{MAIN}"><sheetViews><sheetView workbookViewId="0">'
        '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/>'
        f"</sheetView></sheetViews><cols>{widths}</cols><sheetData>"
    ).encode()


def _column_letters(number: int) -> str:
    higher, last = divmod(number, 26)
    return (_column_letters(higher - 1) if higher else "") + chr(ord("A") + last)


def _row(number: int, letters: list[str], row: Sequence[Cell], styles: list[str]) -> bytes:
    cells = []
    for letter, cell, style in zip(letters, row, styles, strict=True):
        if isinstance(cell, str):
            cells.append(f'<c r="{letter}{number}"{style}{_TEXT_START}{_markup(cell)}{_TEXT_END}')
        elif isinstance(cell, bool):
            cells.append(f'<c r="{letter}{number}" t="b"><v>{cell:d}</v></c>')
        elif cell is not None and math.isfinite(cell):
            cells.append(f'<c r="{letter}{number}"{style}><v>{cell}</v></c>')
    return f'<row r="{number}">{"".join(cells)}</row>'.encode()


def _rows_of_columns(first: int, letters: list[str], batch: Columns, spelling: Spelling) -> bytes:
    numbers = np.arange(first, first + length(batch), dtype=np.int32)
    layout: Layout = [Framed(numbers, b'<row r="', b'">')]
    for letter, column in zip(letters, batch.values(), strict=True):
        if isinstance(column, Text):
            column, start, end = spelling(column), _TEXT_START, _TEXT_END
        elif isinstance(column, np.ndarray) and column.dtype == np.bool_:
            column, start, end = column.astype(np.int32), ' t="b"><v>', "</v></c>"
        else:
            start, end = "><v>", "</v></c>"
        layout.append(Framed(numbers, f'<c r="{letter}'.encode()))
        layout.append(Framed(column, f'"{start}'.encode(), end.encode(), b'"/>'))
    return text([*layout, b"</row>"], len(numbers), True)


def _markup(label: str) -> str:
    return _UNWRITABLE.sub(_code, escape(_fitted(label), quote=False))


def _fitted(text: str) -> str:
    """Cut a text to the length that an Excel cell holds.

    Excel counts UTF-16 units, of which an emoji takes two.
    """
    if 2 * len(text) <= _MAX_CELL_UNITS:
        return text
    units = accumulate(1 + (character > "\uffff") for character in text[:_MAX_CELL_UNITS])
    return text[: bisect_right(list(units), _MAX_CELL_UNITS)]


def _code(character: re.Match[str]) -> str:
    return f"_x{ord(character[0]):04X}_"
