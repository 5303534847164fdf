"""Reads a lane file, with its places and distances, from first byte to merged lanes."""

import re
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from lanematch.errors import ColumnError, FileError
from lanematch.freight.lanes import LaneTable
from lanematch.freight.matrix import DistanceMatrix
from lanematch.freight.network import Network
from lanematch.freight.usual_units import usual_units
from lanematch.reading.choices import Choices, checked_choices
from lanematch.reading.columns import lane_layout
from lanematch.reading.customs import stated_customs
from lanematch.reading.distances.fitting import MatrixFile
from lanematch.reading.distances.matrices import precheck_matrix, read_matrix
from lanematch.reading.doubts import doubt_entries, doubt_warnings
from lanematch.reading.ends import ends_in_matrix, ends_on_map
from lanematch.reading.formats.frames import is_frame
from lanematch.reading.formats.sheets import Sheet, open_sheets
from lanematch.reading.formats.sources import Source, blamed_on
from lanematch.reading.formats.tables import InputTable
from lanematch.reading.layouts import Layout
from lanematch.reading.limits import NO_LIMITS, ReadLimits
from lanematch.reading.loads import count_items_once
from lanematch.reading.merging import merge, row_keys
from lanematch.reading.places.gazetteers.countries import checked_country
from lanematch.reading.places.outliers import far_sites
from lanematch.reading.places.own_places import places_layout, read_places
from lanematch.reading.report import Report
from lanematch.reading.roles import SIDES, STOP, has_place, has_text, role
from lanematch.reading.rows import Rows
from lanematch.reading.stops import as_lanes
from lanematch.reading.texts import counted, listed, quoted
from lanematch.reading.times import DateOrder
from lanematch.reading.values import read_values
from lanematch.reading.windows import check_order
from lanematch.runtime.garbage import gc_paused


@dataclass(frozen=True, eq=False)
class Reading:
    table: LaneTable
    matrix: DistanceMatrix | None
    report: dict[str, Any]  # the reader's part of the network's summary, as plain JSON


def read_network(
    source: Source,
    *,
    places: Source | None = None,
    distances: Source | None = None,
    columns: Choices | None = None,
    country: str | None = None,
    strict: bool = False,
    date_order: DateOrder | None = None,
) -> Network:
    """Read a lane file: a path, bytes, a binary file, or a table of pandas, polars or Arrow.

    `places` is a table of site names and positions, and `distances` a matrix of road distances.
    `columns` maps standard names to the file's headers or to column numbers from 1, or to None to
    leave a column unread.
    `country` is where places lie unless they say otherwise. A row that cannot be used is skipped
    and listed in the network's `summary()`; `strict` refuses the file instead.
    `date_order` says how to read a date such as 03/04/26, if its column does not show that.
    """
    reading = read_lanes(
        source,
        places=places,
        distances=distances,
        columns=columns,
        country=country,
        strict=strict,
        date_order=date_order,
    )
    return Network.build(reading.table, reading.matrix, reading.report)


@gc_paused()
def read_lanes(
    source: Source,
    *,
    places: Source | None = None,
    distances: Source | DistanceMatrix | None = None,
    columns: Choices | None = None,
    country: str | None = None,
    strict: bool = False,
    date_order: DateOrder | None = None,
    limits: ReadLimits = NO_LIMITS,
    company: str | None = None,
) -> Reading:
    """As `read_network`, without building the index. Rows that name none get `company`."""
    choices, country = checked_choices(columns), checked_country(country)
    check_order(date_order)
    with blamed_on("lanes"), open_sheets(source, limits) as sheets:
        layout = _layout(sheets, choices, with_matrix=distances is not None)
        table = layout.whole(limits)
    numbers, report = layout.columns.numbers, Report(table.rows)
    about = {
        "rows": len(table),
        "file": {"format": "table"} if is_frame(source) else table.sheet.details(),
        "headers": table.headers,
        "columns": {name: table.headers[column] for name, column in numbers.items()},
        "suggestions": layout.columns.suggestions,
    }
    warnings = [*_file_warnings(table), *layout.columns.warnings]
    if not has_place(numbers, "origin"):
        table, numbers, report = as_lanes(table, numbers)
    report.warnings[:0] = warnings
    own_places = matrix = None
    if places is not None:
        with blamed_on("places"):
            own_places, warnings = read_places(places, country, limits)
        report.warnings += warnings
    if isinstance(distances, DistanceMatrix):
        matrix = MatrixFile(distances)
    elif distances is not None:
        with blamed_on("distances"):
            matrix = read_matrix(distances, limits)
        report.warnings += matrix.warnings
    with blamed_on("lanes"):
        report.skip(
            table.overfull(),
            "The row has more cells than the header. Quote values that hold the separator.",
        )
        if matrix is None:
            ends = ends_on_map(table, numbers, own_places, country, report)
        else:
            ends = ends_in_matrix(table, numbers, own_places, matrix, report)
        rows = Rows(table, numbers, report, ends)
        values = read_values(rows, company, date_order)
        count_items_once(values.arrays, row_keys(ends, values), rows, values.windows)
        skipped, customs = report.skipped(), stated_customs(rows)
        _check_usable(table, skipped, strict=strict)
    del table, rows  # frees the cells before the lanes are built
    lanes, first_rows, lane_of_row = merge(ends, values, report)
    far = far_sites(lanes, first_rows, report)
    doubts = report.doubts()
    findings = {
        **usual_units(lanes.geometry, lanes.site_coordinates) | customs,
        "skipped": skipped,
        "warnings": report.warnings + doubt_warnings(doubts, report),
        "far_sites": far,
        "doubts": doubt_entries(doubts, lanes, lane_of_row, report),
    }
    return Reading(lanes, matrix.matrix if matrix else None, about | findings)


