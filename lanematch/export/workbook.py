"""An xlsx workbook, compressed and handed on as its rows arrive.

Workbook libraries give their first byte only after the last row, which for a large result is
later than clients wait. Text is written as inline strings, which are never evaluated.
"""

import io
import math
import re
import zipfile
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from html import escape
from itertools import accumulate, chain, count
from typing import Any

from lanematch.export.batches import BATCH_SIZE, joined_tables
from lanematch.result import Cell, Result, Table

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
# Characters that XML cannot hold, and text that looks like the format's escape for them.
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


class _Outlet(io.RawIOBase):
    """Holds what the archive has written until it is taken."""

    def __init__(self) -> None:
        self._pieces: list[bytes] = []

    def write(self, data: Any) -> int:
        self._pieces.append(bytes(data))
        return len(data)

    def take(self) -> bytes:
        pieces, self._pieces = self._pieces, []
        return b"".join(pieces)


def write_xlsx(first: Result, rest: Iterator[Result]) -> Iterator[bytes]:
    summary = Table("summary", ("figure", "value"), _figures("", first.head()))
    outlet = _Outlet()
    names: list[str] = []
    with zipfile.ZipFile(outlet, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
        for table in [*joined_tables(first, rest), summary]:
            for sheet in _sheets(table):
                names.append(_sheet_name(table.name, names))
                with archive.open(f"xl/worksheets/sheet{len(names)}.xml", "w") as member:
                    for number, markup in enumerate(sheet):
                        member.write(markup)
                        if number % BATCH_SIZE == 0 and (piece := outlet.take()):
                            yield piece
        for path, text in _package(names).items():
            with archive.open(path, "w") as member:
                member.write((_DECLARATION + text).encode())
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


def _sheets(table: Table) -> Iterator[Iterator[bytes]]:
    """The markup of as many sheets as the table needs. Each must be read before the next."""
    rows = iter(table.rows)
    yield _sheet(table.columns, rows)
    for row in rows:
        yield _sheet(table.columns, chain([row], rows))


def _sheet(columns: Sequence[str], rows: Iterator[Sequence[Cell]]) -> Iterator[bytes]:
    letters = [_column_letters(number) for number in range(len(columns))]
    widths = "".join(
        f'<col min="{number}" max="{number}" width="{max(len(name) + 3, 14)}" customWidth="1"/>'
        for number, name in enumerate(columns, 1)
    )
    yield (
        f'{_DECLARATION}<worksheet xmlns="{_MAIN}"><sheetViews><sheetView workbookViewId="0">'
        '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/>'
        f"</sheetView></sheetViews><cols>{widths}</cols><sheetData>"
    ).encode() + _row(1, letters, columns, _BOLD)
    size = 0
    for number, row in zip(range(2, MAX_SHEET_ROWS + 1), rows, strict=False):
        yield (markup := _row(number, letters, row))
        size += len(markup)
        if size > _MAX_SHEET_BYTES:
            break
    yield b"</sheetData></worksheet>"


def _column_letters(number: int) -> str:
    higher, last = divmod(number, 26)
    return (_column_letters(higher - 1) if higher else "") + chr(ord("A") + last)


def _row(number: int, letters: list[str], row: Sequence[Cell], style: str = "") -> bytes:
    cells = []
    for letter, cell in zip(letters, row, strict=True):
        if isinstance(cell, str):
            text = _UNWRITABLE.sub(_code, escape(_fitted(cell), quote=False))
            cells.append(
                f'<c r="{letter}{number}"{style} t="inlineStr">'
                f'<is><t xml:space="preserve">{text}</t></is></c>'
            )
        elif isinstance(cell, bool):
            cells.append(f'<c r="{letter}{number}" t="b"><v>{cell:d}</v></c>')
        elif cell is not None and math.isfinite(cell):
            cells.append(f'<c r="{letter}{number}"><v>{cell}</v></c>')
    return f'<row r="{number}">{"".join(cells)}</row>'.encode()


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
