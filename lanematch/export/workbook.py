"""An xlsx workbook, compressed and handed on as its rows arrive.

Workbook libraries give their first byte only after the last row, which for a large result is
later than clients wait. Text is written as inline strings, which are never evaluated.
"""

import math
import re
import zipfile
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from html import escape
from itertools import accumulate, chain, count
from typing import Any

import numpy as np
from isal import isal_zlib

from lanematch.export.batches import joined_tables
from lanematch.export.outlet import Outlet
from lanematch.export.spelling import Spelling
from lanematch.result import Result
from lanematch.tables import Batch, Cell, Columns, Table
from lanematch_kernel.columns._rows import text
from lanematch_kernel.columns.types import Framed, Layout, Text, length, rows

MAX_SHEET_ROWS = 1_048_576
_MAX_CELL_UNITS = 32_767
# A larger member needs Zip64, which Excel does not accept in a streamed archive.
_MAX_SHEET_BYTES = 2_000_000_000

_DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f"{_SCHEMAS}/spreadsheetml/2006/main"
_RELATIONS = f"{_SCHEMAS}/officeDocument/2006/relationships"
_MEDIA = "application/vnd.openxmlformats-officedocument.spreadsheetml"
_STYLES = (
    f'<styleSheet xmlns="{_MAIN}"><fonts count="2">'
    '<font><sz val="11"/><name val="Calibri"/></font>'
    '<font><b/><sz val="11"/><name val="Calibri"/></font></fonts>'
    '<fills count="2"><fill><patternFill patternType="none"/></fill>'
    '<fill><patternFill patternType="gray125"/></fill></fills>'
    '<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>'
    '<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>'
    '<cellXfs count="2"><xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0"/>'
    '<xf numFmtId="0" fontId="1" fillId="0" borderId="0" xfId="0" applyFont="1"/></cellXfs>'
    '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles>'
    "</styleSheet>"
)
_BOLD = ' s="1"'
_TEXT_START, _TEXT_END = ' t="inlineStr"><is><t xml:space="preserve">', "</t></is></c>"
# Characters that XML cannot hold, and text that looks like the format's escape for them.
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def write_xlsx(first: Result, rest: Iterator[Result]) -> Iterator[bytes]:
    summary = Table("summary", ("figure", "value"), _figures("", first.head()))
    outlet = Outlet()
    names: list[str] = []
    with zipfile.ZipFile(outlet, "w", zipfile.ZIP_DEFLATED) as archive:
        for table, batches in [*joined_tables(first, rest), (summary, summary.batches())]:
            for sheet in _sheets(table.columns, batches):
                names.append(_sheet_name(table.name, names))
                with archive.open(f"xl/worksheets/sheet{len(names)}.xml", "w") as member:
                    # zipfile has no option for this. ISA-L deflates several times as fast as zlib.
                    member._compressor = isal_zlib.compressobj(1, wbits=-15)  # type: ignore[attr-defined]
                    for markup in sheet:
                        member.write(markup)
                        if piece := outlet.take():
                            yield piece
        for path, content in _package(names).items():
            with archive.open(path, "w") as member:
                member.write((_DECLARATION + content).encode())
    yield outlet.take()


def _figures(name: str, value: Any) -> Iterator[tuple[str, Cell]]:
    """Nested figures under dotted names. Lists of records have tables of their own."""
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


