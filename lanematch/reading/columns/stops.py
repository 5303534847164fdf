"""Reads files that have a row for each stop.

A load's lane runs from its first pickup to its last delivery.
"""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from lanematch.errors.findings import Finding
from lanematch.freight.dated_loads import STOPS
from lanematch.reading.dates.headers import date_columns
from lanematch.reading.formats.cells import Cells
from lanematch.reading.formats.tables import InputTable
from lanematch.reading.report import Report
from lanematch.reading.words.roles import (
    DATE_PARTS,
    DATE_ROLES,
    POSITION_PARTS,
    SIDES,
    STOP,
    TEXT_PARTS,
    has_place,
    role,
    site_part,
)
from lanematch.reading.words.texts import Texts, listed, quoted, unaccented
from lanematch.reading.words.vocabulary import meanings
from lanematch_kernel.arrays import Ints
from lanematch_kernel.index._grouping import group_rows

_SEQUENCE = re.compile(
    r"^(?:stop|stopp|leg|parada|arret|sort|visit)? ?"
    r"(?:#|no\.?|nr\.?|num(?:ber)?|order|index|rank)?$|seq|reihenfolge|^orde[nm]$|^pos(?:ition)?$|順|顺"
)
_LOAD = re.compile(
    r"(?:load|tour|trip|route|shipment|viaje|voyage|manifest) ?(?:#|id|no\.?|nr\.?)?"
)
_PICKUP = re.compile(
    r"p|pu|pk|pup|l|ld|ll|cl|o|(?:live )?load(?:ing)?|shipper|collect|"
    r"(?:be)?lad(?:en|ung)|carga|[積装].*"
)
_DELIVERY = re.compile(r"d|so|dl|dr|drp|u|ul|lu|cu|consignee|receiver|entlad.*|descarga|[卸降].*")


def stop_columns(
    sample: InputTable, numbers: Mapping[str, int], barred: set[str]
) -> dict[str, int]:
    """Return the columns of a file that has a row for each stop, by standard name.

    The result is empty if the file is not of that kind.
    """
    found = {
        name: c for name, c in numbers.items() if not name.startswith(SIDES) and name != "lane"
    }
    dates = [c for name, c in found.items() if name in DATE_ROLES and name not in barred]
    free = [c for c in range(len(sample.headers)) if c in dates or c not in found.values()]
    by_stop, _ = date_columns(sample, free, barred, of_stops=True)
    found = {name: c for name, c in found.items() if c not in by_stop.values()} | by_stop

    def offer(name: str, column: int) -> None:
        if name not in barred and column not in found.values():
            found.setdefault(name, column)

    parts = []
    for column, header in enumerate(sample.headers):
        words = unaccented(header).replace("_", " ")
        if _LOAD.fullmatch(words) and "lane_id" not in found and "load_id" not in found:
            offer("lane_id", column)
        elif words != "order" and _SEQUENCE.search(words) and sample.is_mostly(column, _is_count):
            offer("stop_number", column)
        elif sample.is_mostly(column, _kind) and {-1, 1} <= set(
            map(_kind, sample.distinct(column).values)
        ):
            offer("stop_type", column)
        elif meanings(header) and (part := site_part(meanings(header))):
            is_stops_id = not part[0] and "stop" in words and "id" in meanings(header)
            parts += [] if is_stops_id else [(part[1], column, part[0])]
    for _, column, name in sorted(parts):
        offer(role(STOP, name), column)
    load = found.get("load_id", found.get("lane_id"))
    if load is None or not has_place(found, STOP):
        return {}
    is_ordered = "stop_number" in found or "stop_type" in found
    return found if is_ordered or 2 * len(sample.distinct(load).values) <= len(sample) else {}


def _is_count(cell: str) -> bool:
    return bool(re.fullmatch(r"(?i)\d{1,6}(\.\d*)?(e\+?\d+)?", cell))


def _kind(cell: str) -> int:
    """Return -1 if a cell names a pickup, 1 if it names a delivery, and 0 for anything else."""
    words = set(meanings(cell)) & set(SIDES)
    if _PICKUP.fullmatch(unaccented(cell)) or words == {"origin"}:
        return -1
    return int(bool(_DELIVERY.fullmatch(unaccented(cell))) or words == {"destination"})


