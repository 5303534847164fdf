"""Tells whether a table starts with its data, and has no row of headers."""

import re

from lanematch.reading.formats.sheets import Sheet
from lanematch.reading.formats.tables import MOST_COLUMNS, likely_header_row
from lanematch.reading.words.vocabulary import is_known

_ROWS_BELOW = 20


def starts_with_data(sheet: Sheet) -> bool | None:
    """True if a sheet's first row is data and not headers.

    Return None if its first rows do not show which it is.
    """
    top = likely_header_row(sheet)
    first = sheet.head.row(top, MOST_COLUMNS)
    # Pandas writes such headers.
    counts_columns = first == [str(number) for number in range(len(first))]
    last = min(top + _ROWS_BELOW, len(sheet.head) - 1)
    rows = [sheet.head.row(row, MOST_COLUMNS) for row in range(top + 1, last + 1)]
    seen = {cell for row in rows for cell in row}
    # Plant and Weekly may be headers or cells. They count as headers only if no cell below is a
    # known word too.
    headers = [
        cell
        for column, cell in enumerate(first)
        if len(cell) > 2
        and is_known(cell)
        and cell not in seen
        and not any(
            is_known(row[column]) for row in rows if column < len(row) and len(row[column]) > 2
        )
    ]
    if sheet.has_fields or counts_columns or len(headers) > 1:
        return False
    votes = 0
    for column, cell in enumerate(first):
        shapes = [_shape(row[column]) for row in rows if column < len(row) and row[column]]
        if cell and shapes:
            usual = max(shapes, key=shapes.count)
            votes += (cell in seen) + (0 if not usual else 1 if _shape(cell) in shapes else -1)
    return votes > 0 if votes else None


def _shape(cell: str) -> str:
    """Classify a cell roughly, to compare a first row with the rows below.

    The result has "9" if the cell has a digit, and "," if it has a comma after a letter, as
    "Boston, MA" does.
    """
    return "9" * any(map(str.isdigit, cell)) + "," * bool(re.search(r"[^\W\d], ?\w", cell))
