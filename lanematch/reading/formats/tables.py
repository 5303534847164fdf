"""Turns a sheet into a table of unique headers and data rows, without titles, units and totals."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from lanematch.errors.findings import Finding
from lanematch.reading.formats.cells import Cells
from lanematch.reading.formats.sheets import HEAD_ROWS, Sheet, open_sheets
from lanematch.reading.formats.sources import Source
from lanematch.reading.limits import NO_LIMITS, ReadLimits
from lanematch.reading.words.numbers import (
    Flags,
    Numbers,
    Respell,
    amount,
    decimal_mark,
    read_numbers,
)
from lanematch.reading.words.texts import Texts, quoted
from lanematch.reading.words.vocabulary import is_unit
from lanematch_kernel.arrays import Floats, Ints
from lanematch_kernel.text._numbers import parse_numbers

MOST_COLUMNS = 1000  # columns beyond these are not read
_TOTAL = re.compile(
    r"(.*\s)?((sub|grand)[ -]?)?(totals?|totale|totaal|sum|summe|gesamt(summe|ergebnis)?)"
    r"(\s+(loads|lanes|général|general|\(.*\)))?\s*:?|.*[合総小集]\s*計|計",
    re.IGNORECASE,
)


@dataclass(frozen=True, eq=False)
class InputTable:
    sheet: Sheet
    cells: Cells
    headers: list[str]
    written_headers: list[str]  # as in the file, so perhaps blank, repeated or too few
    positions: Ints  # the data rows among the rows of `cells`
    totals: list[int]  # the numbers of the total rows that were left out
    width: int  # the cells that a row may have

    @classmethod
    def below(cls, sheet: Sheet, cells: Cells, header_row: int, headers: list[str]) -> Self:
        """Make a table of the rows below a header row.

        `header_row` is -1 for a table that has none.
        """
        positions = np.arange(header_row + 1, len(cells), dtype=np.int32)
        width = int(cells.widths[max(header_row, 0)])
        written = headers
        # Judged by the head alone, so that a sample and the whole table have the same columns.
        if len(first := positions[positions < HEAD_ROWS]):
            if _has_row_names(cells, first, width):
                written = ["", *headers][:MOST_COLUMNS]
            width = max(width, int(np.median(cells.widths[first])))
        headers = unique_headers([*written, *[""] * (min(width, MOST_COLUMNS) - len(written))])
        if header_row >= 0:
            positions = positions[~_is_no_data(cells, positions, header_row)]
        totals = _total_rows(cells, positions, len(headers))
        numbers = cells.numbers[positions[totals]].tolist()
        return cls(sheet, cells, headers, written, np.delete(positions, totals), numbers, width)

    def __len__(self) -> int:
        return len(self.positions)

    @property
    def name(self) -> str:
        return self.sheet.name

    @cached_property
    def rows(self) -> NDArray[np.int64]:
        """Each data row's number, as a spreadsheet shows it."""
        return self.cells.numbers[self.positions]

    def texts(self, column: int) -> list[str | None]:
        return self.distinct(column).tolist()

    def numbers(self, column: int) -> Floats:
        """Return a column's cells as numbers, with NaN where one is empty or unreadable."""
        return self.parsed(column).values

    def distinct(self, column: int | None, *, nulls: bool = True, but: str | None = None) -> Texts:
        if column is None:
            return Texts.blank(len(self))
        cells = self.cells.at(self.positions, column)
        return Texts.of_cells(self.cells.text, cells, nulls=nulls, but=but)

    def is_mostly(self, column: int, fits: Callable[[str], object]) -> bool:
        """True if most of a column's first distinct texts pass the test `fits`."""
        texts = self.distinct(column).values[:50]
        return 2 * sum(bool(fits(text)) for text in texts) > len(texts)

    def parsed(
        self,
        column: int,
        respell: Respell = amount,
        largest: float = np.inf,
        warn: Callable[[Finding], None] | None = None,
    ) -> Numbers:
        """Parse a column's cells as numbers. `warn` is told if the decimal mark was a guess."""
        numbers = read_numbers(
            self.cells.text,
            self.cells.at(self.positions, column),
            respell,
            largest=largest,
            mark=self._mark,
            separator=self.sheet.details().get("separator"),
        )
        if warn and numbers.guess:
            header = self.headers[column]
            warn(Finding("decimals_guessed", f"{quoted(header)}: {numbers.guess}.", column=header))
        return numbers

    def complaint(self, code: str, column: int, fault: str, row: int) -> Finding:
        """Return a finding that quotes a cell's header and text, and then says what is wrong."""
        [text] = self.cells.text.optional(self.cells.at(self.positions[row : row + 1], column))
        header, cell = self.headers[column], quoted(text) if text else "empty"
        return Finding(code, f"{quoted(header)} is {cell}, {fault}", column=header)

    def overfull(self, width: int | None = None) -> Flags:
        """Flag the rows that have values beyond the last column, as a separator inside a value
        causes.
        """
        offsets, starts = self.cells.text.offsets, self.cells.starts
        ends = starts[self.positions + 1]
        return (
            offsets[np.minimum(starts[self.positions] + (width or self.width), ends)]
            < offsets[ends]
        )

    @cached_property
    def _mark(self) -> str | None:
        """The decimal mark, point or comma, that the first rows use over all columns."""
        columns = np.arange(len(self.headers), dtype=np.int32)
        cells = self.cells.at(self.positions[:HEAD_ROWS, None], columns).ravel()
        values, forms = parse_numbers(self.cells.text.offsets, self.cells.text.text, cells)
        return decimal_mark(forms[values % 1 > 0])  # programs leave .0 on codes, in any locale


