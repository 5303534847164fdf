"""Reads a distance matrix that is a table, with a row for each origin and a column for each
destination.
"""

import re
from dataclasses import dataclass
from itertools import islice

import numpy as np

from lanematch.errors import FileError
from lanematch.errors.findings import Finding
from lanematch.freight.spelling import spelling_key
from lanematch.reading.distances.grid import DistanceGrid, about_costs, refuse_overfull, unit_of
from lanematch.reading.formats.cells import Cells
from lanematch.reading.formats.sheets import HEAD_ROWS, Sheet
from lanematch.reading.formats.tables import is_total, likely_header_row
from lanematch.reading.limits import ReadLimits
from lanematch.reading.places.directory import Directory
from lanematch.reading.words.numbers import read_numbers
from lanematch.reading.words.roles import SIDES
from lanematch.reading.words.texts import Texts, listed, quoted
from lanematch.reading.words.units import length_unit, names_time
from lanematch.reading.words.vocabulary import is_known, meanings
from lanematch_kernel.arrays import Ints

_TRIED_ROWS = 6
_CELLS_AT_ONCE = 1 << 18
_NOT_SQUARE = "A grid without names needs as many rows as columns. Add the sites' names."


@dataclass(frozen=True)
class Square:
    sheet: Sheet
    header_row: int  # if the columns have no names, this is the last row above them, or -1
    name_column: int | None  # None if the rows have none, and follow the order of the columns
    names: list[str]  # the destinations' names
    columns: Ints  # the destinations' columns
    other_columns: Ints  # names, totals and remarks
    captions: list[str]  # the corner cell, the sheet's name and titles

    @property
    def holds_times(self) -> bool:
        said = (text for text in self.captions if length_unit(text) or names_time(text))
        first = next(said, "")
        return names_time(first) and "distance" not in meanings(first)


def find_square(sheet: Sheet) -> Square | None:
    head = sheet.head
    rows = np.arange(min(len(head), HEAD_ROWS), dtype=np.int32)
    if bare := _without_row_names(sheet) or _without_column_names(sheet):
        return bare
    found = _header_and_names(head, rows)
    if found is None:
        return None
    row, name_column, labels = found
    cells = head.row(row)
    if [meanings(cell)[:1] for cell in cells[:2]] == [(side,) for side in SIDES]:
        return None  # from, to and something that is no distance
    if len(cells) == 2 and "distance" in meanings(cells[1]):
        return None  # one site and a distance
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
    notes = [
        "".join(head.row(below)) for below in rows[row + 1 :].tolist() if head.filled[below] == 1
    ]
    captions = [
        cells[name_column],
        sheet.name,
        *titles,
        *(n for n in notes if n not in cells and length_unit(n)),
    ]
    names = _plain_numbers([cells[column] for column in columns[is_site]], origins)
    return Square(sheet, row, name_column, names, columns[is_site], columns[~is_site], captions)