def _sheets(columns: Sequence[str], batches: Iterator[Batch]) -> Iterator[Iterator[bytes]]:
    """The markup of as many sheets as the table needs. Each must be read before the next."""
    letters = [_column_letters(number) for number in range(len(columns))]
    unwritable = bytes(range(32)) + b"&<>"
    spelling = Spelling(_markup, unwritable, b"", [b"_x", b"\xef\xbf"], _MAX_CELL_UNITS // 2)
    filled = filter(_size, batches)
    waiting = next(filled, None)

    def sheet() -> Iterator[bytes]:
        nonlocal waiting
        yield _opening(columns) + _row(1, letters, columns, _BOLD)
        written, size = 1, 0
        while waiting is not None and written < MAX_SHEET_ROWS and size <= _MAX_SHEET_BYTES:
            room = MAX_SHEET_ROWS - written
            batch, left = _some(waiting, slice(room)), _some(waiting, slice(room, None))
            if isinstance(batch, dict):
                markup = _rows_of_columns(written + 1, letters, batch, spelling)
            else:
                markup = b"".join(_row(n, letters, row) for n, row in enumerate(batch, written + 1))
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


def _opening(columns: Sequence[str]) -> bytes:
    widths = "".join(
        f'<col min="{number}" max="{number}" width="{max(len(name) + 3, 14)}" customWidth="1"/>'
        for number, name in enumerate(columns, 1)
    )
    return (
        f'{_DECLARATION}<worksheet xmlns="{_MAIN}"><sheetViews><sheetView workbookViewId="0">'
        '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/>'
        f"</sheetView></sheetViews><cols>{widths}</cols><sheetData>"
    ).encode()


def _column_letters(number: int) -> str:
    higher, last = divmod(number, 26)
    return (_column_letters(higher - 1) if higher else "") + chr(ord("A") + last)


def _row(number: int, letters: list[str], row: Sequence[Cell], style: str = "") -> bytes:
    cells = []
    for letter, cell in zip(letters, row, strict=True):
        if isinstance(cell, str):
            cells.append(f'<c r="{letter}{number}"{style}{_TEXT_START}{_markup(cell)}{_TEXT_END}')
        elif isinstance(cell, bool):
            cells.append(f'<c r="{letter}{number}" t="b"><v>{cell:d}</v></c>')
        elif cell is not None and math.isfinite(cell):
            cells.append(f'<c r="{letter}{number}"><v>{cell}</v></c>')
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
    """As much as a cell holds. Excel counts UTF-16 units, of which an emoji takes two."""
    if 2 * len(text) <= _MAX_CELL_UNITS:
        return text
    units = accumulate(1 + (character > "\uffff") for character in text[:_MAX_CELL_UNITS])
    return text[: bisect_right(list(units), _MAX_CELL_UNITS)]


def _code(character: re.Match[str]) -> str:
    return f"_x{ord(character[0]):04X}_"


def _package(names: list[str]) -> dict[str, str]:
    """The members that tie the sheets into a workbook."""
    sheets = [("worksheet", f"worksheets/sheet{number + 1}.xml") for number in range(len(names))]
    members = [*sheets, ("styles", "styles.xml")]
    types = "".join(
        f'<Override PartName="/xl/{path}" ContentType="{_MEDIA}.{kind}+xml"/>'
        for kind, path in [("sheet.main", "workbook.xml"), *members]
    )
    listed = "".join(
        f'<sheet name="{escape(name)}" sheetId="{number}" r:id="rId{number}"/>'
        for number, name in enumerate(names, 1)
    )
    return {
        "[Content_Types].xml": (
            f'<Types xmlns="{_SCHEMAS}/package/2006/content-types"><Default Extension="rels" '
            'ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
            f'<Default Extension="xml" ContentType="application/xml"/>{types}</Types>'
        ),
        "_rels/.rels": _relationships([("officeDocument", "xl/workbook.xml")]),
        "xl/workbook.xml": (
            f'<workbook xmlns="{_MAIN}" xmlns:r="{_RELATIONS}">'
            f"<bookViews><workbookView/></bookViews><sheets>{listed}</sheets></workbook>"
        ),
        "xl/_rels/workbook.xml.rels": _relationships(members),
        "xl/styles.xml": _STYLES,
    }


def _relationships(targets: list[tuple[str, str]]) -> str:
    listed = "".join(
        f'<Relationship Id="rId{number}" Type="{_RELATIONS}/{kind}" Target="{path}"/>'
        for number, (kind, path) in enumerate(targets, 1)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{listed}</Relationships>'