def read_tables(source: Source, limits: ReadLimits = NO_LIMITS) -> list[InputTable]:
    """Read a file as plain tables, one for each sheet that has cells.

    A table's header is the first row that spans it.
    """
    with open_sheets(source, limits) as sheets:
        tables = []
        for sheet in sheets:
            row = likely_header_row(sheet)
            headers = sheet.head.row(row, MOST_COLUMNS)
            tables.append(InputTable.below(sheet, sheet.whole(limits), row, headers))
            limits.check_rows(len(tables[-1]))
        return tables


def likely_header_row(sheet: Sheet) -> int:
    filled = sheet.head.filled[:HEAD_ROWS]
    return 0 if sheet.has_fields else int(np.argmax(filled > 0.6 * filled.max()))


def unique_headers(headers: list[str]) -> list[str]:
    """Return the headers with blank and repeated ones renamed, so that `columns=` can name every
    column.
    """
    unique: dict[str, None] = {}
    for number, header in enumerate(headers, 1):
        name = header or f"column {number}"
        while name in unique:
            name = f"{name} (column {number})"
        unique[name] = None
    return list(unique)


def _has_row_names(cells: Cells, positions: Ints, width: int) -> bool:
    """True if each row starts with its own number and that column has no header, as R writes a
    table.
    """
    first = positions[:5]
    return bool((cells.widths[positions] == width + 1).all()) and all(
        cells.row(row, 1) == [str(number)] and cells.at(first, width)[number - 1] >= 0
        for number, row in enumerate(first.tolist(), 1)
    )


def _is_no_data(cells: Cells, positions: Ints, header_row: int) -> Flags:
    """Flag the rows that are not data: the header repeated, as in joined files, a row of units or
    rules, and a closing code fence.
    """
    offsets, text = cells.text.offsets, cells.text.text
    bounds = offsets[cells.starts]
    header = text[bounds[header_row] : bounds[header_row + 1]]
    alike = np.flatnonzero(np.diff(bounds)[positions] == len(header))
    for at, byte in enumerate(header[:200].tolist()):
        alike = alike[text[bounds[positions[alike]] + at] == byte]
    found = np.zeros(len(positions), bool)
    found[alike] = True
    if len(positions) > 1:
        first, last = (cells.row(positions[row], MOST_COLUMNS) for row in (0, -1))
        found[0] |= all(map(is_unit, filter(None, first)))
        found[-1] |= "".join(last) == "```"
    return found


def is_total(label: str) -> bool:
    return len(label) < 100 and bool(_TOTAL.fullmatch(label))


def _total_rows(cells: Cells, positions: Ints, width: int) -> list[int]:
    """Find the rows that are totals: those with a word for total, and otherwise only numbers.

    Total is also a company's name, so the row must be mostly empty as well, or hold sums.
    """
    if len(positions) < 2:
        return []
    filled = cells.filled[positions]
    usual = np.median(filled)
    is_short = (filled <= usual - 3) | (2 * filled <= usual)
    suspects = np.union1d(np.flatnonzero(is_short), np.arange(len(positions))[-3:])
    offsets = cells.text.offsets
    first_filled = np.searchsorted(offsets, offsets[cells.starts[positions[suspects]]], "right") - 1
    labels = Texts.of_cells(cells.text, first_filled.astype(np.int32))
    says_total = np.array([*map(is_total, labels.values), False])
    columns = np.arange(width, dtype=np.int32)
    totals = []
    for row in suspects[says_total[labels.codes]].tolist():
        numbers = read_numbers(cells.text, cells.at(positions[row : row + 1], columns))
        if numbers.unreadable.sum() == 1 and (
            is_short[row] or _holds_sums(cells, positions[:row], numbers.values)
        ):
            totals.append(row)
    return totals


def _holds_sums(cells: Cells, above: Ints, values: Floats) -> bool:
    stated = np.flatnonzero(~np.isnan(values))
    sums = [np.nansum(read_numbers(cells.text, cells.at(above, int(c))).values) for c in stated]
    return bool(2 * np.isclose(values[stated], sums, rtol=1e-3).sum() > len(stated))
