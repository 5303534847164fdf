"""Files with a row for each stop. A load's lane runs from its first pickup to its last delivery."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from lanematch.reading.formats.cells import Cells
from lanematch.reading.formats.tables import InputTable
from lanematch.reading.report import Report
from lanematch.reading.roles import (
    POSITION_PARTS,
    SIDES,
    STOP,
    TEXT_PARTS,
    has_place,
    role,
    site_part,
)
from lanematch.reading.texts import listed, quoted, unaccented
from lanematch.reading.vocabulary import meanings
from lanematch_kernel._grouping import group_rows
from lanematch_kernel.arrays import Ints

_SEQUENCE = re.compile(
    r"^(?:stop|stopp|leg) ?(?:#|no\.?|nr\.?|num(?:ber)?|order|index)?$|seq|reihenfolge|順|顺"
)
_PICKUP = re.compile(r"p|pu|pk|pup|l|ld|o|(?:live )?load(?:ing)?|shipper|laden|beladung|[積装].*")
_DELIVERY = re.compile(r"d|so|dl|dr|drp|u|ul|live unload|consignee|receiver|entlad.*|[卸降].*")


def stop_columns(
    sample: InputTable, numbers: Mapping[str, int], barred: set[str]
) -> dict[str, int]:
    """`numbers` with the columns of a file of stops, or nothing if it is none."""
    found = {
        name: c for name, c in numbers.items() if not name.startswith(SIDES) and name != "lane"
    }

    def offer(name: str, column: int) -> None:
        if name not in barred and column not in found.values():
            found.setdefault(name, column)

    parts = []
    for column, header in enumerate(sample.headers):
        if _SEQUENCE.search(unaccented(header).replace("_", " ")) and sample.is_mostly(
            column, _is_count
        ):
            offer("stop_number", column)
        elif sample.is_mostly(column, _kind) and {-1, 1} <= set(
            map(_kind, sample.distinct(column).values)
        ):
            offer("stop_type", column)
        elif (words := meanings(header)) and (part := site_part(words)):
            parts.append((part[1], column, part[0]))
    for _, column, name in sorted(parts):
        offer(role(STOP, name), column)
    load = found.get("load_id", found.get("lane_id"))
    if load is None or not has_place(found, STOP):
        return {}
    is_ordered = "stop_number" in found or "stop_type" in found
    return found if is_ordered or 2 * len(sample.distinct(load).values) <= len(sample) else {}


def _is_count(cell: str) -> bool:
    return bool(re.fullmatch(r"(?i)\d{1,4}(\.\d*)?(e\+?\d+)?", cell))


def _kind(cell: str) -> int:
    """-1 for a pickup, 1 for a delivery, and 0 for anything else."""
    words = set(meanings(cell)) - {"place"}
    if _PICKUP.fullmatch(unaccented(cell)) or words == {"origin"}:
        return -1
    return int(bool(_DELIVERY.fullmatch(unaccented(cell))) or words == {"destination"})


def as_lanes(
    table: InputTable, columns: Mapping[str, int]
) -> tuple[InputTable, dict[str, int], Report]:
    """A row for each load, its columns and its report. A load has its first row's number."""
    ids = table.distinct(columns.get("load_id", columns.get("lane_id")))
    rows = np.arange(len(table), dtype=np.int32)
    company = table.distinct(columns.get("company")).codes
    # Companies may use the same numbers, but a file may also name one only at the first stop.
    keys = [company] if (company >= 0).all() and _has_one_company(ids.codes, company) else []
    load, leading = group_rows(np.where(ids.codes < 0, -1 - rows, ids.codes), *keys)
    types = table.distinct(columns.get("stop_type"))
    kind = np.array([*map(_kind, types.values), 0])[types.codes]
    sequence = table.numbers(columns["stop_number"]) if "stop_number" in columns else rows
    order = np.lexsort((sequence, load)).astype(np.int32)
    has_types = bool(types.values)
    first = _first_of_each(load, order[kind[order] < 0] if has_types else order, len(leading))
    last = _first_of_each(
        load, (order[kind[order] > 0] if has_types else order)[::-1], len(leading)
    )
    cells: list[Ints] = []
    headers, numbers = [], {}
    for name, column in columns.items():
        at = np.append(table.cells.at(table.positions, column), -1)
        part = name.removeprefix(STOP).lstrip("_")
        if name.startswith(STOP) and part in (*TEXT_PARTS, *POSITION_PARTS):
            sources = {
                role(side, part): at[end] for side, end in zip(SIDES, (first, last), strict=True)
            }
        elif name.startswith((STOP, "distance")):  # a stop's distance is one leg's
            continue
        else:
            sources = {name: at[_first_of_each(load, order[at[order] >= 0], len(leading))]}
        for new_name, source in sources.items():
            numbers[new_name] = len(cells)
            cells.append(source)
            headers.append(table.headers[column])
    grid = np.array(cells, np.int32).T
    starts = np.arange(len(grid) + 1, dtype=np.int32) * len(cells)
    lane_cells = Cells(
        table.cells.text.take(grid.ravel()),
        starts,
        table.rows[leading],
        (grid >= 0).sum(axis=1, dtype=np.int32),
    )
    positions = np.arange(len(grid), dtype=np.int32)
    lanes = replace(table, cells=lane_cells, headers=headers, positions=positions, width=len(cells))
    report = Report(lanes.rows)

    def named(row: int) -> str:
        return f"The load {quoted(ids[leading[row]])}"

    report.skip(ids.codes[leading] < 0, "The stop names no load.")
    report.skip(
        np.bincount(load, table.overfull()) > 0,
        lambda r: f"{named(r)} has a row with more cells than the header.",
    )
    report.skip(first < 0, lambda row: f"{named(row)} has no pickup.")
    report.skip((last < 0) | (last == first), lambda row: f"{named(row)} has no delivery.")
    report.warn(
        "Each row was read as a stop, and each load as a lane from its first pickup to its "
        "last delivery."
    )
    if len(longer := np.flatnonzero((np.bincount(load) > 2) & report.usable)):
        names = listed([quoted(ids[row]) for row in leading[longer].tolist()])
        report.warn(f"The stops between were left out, for these loads: {names}.")
    return lanes, numbers, report


def _has_one_company(ids: Ints, company: Ints) -> bool:
    """Whether the column names a load's owner, and not each stop's customer."""
    return bool(np.median(np.bincount(group_rows(ids, company)[0])) > 1)


def _first_of_each(load: Ints, rows: Ints, count: int) -> Ints:
    """For each load the first of these rows, or -1."""
    first = np.full(count, -1, np.int32)
    loads, at = np.unique(load[rows], return_index=True)
    first[loads] = rows[at]
    return first