def as_lanes(
    table: InputTable, columns: Mapping[str, int]
) -> tuple[InputTable, dict[str, int], Report]:
    """Turn a table of stops into one with a row for each load.

    Return it with its columns and its report. A load keeps the number of its first row.
    """
    rows = np.arange(len(table), dtype=np.int32)
    ids = table.distinct(columns.get("load_id", columns.get("lane_id")))
    if np.bincount(ids.codes + 1)[1:].max(initial=0) == 1:  # only each load's first row names it
        ids = Texts(ids.codes[np.maximum.accumulate(rows * (ids.codes >= 0))], ids.values)
    types = table.distinct(columns.get("stop_type"))
    kind = np.array([*map(_kind, types.values), 0])[types.codes]
    sequence = table.numbers(columns["stop_number"]) if "stop_number" in columns else rows
    keys = [np.where(ids.codes < 0, -1 - rows, ids.codes)]
    # Companies may use the same numbers for their loads. But each stop may also have its customer.
    company = table.distinct(columns.get("company")).codes
    is_shared = len(group_rows(*keys, np.nan_to_num(sequence), kind.astype(np.int32))[1]) < len(
        rows
    )
    if (is_shared or "stop_number" not in columns) and _names_owners(keys[0], company):
        keys.append(company)
    load, leading = group_rows(*keys)
    order = np.lexsort((sequence, load)).astype(np.int32)
    # A stop of no known type, such as one for fuel, is an end only where no other is.
    first, last = (
        _first_of_each(
            load, np.concatenate([way[kind[way] == sign], way[kind[way] == 0]]), len(leading)
        )
        for way, sign in ((order, -1), (order[::-1], 1))
    )
    cells: list[Ints] = []
    headers, numbers, has_prices = [], {}, np.zeros(len(leading), bool)
    for name, column in columns.items():
        at = np.append(table.cells.at(table.positions, column), -1)
        part = name.removeprefix(STOP).lstrip("_")
        if name.startswith(STOP) and part in (*TEXT_PARTS, *POSITION_PARTS, *DATE_PARTS):
            sides = zip(STOPS if part in DATE_PARTS else SIDES, (first, last), strict=True)
            sources = {role(side, part): at[end] for side, end in sides}
        elif name.startswith((STOP, "distance")):  # a stop's distance is one leg's
            continue
        else:
            is_stated = table.numbers(column) > 0 if name == "price" else at[:-1] >= 0
            stating = order[is_stated[order]][:: -1 if name.startswith("delivery") else 1]
            sources = {name: at[_first_of_each(load, stating, len(leading))]}
            if name == "price":
                prices = group_rows(load[stating], table.numbers(column)[stating])[1]
                has_prices = np.bincount(load[stating[prices]], minlength=len(leading)) > 1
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

    report.skip(ids.codes[leading] < 0, Finding("stop_unusable", "The stop names no load."))
    report.skip(
        np.bincount(load, table.overfull()) > 0,
        lambda r: Finding("row_overfull", f"{named(r)} has a row with more cells than the header."),
    )
    report.skip(first < 0, lambda row: Finding("stop_unusable", f"{named(row)} has no pickup."))
    report.skip(
        (last < 0) | (last == first),
        lambda row: Finding("stop_unusable", f"{named(row)} has no delivery."),
    )
    by_rows = "stop_number" not in columns and not kind.all()
    report.warn(
        Finding(
            "stops_joined",
            "Each row was read as a stop, and each load as a lane from its first pickup to its "
            f"last delivery.{' The stops were taken in the order of the rows.' * by_rows}",
        )
    )
    report.warn_about(
        has_prices,
        Finding(
            "price_left_out", "the load's stops have different prices. Only the first was read."
        ),
    )
    if len(longer := np.flatnonzero((np.bincount(load) > 2) & report.usable)):
        names = listed([quoted(ids[row]) for row in leading[longer].tolist()])
        report.warn(
            Finding("stops_joined", f"The stops between were left out, for these loads: {names}.")
        )
    return lanes, numbers, report


def _names_owners(ids: Ints, company: Ints) -> bool:
    return bool((company >= 0).all() and np.bincount(group_rows(ids, company)[0]).min() > 1)


def _first_of_each(load: Ints, rows: Ints, count: int) -> Ints:
    """Return the first of these table rows for each shipment, or -1 if it has none among them.

    `load` gives each row's shipment.
    """
    first = np.full(count, -1, np.int32)
    loads, at = np.unique(load[rows], return_index=True)
    first[loads] = rows[at]
    return first
