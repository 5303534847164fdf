"""Finds the sheet and the row of headers that hold a wanted table."""

import re
from collections.abc import Callable, Container, Iterator
from dataclasses import dataclass, field

from lanematch.errors import ColumnError, FileError
from lanematch.errors.findings import Finding
from lanematch.reading.formats.sheets import Sheet
from lanematch.reading.formats.tables import MOST_COLUMNS, InputTable, likely_header_row
from lanematch.reading.limits import ReadLimits
from lanematch.reading.words.roles import SIDES, site_part
from lanematch.reading.words.texts import listed, quoted
from lanematch.reading.words.vocabulary import is_known, meanings

_SEARCHED_ROWS = 60
_TRIED_ROWS = 6


@dataclass(frozen=True)
class Columns:
    numbers: dict[str, int]  # by standard name
    warnings: list[Finding] = field(default_factory=list)
    # Headers that were not read, each with the standard column that it may be.
    suggestions: list[dict[str, str]] = field(default_factory=list)


@dataclass(frozen=True)
class Layout:
    sample: InputTable  # the first rows only
    header_row: int  # -1 if there is none
    headers: list[str]
    columns: Columns

    def whole(self, limits: ReadLimits) -> InputTable:
        sheet = self.sample.sheet
        table = InputTable.below(sheet, sheet.whole(limits), self.header_row, self.headers)
        limits.check_rows(len(table))
        return table


# This takes a table's first rows and its headers as written. It returns the columns, or a finding
# that says what is missing.
Recognise = Callable[[InputTable, list[str]], Columns | Finding]


def find_layout(
    sheets: list[Sheet],
    recognise: Recognise,
    sheet_words: str,
    named: frozenset[str] = frozenset(),
    headless: Container[Sheet] = (),
) -> Layout:
    """Find the sheet, the header row and the columns of the table that `recognise` accepts.

    Of several usable sheets, one whose name has `sheet_words` wins, and then the longest.

    `named` are headers that the user gave, which count as known words. `headless` sheets
    start with their data.
    """
    layouts: list[Layout] = []
    failures: list[tuple[int, Finding, InputTable]] = []
    for sheet in sheets:
        for score, row, headers in (
            [(0, -1, [])] if sheet in headless else _header_rows(sheet, named)
        ):
            sample = InputTable.below(sheet, sheet.head, row, headers)
            found = recognise(sample, sample.written_headers)
            if isinstance(found, Columns):
                layouts.append(Layout(sample, row, headers, found))
                break
            # One known word may be a place's name, so the likely header row gets two points.
            failures.append((score + 2 * (row == likely_header_row(sheet)), found, sample))
    if not layouts:
        _, missing, sample = max(failures, key=lambda failure: (failure[0], len(failure[2])))
        where = f" of sheet {quoted(sample.name)}" if len(sheets) > 1 else ""
        shown = listed([quoted(header) for header in sample.headers], 40)
        raise ColumnError(
            missing.within(after=f" The headers{where} are: {shown}."), sample.headers
        )
    best = max(layouts, key=lambda layout: _preference(layout.sample, sheet_words))
    if not len(best.sample):
        raise FileError("The file has headers but no rows below them. Export it again with rows.")
    if others := [quoted(x.sample.name) for x in layouts if x is not best and len(x.sample)]:
        best.columns.warnings.append(
            Finding(
                "sheets_unread",
                f"Only sheet {quoted(best.sample.name)} was read, not {listed(others)}. "
                "Put all rows that belong together on one sheet.",
            )
        )
    return best


def _preference(sample: InputTable, sheet_words: str) -> tuple[bool, bool, bool, int]:
    is_named = bool(re.search(sheet_words, sample.name, re.IGNORECASE))
    return len(sample) > 0, not sample.sheet.hidden, is_named, len(sample)


def _header_rows(sheet: Sheet, named: frozenset[str]) -> Iterator[tuple[int, int, list[str]]]:
    """Yield the rows of a sheet that may be its headers, the most promising first.

    Each comes as its score, its index and its cells.
    """
    likely = likely_header_row(sheet)
    searched = 1 if sheet.has_fields else min(len(sheet.head), _SEARCHED_ROWS)
    candidates, above = [], None
    for row in sorted({*range(searched), likely}):
        if row != likely and 20 * sheet.head.count_words(row) < sheet.head.filled[row]:
            continue  # a row of a matrix
        cells = sheet.head.row(row, MOST_COLUMNS)
        for headers in filter(None, (cells, above and _under_groups(above, cells))):
            known = {header for header in headers if is_known(header) or header.casefold() in named}
            # A stray word in a data row, such as the company A, does not make a header.
            if row == likely or any(len(header) > 2 or not header.isascii() for header in known):
                candidates.append((len(known) + (headers is not cells), row, headers))
        above = cells
    yield from sorted(candidates, key=lambda candidate: -candidate[0])[:_TRIED_ROWS]


def _under_groups(groups: list[str], cells: list[str]) -> list[str] | None:
    """Return the headers that two header rows make together, as with Origin above City, State and
    Zip. Return None if they are not such rows.
    """
    if not any(meanings(group) in [(side,) for side in SIDES] for group in groups):
        return None
    width = max(len(groups), len(cells))
    groups, cells = ([*row, *[""] * (width - len(row))] for row in (groups, cells))
    headers, current, joined = [], "", 0
    for group, cell in zip(groups, cells, strict=True):
        current = group or current
        words = meanings(cell)
        is_part = (
            bool(words and site_part(words))
            and sum(map(str.isdigit, cell)) < 3
            and not set(SIDES).isdisjoint(meanings(current))
        )
        headers.append(f"{current} {cell}" if is_part else cell or group)
        joined += is_part
    return headers if joined > 1 else None