def precheck(
    source: Source,
    *,
    places: Source | None = None,
    distances: Source | DistanceMatrix | None = None,
    columns: Choices | None = None,
    country: str | None = None,
    strict: bool = False,
    date_order: DateOrder | None = None,
    limits: ReadLimits = NO_LIMITS,
    company: str | None = None,
) -> None:
    """Raise what the first rows already show that `read_lanes` would raise.

    It takes little time on any file: a large workbook or JSON file is only measured.
    """
    choices = checked_choices(columns)
    checked_country(country)
    check_order(date_order)
    with blamed_on("lanes"), open_sheets(source, limits, quick=True) as sheets:
        if sheets:
            _layout(sheets, choices, with_matrix=distances is not None)
    if places is not None:
        with blamed_on("places"), open_sheets(places, limits, quick=True) as sheets:
            if sheets:
                places_layout(sheets)
    if distances is not None and not isinstance(distances, DistanceMatrix):
        with blamed_on("distances"):
            precheck_matrix(distances, limits)


def _layout(sheets: list[Sheet], choices: Choices, *, with_matrix: bool) -> Layout:
    layout = lane_layout(sheets, choices)
    numbers = layout.columns.numbers
    sides = SIDES if has_place(numbers, "origin") else [STOP]
    if with_matrix and not all(has_text(numbers, s) or role(s, "state") in numbers for s in sides):
        headers = layout.sample.headers
        raise ColumnError(
            "A distance matrix knows sites by name, so the lanes need origin and destination "
            f"columns with those names. The headers are: {listed(list(map(quoted, headers)), 40)}.",
            headers,
        )
    return layout


def _file_warnings(table: InputTable) -> list[str]:
    warnings = []
    if not (decoder := table.sheet.decoder).is_sure:
        warnings.append(
            f"The encoding is a guess: the text was read as {decoder.encoding}. If names look "
            "wrong, save it as UTF-8."
        )
    rows = table.sheet.hidden_rows
    if rows and (hidden := np.intersect1d(rows, table.rows).tolist()):
        warnings.append(
            f"Hidden rows were read like the others: {listed(hidden)}. Delete them if they should "
            "not count."
        )
    written = len(table.written_headers)
    if 0 < written < len(table.headers) and table.overfull(written).any():
        warnings.append(
            "Most rows have more cells than the header. If a value holds the separator, as in "
            "1,200, it needs quotes."
        )
    if table.totals:
        warnings.append(f"Rows of totals were left out: {listed(table.totals)}.")
    return warnings


def _check_usable(table: InputTable, skipped: list[dict[str, Any]], *, strict: bool) -> None:
    if not len(table):
        raise FileError("The file has headers but no rows below them. Export it again with rows.")
    if len(skipped) == len(table):
        # The commonest kind of reason is the likeliest cause.
        kinds = [re.sub(r"'.*'|[\d.]+", "", entry["reason"]) for entry in skipped[:1000]]
        example = skipped[kinds.index(Counter(kinds).most_common(1)[0][0])]
        raise FileError(f"No row can be used. Row {example['row']}: {example['reason']}")
    if strict and skipped:
        raise FileError(
            f"Row {skipped[0]['row']}: {skipped[0]['reason']} In all, "
            f"{counted(len(skipped), 'row')} cannot be used. Correct the file, or turn strict off."
        )
