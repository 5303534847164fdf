"""Reads a distance file: a square table, rows of from, to and distance, or a routing program's own
format.
"""

import re
from dataclasses import replace

import numpy as np

from lanematch.errors import ColumnError, FileError
from lanematch.errors.findings import Finding
from lanematch.reading.columns.layouts import Columns, Layout, find_layout
from lanematch.reading.distances.engines import Reply, engine_reply, unit_field
from lanematch.reading.distances.fitting import MatrixFile
from lanematch.reading.distances.grid import (
    ONLY_TIMES,
    SHAPES,
    DistanceGrid,
    about_costs,
    refuse_overfull,
    unit_of,
)
from lanematch.reading.distances.replies import read_reply
from lanematch.reading.distances.squares import Square, find_square, read_square
from lanematch.reading.distances.vrplib import is_vrplib, vrplib_distances
from lanematch.reading.formats.documents import is_json
from lanematch.reading.formats.sheets import Sheet, Unpacked, unpacked
from lanematch.reading.formats.sources import Source
from lanematch.reading.formats.tables import InputTable
from lanematch.reading.limits import ReadLimits
from lanematch.reading.words.roles import SIDES, lane_candidates, role
from lanematch.reading.words.texts import Texts, listed, quoted
from lanematch.reading.words.units import KM_PER_UNIT, length_in, names_time
from lanematch.reading.words.vocabulary import UNKNOWN, meanings
from lanematch_kernel.arrays import Ints

_UNIT_HEADER = re.compile(r"(?i)unit|uom|einheit|単位")


def read_matrix(source: Source, limits: ReadLimits) -> MatrixFile:
    """Read a distance file of any supported form.

    A table is read in blocks, so only the matrix fills memory.
    """
    with unpacked(source, limits) as file:
        if grid := _of_routing_program(file, limits):
            return grid.finish()
        layout = _layout(file.sheets(), limits)
        unit = unit_field(file.text()) if is_json(file.head) else None
        if isinstance(layout, Square):
            grid = read_square(replace(layout, captions=[*layout.captions, unit or ""]), limits)
        else:
            grid = _read_rows(layout, unit, limits)
    return grid.finish()


def precheck_matrix(source: Source, limits: ReadLimits) -> None:
    with unpacked(source, limits, quick=True) as file:
        is_own_format = is_vrplib(file.head) or is_json(file.head)
        if is_own_format and (file.is_too_large or _of_routing_program(file, limits)):
            return
        if sheets := file.sheets():
            _layout(sheets, limits)


def _of_routing_program(file: Unpacked, limits: ReadLimits) -> DistanceGrid | None:
    if is_vrplib(file.head):
        grid = read_reply(Reply(vrplib_distances(file.text(), limits), None), limits)
        grid.first_number = 1
        grid.warnings.append(
            Finding(
                "unit_guessed", "VRPLIB states no unit. Its weights were taken to be distances."
            )
        )
        return grid
    reply = engine_reply(file.text()) if is_json(file.head) else None
    return reply and read_reply(reply, limits)


def _layout(sheets: list[Sheet], limits: ReadLimits) -> Layout | Square:
    try:
        return find_layout(sheets, _recognise, "dist|matrix|km|距離")
    except ColumnError:
        squares = [square for sheet in sheets if (square := find_square(sheet))]
        if not squares:
            raise
    # A sheet of travel times often lies beside the distances.
    squares = [square for square in squares if not square.holds_times]
    if not squares:
        raise FileError(ONLY_TIMES)
    lengths = {"distance", *KM_PER_UNIT}
    square = min(
        squares,
        key=lambda s: (lengths.isdisjoint(meanings(s.sheet.name)), bool(about_costs(*s.captions))),
    )
    limits.check_matrix_sites(len(square.names))
    return square


def _recognise(sample: InputTable, headers: list[str]) -> Columns | Finding:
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
    lengths = [column for column in lengths if not names_time(headers[column])]
    units = [column for column, header in enumerate(headers) if _is_unit(sample, column, header)]
    if units:
        values = [column for column, header in enumerate(headers) if header.lower() == "value"]
        lengths = [column for column in lengths + values if column != units[0]]
    if len(numbers) < 2 or not lengths:
        has_times = len(numbers) == 2 and any(map(names_time, headers))
        return Finding("columns_missing", ONLY_TIMES if has_times else SHAPES)
    if units:
        numbers["unit"] = units[0]
    warnings = []
    if lengths[1:] or UNKNOWN in words[lengths[0]]:
        warnings.append(
            Finding(
                "column_guessed",
                f"{quoted(headers[lengths[0]])} was read as the distance.",
                column=headers[lengths[0]],
            )
        )
    if state := [
        candidates[name][0][1] for side in SIDES if (name := f"{side}_state") in candidates
    ]:
        numbers |= dict(zip(("origin_state", "destination_state"), state, strict=False))
    return Columns({**numbers, "distance": lengths[0]}, warnings)


def _is_unit(sample: InputTable, column: int, header: str) -> bool:
    is_of_times = names_time(header)
    return (
        bool(_UNIT_HEADER.search(header))
        and not is_of_times
        and bool(np.isnan(sample.numbers(column)).all() and sample.distinct(column).values)
    )


def _units(table: InputTable, column: int) -> Texts:
    units = table.distinct(column)
    if other := next((text for text in units.values if not length_in(text)), None):
        remedy = ONLY_TIMES if names_time(f"({other})") else "Use km, mi or m."
        raise FileError(f"A distance has the unit {quoted(other)}. {remedy}")
    return units.mapped(length_in)


def _read_rows(layout: Layout, unit: str | None, limits: ReadLimits) -> DistanceGrid:
    sample, columns = layout.sample, layout.columns.numbers
    header = sample.headers[columns["distance"]]
    above = range(layout.header_row)
    titles = [cell for row in above for cell in sample.sheet.head.row(row, 5)]
    unit = unit_of(f"({header})" if header == "m" else header, sample.name, *titles) or unit
    grid = DistanceGrid(unit, limits, sample.sheet.details().get("separator"))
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
        units = _units(table, columns["unit"]) if "unit" in columns else None
        grid.fill(
            _numbered(starts, grid),
            _numbered(ends, grid),
            block.text,
            cells,
            table.rows[named].item,
            units and Texts(units.codes[named], units.values),
        )
    if nameless:
        grid.warnings.append(
            Finding("rows_left_out", f"Rows without two sites were left out: {listed(nameless)}.")
        )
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
