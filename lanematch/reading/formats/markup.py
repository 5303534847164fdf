"""Turns the tables of a web page into CSV. Many reports export one under the name .xls.

Excel's XML of 2003 has the same shape under other tags, and so does a page saved as one file.
"""

import csv
import email
import html
import io
import re
from html.parser import HTMLParser

from lanematch.errors import FileError, TooLargeError
from lanematch.reading.formats.workbook_process import EXACT

_ROWS, _CELLS = ("tr", "row"), ("td", "th", "cell")
_BREAKS = ("br", "p", "div", "li")
_NO_TEXT = ("script", "style", "comment", "sup")  # the last marks a footnote
_UNSEEN = re.compile(r"display: ?none")
_MOST_SPAN = 1000


def markup_tables(text: str) -> list[tuple[str, bytes, list[int]]]:
    """Return each table of a web page, as its name, its rows in CSV and the numbers of its hidden
    rows.
    """
    if text.lstrip()[:4].upper() == "MIME":
        parts = email.message_from_bytes(text.encode()).walk()
        pages = [p.get_payload(decode=True) for p in parts if p.get_content_type() == "text/html"]
        text = "".join(page.decode(errors="replace") for page in pages if isinstance(page, bytes))
    parser = _Parser(1_000_000 + 10 * len(text))
    parser.feed(_with_sections_escaped(text))
    parser.close()
    if parser.open_tables and parser.open_tables[-1].cell and not text.rstrip().endswith(">"):
        raise FileError("The web page ends inside a cell, so it may be cut short. Export it again.")
    while parser.open_tables:
        parser.handle_endtag("table")
    # A page's frame is often made of tables too, of one row each.
    tables = [table for table in parser.tables if table.rows > 1] or parser.tables
    return [
        (table.name, table.text.getvalue().encode(errors="replace"), table.hidden)
        for table in tables
    ]


def _with_sections_escaped(text: str) -> str:
    """Replace XML's CDATA sections with escaped text, since an HTML parser would take them for
    comments.
    """
    first, *sections = text.split("<![CDATA[")
    parts = (section.partition("]]>") for section in sections)
    return first + "".join(html.escape(inside) + rest for inside, _, rest in parts)


class _Table:
    def __init__(self, name: str) -> None:
        self.name, self.text, self.rows = name, io.StringIO(), 0
        self.hidden: list[int] = []
        self._writer = csv.writer(self.text)
        self._row: list[str] | None = None
        self.cell: list[str] | None = None
        self._spans = 1, 1
        # For each column, a text that spans rows, and its last row.
        self._carried: dict[int, tuple[str, int]] = {}

    def open_row(self) -> None:
        self.close_row()
        self._row = []

    def open_cell(self, column: int, columns: int, rows: int) -> None:
        """Start a cell that spans this many columns and rows.

        `column` counts from 1, and 0 means the next free one.
        """
        self.close_cell()
        self._row = self._row or []
        while len(self._row) < column - 1 or self._is_carried(len(self._row)):
            self._add_carried(self._row)
        self.cell, self._spans = [], (columns, rows)

    def close_cell(self) -> None:
        if self.cell is not None and self._row is not None:
            text, (columns, rows) = " ".join("".join(self.cell).split()), self._spans
            for value in [text, *[""] * (columns - 1)]:
                # As in a workbook, a name holds for each row that it spans, and a number does not.
                name = value if any(map(str.isalpha, value)) else ""
                self._carried[len(self._row)] = name, self.rows + rows - 1
                self._row.append(value)
        self.cell = None

    def close_row(self) -> None:
        self.close_cell()
        if self._row is not None:
            self._carried = {at: held for at, held in self._carried.items() if held[1] >= self.rows}
            while len(self._row) <= max(self._carried, default=-1):
                self._add_carried(self._row)
            self._writer.writerow(self._row)
            self._row, self.rows = None, self.rows + 1

    def _is_carried(self, column: int) -> bool:
        return self._carried.get(column, ("", -1))[1] >= self.rows

    def _add_carried(self, row: list[str]) -> None:
        row.append(self._carried[len(row)][0] if self._is_carried(len(row)) else "")


class _Parser(HTMLParser):
    def __init__(self, most_characters: int) -> None:
        super().__init__()
        self.tables: list[_Table] = []
        self.open_tables: list[_Table] = []
        self._room = most_characters
        self._sheet_name = ""
        self._hiding: str | None = None  # the tag whose text is left out
        self._is_number = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        tag = tag.removeprefix("ss:")
        given = {name.removeprefix("ss:"): value or "" for name, value in attrs}

        def count(name: str, default: int = 0) -> int:
            text = given.get(name, "")
            return min(int(text), _MOST_SPAN) if re.fullmatch("[0-9]{1,9}", text) else default

        table = self.open_tables[-1] if self.open_tables else None
        is_unseen = bool(_UNSEEN.search(given.get("style", ""))) or given.get("hidden", "0") != "0"
        if tag in _NO_TEXT or (is_unseen and tag == "span"):
            self._hiding = self._hiding or tag
        if tag == "worksheet":
            self._sheet_name = given.get("name", "")
        elif tag == "table":
            self.open_tables.append(_Table(self._sheet_name or f"table {len(self.tables) + 1}"))
        elif table and tag in _ROWS:
            self._check_room(table)
            table.open_row()
            table.hidden += [table.rows + 1] * is_unseen
        elif table and tag in _CELLS:
            columns = max(count("colspan"), 1 + count("mergeacross"))
            self._room -= columns
            self._check_room(table)
            table.open_cell(count("index"), columns, max(count("rowspan"), 1 + count("mergedown")))
            self._hiding = None
            if table.cell is not None and (number := given.get("x:num")):  # as Excel stored it
                table.cell.append(number + EXACT * ("." in number))
                self._hiding = tag
        elif tag in _BREAKS:
            self.handle_data(" ")
        self._is_number = tag == "data" and given.get("type") == "Number"

    def handle_endtag(self, tag: str) -> None:
        tag = tag.removeprefix("ss:")
        self._hiding = None if tag == self._hiding else self._hiding
        self._is_number = False
        if self.open_tables and tag in _CELLS:
            self.open_tables[-1].close_cell()
        elif self.open_tables and tag == "table":
            table = self.open_tables.pop()
            table.close_row()
            self._room -= table.text.tell()
            self.tables.append(table)

    def handle_data(self, data: str) -> None:
        cell = self.open_tables[-1].cell if self.open_tables else None
        if cell is not None and not self._hiding:
            cell.append(data + EXACT if self._is_number and "." in data else data)

    def _check_room(self, table: _Table) -> None:
        if table.text.tell() > self._room:
            raise TooLargeError("The table's merged cells span too much. Save it as CSV or xlsx.")