def _without_row_names(sheet: Sheet) -> Square | None:
    """Recognise a matrix whose rows have no names: a grid of numbers with zeros down its diagonal,
    perhaps under a row of names. Return None for any other sheet.
    """
    head, start = sheet.head, likely_header_row(sheet)
    size = max(
        len(_without_last_gaps(head.row(row))) for row in range(start, min(start + 3, len(head)))
    )
    captions = [sheet.name, *(cell for above in range(start) for cell in head.row(above, 5))]
    is_note = (head.filled[start:] == 1) & (head.widths[start:] < size)
    body = start + np.flatnonzero(~is_note[:HEAD_ROWS]).astype(np.int32)
    for has_names in (False, True):
        rows = body[has_names:]
        if size < 2 or len(rows) != min(size, max(len(rows), HEAD_ROWS // 2)):
            continue
        places = np.arange(len(rows), dtype=np.int32)
        first, diagonal = (read_numbers(head.text, head.at(rows, at)) for at in (0, places))
        across = read_numbers(head.text, head.at(rows[:1], places)).values
        # Names that are numbers count up alike, in the first row and in the first column.
        is_alike = (first.values == across)[1:].all() and size > 2
        are_names = is_alike and (np.diff(across[1:]) == 1).all() and across[1] <= 1
        names = (
            _plain_numbers(head.row(start)[:size], set())
            if has_names
            else [str(number) for number in range(size)]
        )
        has_zeros = not np.nan_to_num(diagonal.values).any() and (has_names or across[0] == 0)
        if has_zeros and not are_names and 2 * first.unreadable.sum() < len(rows) and all(names):
            columns, nothing = np.arange(size, dtype=np.int32), np.empty(0, np.int32)
            return Square(sheet, start - (not has_names), None, names, columns, nothing, captions)
    return None


def _without_column_names(sheet: Sheet) -> Square | None:
    """Recognise a matrix with no header row, where each row has a name and then numbers with zeros
    down their diagonal. Return None for any other sheet.
    """
    head = sheet.head
    size = int(head.widths[0]) - 1
    rows = np.arange(min(len(head), size), dtype=np.int32)
    diagonal = read_numbers(head.text, head.at(rows, rows + 1)).values
    if (
        size < 2
        or head.count_words(0) != 1
        or len(rows) < min(size, HEAD_ROWS)
        or not (diagonal == 0).all()
    ):
        return None
    names = [block.row(row, 1)[0] for block in sheet.blocks() for row in range(len(block))]
    if len(names) != size or not all(names):
        return None
    columns = np.arange(size + 1, dtype=np.int32)
    return Square(sheet, -1, 0, names, columns[1:], columns[:1], [sheet.name])


def _plain_numbers(names: list[str], origins: set[str | None]) -> list[str]:
    """Turn the headers that R and polars give unnamed columns, such as V1 or column_0, into plain
    numbers.
    """
    numbers = [re.sub(r"^(?:V|X|column_)(?=\d+$)", "", name) for name in names]
    is_count = numbers in ([str(first + n) for n in range(len(names))] for first in (0, 1))
    return numbers if is_count and origins.isdisjoint(names) else names


def _without_last_gaps(cells: list[str]) -> list[str]:
    return cells[: max((at + 1 for at, cell in enumerate(cells) if cell), default=0)]


def _header_and_names(head: Cells, rows: Ints) -> tuple[int, int, list[str | None]] | None:
    """Find the row and the column of a square table that hold the sites' names.

    Return both, with that column's cells, or None.
    """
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
    grid = DistanceGrid(unit_of(*square.captions), limits, square.sheet.details().get("separator"))
    if square.name_column is None and square.names == list(map(str, range(len(square.names)))):
        grid.first_number = 0
    if warning := about_costs(*square.captions):
        grid.warnings.append(Finding("distances_uncertain", warning))
    ends = grid.number(square.names)
    if len(grid.sites) < len(ends):
        repeated = square.names[int(np.bincount(ends)[ends].argmax())]
        raise FileError(f"The site {quoted(repeated)} heads two columns. Keep one.")
    directory = Directory(square.names, ends.tolist())
    header_number = square.sheet.head.numbers[square.header_row] if square.header_row >= 0 else -1
    in_order = iter(square.names)
    short: list[int] = []
    # In steps, since rows that end early can stand for far more cells than their block has bytes.
    step = max(1, _CELLS_AT_ONCE // len(ends))
    for block in square.sheet.blocks():
        below = np.flatnonzero(block.numbers > header_number).astype(np.int32)
        for at in range(0, len(below), step):
            rows = below[at : at + step]
            if square.name_column is None:
                rows = rows[(block.filled[rows] > 1) | (block.widths[rows] >= len(ends))]
                names = list(islice(in_order, len(rows)))
                if len(names) < len(rows):
                    raise FileError(_NOT_SQUARE)
            else:
                rows, names = _origins(square, square.name_column, block, rows, directory)
            cells = block.at(rows[:, None], square.columns)
            others = block.at(rows[:, None], square.other_columns)
            known = (cells >= 0).sum(axis=1) + (others >= 0).sum(axis=1)
            refuse_overfull(block.numbers[rows[block.filled[rows] > known]])
            short += block.numbers[rows[block.widths[rows] <= square.columns[-1]]].tolist()
            starts = np.repeat(grid.number(names), len(ends))
            row_number = np.repeat(block.numbers[rows], len(ends)).item
            grid.fill(starts, np.tile(ends, len(rows)), block.text, cells.ravel(), row_number)
    if square.name_column is None and next(in_order, None):
        raise FileError(_NOT_SQUARE)
    if short:
        grid.warnings.append(
            Finding(
                "routes_missing",
                f"Rows that end early give no route to the last sites: {listed(short)}.",
            )
        )
    return grid


def _origins(
    square: Square, column: int, block: Cells, rows: Ints, directory: Directory
) -> tuple[Ints, list[str]]:
    """Return those of a square table's rows that hold distances, and the origin of each as the
    header row spells it.
    """
    labels = Texts.of_cells(block.text, block.at(rows, column), nulls=False).tolist()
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
