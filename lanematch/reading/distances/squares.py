"""A distance matrix as a table: a row for each origin and a column for each destination."""

from dataclasses import dataclass

import numpy as np

from lanematch.errors import FileError
from lanematch.reading.distances.grid import DistanceGrid, refuse_overfull, unit_in
from lanematch.reading.formats.cells import Cells
from lanematch.reading.formats.numbers import read_numbers
from lanematch.reading.formats.sheets import HEAD_ROWS, Sheet
from lanematch.reading.formats.tables import is_total
from lanematch.reading.limits import ReadLimits
from lanematch.reading.places.sites import Directory
from lanematch.reading.roles import SIDES
from lanematch.reading.texts import Texts, listed, quoted
from lanematch.reading.vocabulary import is_known, meanings
from lanematch.spelling import spelling_key
from lanematch_kernel.arrays import Ints

_TRIED_ROWS = 6
_CELLS_AT_ONCE = 1 << 18


@dataclass(frozen=True)
class Square:
    sheet: Sheet
    header_row: int
    name_column: int
    names: list[str]  # of the destinations
    columns: Ints  # of the destinations
    other_columns: Ints  # names, totals and remarks
    unit: str


def find_square(sheet: Sheet) -> Square | None:
    head = sheet.head
    rows = np.arange(min(len(head), HEAD_ROWS), dtype=np.int32)
    found = _header_and_names(head, rows)
    if found is None:
        return None
    row, name_column, labels = found
    cells = head.row(row)
    if [meanings(cell)[:1] for cell in cells[:2]] == [(side,) for side in SIDES]:
        return None  # from, to and something that is no distance
    # R and others leave out the corner cell.
    if cells[0] == labels[row + 1] and head.widths[row] < head.widths[row + 1]:
        cells.insert(0, "")
    columns = np.arange(len(cells), dtype=np.int32)
    sample = read_numbers(head.text, head.at(rows[row + 1 : row + 6, None], columns).ravel())
    is_text = np.logical_or.reduce(sample.unreadable.reshape(-1, len(cells)))
    is_text &= np.isnan(sample.values).reshape(-1, len(cells)).all(axis=0)
    origins = set(labels[row + 1 :])
    is_site = np.array([bool(name) and name.lower() not in ("total", "sum") for name in cells])
    # Only in a short matrix are all origins known here. Other text columns are then remarks.
    if len(head) < HEAD_ROWS:
        is_site &= ~is_text | np.array([name in origins for name in cells])
    if name_column < len(cells) - 1:
        is_site[:name_column] = False
    is_site[name_column] = False
    is_text[name_column] = False
    if is_text.sum() >= (is_site & ~is_text).sum():  # a list of pairs, or another table altogether
        return None
    titles = [cell for above in range(row) for cell in head.row(above, 5)]
    unit = unit_in(cells[name_column], sheet.name, *titles)
    names = [cells[column] for column in columns[is_site]]
    return Square(sheet, row, name_column, names, columns[is_site], columns[~is_site], unit)


def _header_and_names(head: Cells, rows: Ints) -> tuple[int, int, list[str | None]] | None:
    """The row and the column that hold the sites' names, and that column's cells."""
    spanning = np.flatnonzero(2 * head.filled[rows[:-1]] >= head.filled[rows].max() - 1)
    best, most = None, (0, False, 0)
    for row in spanning[:_TRIED_ROWS].tolist():
        cells = head.row(row)
        keys = [spelling_key(cell) for cell in cells]
        first = next((at for at, cell in enumerate(cells) if cell), 0)
        last = len(cells) - 1
        for column in dict.fromkeys((max(first - 1, 0), first, min(first + 1, last), last)):
            labels = Texts.of_cells(head.text, head.at(rows, column), nulls=False).tolist()
            below = {spelling_key(label) for label in labels[row + 1 :] if label}
            shared = below.intersection(keys[:column] + keys[column + 1 :])
            # Origins and destinations may be different sites. Then only the corner cell shows it.
            is_corner = column < first or (column == first and is_known(cells[column]))
            # A distance may also occur in both a row and a column, so numbers count least.
            words = sum(any(map(str.isalpha, key)) for key in shared)
            if (merit := (words, is_corner and bool(labels[row + 1]), len(shared))) > most:
                best, most = (row, column, labels), merit
    return best


def read_square(square: Square, limits: ReadLimits) -> DistanceGrid:
    grid = DistanceGrid(square.sheet, square.unit, limits)
    ends = grid.number(square.names)
    if len(grid.sites) < len(ends):
        repeated = square.names[int(np.bincount(ends)[ends].argmax())]
        raise FileError(f"The site {quoted(repeated)} heads two columns. Keep one.")
    directory = Directory(square.names, ends.tolist())
    header_number = square.sheet.head.numbers[square.header_row]
    short: list[int] = []
    # In steps, since rows that end early can stand for far more cells than their block has bytes.
    step = max(1, _CELLS_AT_ONCE // len(ends))
    for block in square.sheet.blocks():
        below = np.flatnonzero(block.numbers > header_number).astype(np.int32)
        for at in range(0, len(below), step):
            rows, names = _origins(square, block, below[at : at + step], directory)
            cells = block.at(rows[:, None], square.columns)
            others = block.at(rows[:, None], square.other_columns)
            known = (cells >= 0).sum(axis=1) + (others >= 0).sum(axis=1)
            refuse_overfull(block.numbers[rows[block.filled[rows] > known]])
            short += block.numbers[rows[block.widths[rows] <= square.columns[-1]]].tolist()
            starts = np.repeat(grid.number(names), len(ends))
            row_number = np.repeat(block.numbers[rows], len(ends)).item
            grid.fill(starts, np.tile(ends, len(rows)), block.text, cells.ravel(), row_number)
    if short:
        grid.warnings.append(
            f"Rows that end early give no route to the last sites: {listed(short)}."
        )
    return grid


def _origins(
    square: Square, block: Cells, rows: Ints, directory: Directory
) -> tuple[Ints, list[str]]:
    """The rows that hold distances, and their sites, spelled as in the header."""
    labels = Texts.of_cells(block.text, block.at(rows, square.name_column), nulls=False).tolist()
    kept, names = [], []
    for row, label in zip(rows.tolist(), labels, strict=True):
        number = directory.find(label) if label else None
        if number is None and (block.filled[row] == 1 or is_total(label or "")):
            continue  # a note or a sum below the table
        if label and label.strip("-:"):
            kept.append(row)
            names.append(label if number is None or number < 0 else square.names[number])
        elif any(map(str.isdigit, "".join(block.row(row)))):
            raise FileError(f"Row {block.numbers[row]} has distances but no site's name. Add it.")
    return np.array(kept, np.int32), names
