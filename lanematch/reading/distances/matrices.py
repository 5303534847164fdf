"""Distance files: a square with site names, or rows of from, to and distance."""

from dataclasses import replace

import numpy as np

from lanematch.errors import ColumnError
from lanematch.matrix import DistanceMatrix
from lanematch.reading.distances.grid import KM_PER_UNIT, DistanceGrid, refuse_overfull, unit_in
from lanematch.reading.distances.squares import Square, find_square, read_square
from lanematch.reading.formats.sheets import Sheet, open_sheets
from lanematch.reading.formats.sources import Source
from lanematch.reading.formats.tables import InputTable
from lanematch.reading.layouts import Columns, Layout, find_layout
from lanematch.reading.limits import ReadLimits
from lanematch.reading.roles import SIDES, lane_candidates, role
from lanematch.reading.texts import Texts, listed, quoted
from lanematch.reading.vocabulary import UNKNOWN, meanings
from lanematch_kernel.arrays import Ints

_SHAPES = (
    "Give a square table with site names in its first row and first column, "
    "or the columns from, to and km."
)


def read_matrix(source: Source, limits: ReadLimits) -> tuple[DistanceMatrix, list[str]]:
    """The matrix, and warnings. The file is read in blocks, so only the matrix fills memory."""
    with open_sheets(source, limits) as sheets:
        layout = matrix_layout(sheets, limits)
        if isinstance(layout, Square):
            grid = read_square(layout, limits)
        else:
            grid = _read_rows(layout, limits)
    matrix = grid.finish()
    return matrix, [f"Distances: {warning}" for warning in grid.warnings]


def matrix_layout(sheets: list[Sheet], limits: ReadLimits) -> Layout | Square:
    try:
        return find_layout(sheets, _recognise, "dist|matrix|km|距離")
    except ColumnError:
        squares = [square for sheet in sheets if (square := find_square(sheet))]
        if not squares:
            raise
    # A sheet of travel times often lies beside the distances.
    square = max(
        squares, key=lambda s: not {"distance", *KM_PER_UNIT}.isdisjoint(meanings(s.sheet.name))
    )
    limits.check_matrix_sites(len(square.names))
    return square


def _recognise(sample: InputTable, headers: list[str]) -> Columns | str:
    candidates = lane_candidates(headers)
    numbers = {
        side: candidates[role(side, part)][0][1]
        for side in SIDES
        for part in ("zip", "city", "")  # the last one present wins
        if role(side, part) in candidates
    }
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
    grid = DistanceGrid(sample.sheet, unit_in(f"({header})" if header == "m" else header), limits)
    grid.warnings += layout.columns.warnings
    nameless: list[int] = []
    for block in sample.sheet.blocks():
        positions = np.flatnonzero(block.numbers >= sample.rows[0]).astype(np.int32)
        table = replace(sample, cells=block, positions=positions)
        refuse_overfull(table.rows[table.overfull()])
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


def _site_names(table: InputTable, columns: dict[str, int], side: str) -> Texts:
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
