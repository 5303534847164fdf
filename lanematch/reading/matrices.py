"""Distance files: a square with site names, or rows of from, to and distance."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from lanematch.errors import FileError
from lanematch.matrix import DistanceMatrix
from lanematch.reading.cells import Cells
from lanematch.reading.distance_grid import KM_PER_UNIT, DistanceGrid
from lanematch.reading.layouts import ColumnError, Columns, Layout, find_layout
from lanematch.reading.limits import ReadLimits
from lanematch.reading.numbers import read_numbers
from lanematch.reading.roles import SIDES, lane_candidates, role
from lanematch.reading.sheets import HEAD_ROWS, Sheet, open_sheets
from lanematch.reading.sites import Directory
from lanematch.reading.sources import Source
from lanematch.reading.tables import Table
from lanematch.reading.texts import Texts, listed, quoted, spelling_key
from lanematch.reading.vocabulary import UNKNOWN, meanings
from lanematch_kernel.arrays import Ints

_SHAPES = (
    "Give a square table with site names in its first row and first column, "
    "or the columns from, to and km."
)


@dataclass(frozen=True)
class _Square:
    sheet: Sheet
    header_row: int
    name_column: int
    names: list[str]  # of the columns after the name column
    unit: str


def read_matrix(source: Source, limits: ReadLimits) -> tuple[DistanceMatrix, list[str]]:
    """The matrix, and warnings. The file is read in blocks, so only the matrix fills memory."""
    with open_sheets(source, limits) as sheets:
        layout = matrix_layout(sheets, limits)
        if isinstance(layout, _Square):
            grid = _read_square(layout, limits)
        else:
            grid = _read_rows(layout, limits)
    matrix = grid.finish()
    return matrix, [f"Distances: {warning}" for warning in grid.warnings]


def matrix_layout(sheets: list[Sheet], limits: ReadLimits) -> Layout | _Square:
    try:
        return find_layout(sheets, _recognise, "dist|matrix|km|距離")
    except ColumnError:
        squares = [square for sheet in sheets if (square := _find_square(sheet))]
        if not squares:
            raise
    # A sheet of travel times often lies beside the distances.
    square = max(
        squares, key=lambda s: not {"distance", *KM_PER_UNIT}.isdisjoint(meanings(s.sheet.name))
    )
    limits.check_matrix_sites(len(set(square.names) - {""}))
    return square


def _unit(*texts: str) -> str:
    """A lone m counts only beside other words: it may be a site."""
    named = (w for text in texts if len(text) > 1 for w in meanings(text) if w in KM_PER_UNIT)
    return next(named, "km")


def _recognise(sample: Table, headers: list[str]) -> Columns | str:
    candidates = lane_candidates(headers)
    numbers = {}
    for side in SIDES:
        for part in ("zip", "city", ""):
            numbers |= {side: column for _, column in candidates.get(role(side, part), [])[:1]}
    words = {column: set(meanings(header)) for column, header in enumerate(headers)}
    lengths = [
        column
        for column, found in words.items()
        if found & {"distance", *KM_PER_UNIT}
        and found <= {"distance", "total", UNKNOWN, *KM_PER_UNIT}
    ]
    lengths.sort(key=lambda column: (UNKNOWN in words[column], "km" not in words[column]))
    if len(numbers) < 2 or not lengths:
        return _SHAPES
    warnings = []
    if lengths[1:] or UNKNOWN in words[lengths[0]]:
        warnings.append(f"{quoted(headers[lengths[0]])} was read as the distance.")
    if state := [
        candidates[name][0][1] for side in SIDES if (name := f"{side}_state") in candidates
    ]:
        numbers |= dict(zip(("origin_state", "destination_state"), state, strict=False))
    return Columns({**numbers, "distance": lengths[0]}, warnings)


def _read_rows(layout: Layout, limits: ReadLimits) -> DistanceGrid:
    sample, columns = layout.sample, layout.columns.numbers
    header = sample.headers[columns["distance"]]
    grid = DistanceGrid(sample.sheet, _unit(f"({header})" if header == "m" else header), limits)
    grid.warnings += layout.columns.warnings
    nameless: list[int] = []
    for block in sample.sheet.blocks():
        positions = np.flatnonzero(block.numbers >= sample.rows[0]).astype(np.int32)
        table = replace(sample, cells=block, positions=positions)
        _check_widths(block, positions[table.overfull()])
        starts, ends = (_site_names(table, columns, side) for side in SIDES)
        named = (starts.codes >= 0) & (ends.codes >= 0)
        nameless += table.rows[~named].tolist()
        starts, ends = (Texts(each.codes[named], each.values) for each in (starts, ends))
        cells = block.at(positions[named], columns["distance"])
        grid.fill(
            _numbered(starts, grid),
            _numbered(ends, grid),
            block.text,
            cells,
            table.rows[named].item,
        )
    if nameless:
        grid.warnings.append(f"Rows without two sites were left out: {listed(nameless)}.")
    return grid


def _site_names(table: Table, columns: dict[str, int], side: str) -> Texts:
    names = table.distinct(columns[side], nulls=False)
    if (state := columns.get(f"{side}_state")) is None:
        return names
    pairs = zip(names.tolist(), table.texts(state), strict=True)
    rows = Texts(np.arange(len(table), dtype=np.int32), [])
    return rows.replaced(f"{name}, {state}" if name and state else name for name, state in pairs)


def _numbered(names: Texts, grid: DistanceGrid) -> Ints:
    used = np.flatnonzero(np.bincount(names.codes, minlength=len(names.values)))
    numbers = np.empty(len(names.values), np.int32)
    numbers[used] = grid.number([names.values[code] for code in used.tolist()])
    return numbers[names.codes]


def _check_widths(block: Cells, overfull: Ints) -> None:
    if len(overfull):
        raise FileError(
            f"Row {block.numbers[overfull[0]]} has more cells than the header. "
            "Put quotes around values that hold the separator."
        )


def _find_square(sheet: Sheet) -> _Square | None:
    """The header is the first row whose names recur down the first column."""
    head = sheet.head
    rows = np.arange(min(len(head), HEAD_ROWS), dtype=np.int32)
    column = next((c for c in range(20) if (head.at(rows[-2:], c) >= 0).any()), 0)
    labels = Texts.of_cells(head.text, head.at(rows, column), nulls=False).tolist()
    keys = [label and spelling_key(label) for label in labels]
    widest = head.filled[rows].max()
    spanning = [row for row in range(min(len(rows) - 1, 30)) if 2 * head.filled[row] >= widest - 1]
    with suppress(StopIteration):
        row = next(
            (r for r in spanning if set(map(spelling_key, head.row(r)[1:])) & set(keys[r + 1 :])),
            None,
        )
        if row is None:  # origins and destinations may be different sites
            row = next(r for r in spanning if not labels[r] and labels[r + 1])
        cells = head.row(row)[column:]
        # R and others leave out the corner cell.
        has_corner = not (cells[0] == labels[row + 1] and head.widths[row] < head.widths[row + 1])
        names = cells[1:] if has_corner else cells
        second = read_numbers(head.text, head.at(rows[row + 1 :], column + 1))
        if any(names) and 2 * second.unreadable.sum() < max(len(second.values), 3):
            titles = [cell for above in range(row) for cell in head.row(above, 5)]
            unit = _unit(*cells[:has_corner], sheet.name, *titles)
            return _Square(sheet, row, column, names, unit)
    return None


def _read_square(square: _Square, limits: ReadLimits) -> DistanceGrid:
    grid = DistanceGrid(square.sheet, square.unit, limits)
    names = list(filter(None, square.names))
    ends = grid.number(names)
    if len(grid.sites) < len(names):
        repeated = names[int(np.bincount(ends)[ends].argmax())]
        raise FileError(f"The site {quoted(repeated)} heads two columns. Keep one.")
    directory = Directory(names, ends.tolist())
    columns = (
        np.flatnonzero(list(map(bool, square.names))).astype(np.int32) + square.name_column + 1
    )
    header_number = square.sheet.head.numbers[square.header_row]
    short: list[int] = []
    for block in square.sheet.blocks():
        rows = np.flatnonzero(block.numbers > header_number).astype(np.int32)
        name_cells = block.at(rows, square.name_column)
        labels = Texts.of_cells(block.text, name_cells, nulls=False).tolist()
        kept, row_names = [], []
        for row, label in zip(rows.tolist(), labels, strict=True):
            number = directory.find(label) if label else None
            if block.filled[row] == 1 and label and number is None:
                continue  # a note below the table
            if not label:
                if any(cell.strip("-:") for cell in block.row(row)):
                    raise FileError(f"Row {block.numbers[row]} has no site name. {_SHAPES}")
                continue
            kept.append(row)
            row_names.append(label if number is None or number < 0 else names[number])
        rows = np.array(kept, np.int32)
        _fill_rows(grid, block, rows, grid.number(row_names), ends, columns, square.name_column)
        short += block.numbers[rows[block.widths[rows] <= columns[-1]]].tolist()
    if short:
        grid.warnings.append(
            f"Rows that end early have no route to the last sites: {listed(short)}."
        )
    return grid


def _fill_rows(
    grid: DistanceGrid,
    block: Cells,
    rows: Ints,
    starts: Ints,
    ends: Ints,
    columns: Ints,
    name_column: int,
) -> None:
    # In steps, since rows that end early can stand for far more cells than their block has bytes.
    step = max(1, (1 << 19) // len(columns))
    for at in range(0, len(rows), step):
        some = rows[at : at + step]
        cells = block.at(some[:, None], columns)
        _check_widths(block, some[block.filled[some] > (cells >= 0).sum(axis=1) + 1 + name_column])
        grid.fill(
            np.repeat(starts[at : at + step], len(ends)),
            np.tile(ends, len(some)),
            block.text,
            cells.ravel(),
            np.repeat(block.numbers[some], len(ends)).item,
        )
