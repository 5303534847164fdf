"""Reads a lane file, with its places and distances, from first byte to merged lanes."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from lanematch.errors import ColumnError, FileError
from lanematch.errors.findings import Finding
from lanematch.freight.lanes import LaneTable
from lanematch.freight.matrix import DistanceMatrix
from lanematch.freight.network import Network
from lanematch.freight.usual_units import usual_units
from lanematch.reading.columns.choices import Choices
from lanematch.reading.columns.layouts import Layout
from lanematch.reading.columns.mapping import lane_layout
from lanematch.reading.columns.stops import as_lanes
from lanematch.reading.dates.times import DateOrder
from lanematch.reading.distances.fitting import MatrixFile
from lanematch.reading.distances.matrices import precheck_matrix, read_matrix
from lanematch.reading.doubts import doubt_entries, doubt_warnings
from lanematch.reading.formats.frames import is_frame
from lanematch.reading.formats.sheets import Sheet, open_sheets
from lanematch.reading.formats.sources import Source, blamed_on
from lanematch.reading.formats.tables import InputTable
from lanematch.reading.options import ReadOptions
from lanematch.reading.places.directory import Places
from lanematch.reading.places.outliers import far_sites
from lanematch.reading.places.own_places import places_layout, read_places
from lanematch.reading.report import Report, Skipped, finding_records
from lanematch.reading.rows.ends import ends_in_matrix, ends_on_map
from lanematch.reading.rows.loads import count_items_once
from lanematch.reading.rows.merging import merge, row_keys
from lanematch.reading.rows.placed import Rows
from lanematch.reading.rows.stated_units import stated_units
from lanematch.reading.rows.values import read_values
from lanematch.reading.words.roles import SIDES, STOP, has_place, has_text, role
from lanematch.reading.words.texts import counted, listed, quoted
from lanematch.runtime.garbage import gc_paused


@dataclass(frozen=True, eq=False)
class Reading:
    table: LaneTable
    matrix: DistanceMatrix | None
    report: dict[str, Any]  # the reader's part of the network's summary, as plain JSON

    def network(self) -> Network:
        return Network.build(self.table, self.matrix, self.report)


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
    return read_lanes(
        source,
        places=places,
        distances=distances,
        columns=columns,
        country=country,
        strict=strict,
        date_order=date_order,
    ).network()


@gc_paused()
def read_lanes(source: Source, **keywords: Any) -> Reading:
    """Read a lane file, but build no index. The keywords are the fields of `ReadOptions`."""
    options = ReadOptions(**keywords)
    with blamed_on("lanes", options.wording), open_sheets(source, options.limits) as sheets:
        layout = _layout(sheets, options)
        table = layout.whole(options.limits)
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
    own_places, matrix = _read_other_files(options, report)
    with blamed_on("lanes", options.wording):
        overfull = "The row has more cells than the header. Quote values that hold the separator."
        report.skip(table.overfull(), Finding("row_overfull", overfull))
        if matrix is None:
            ends = ends_on_map(table, numbers, own_places, options.country, report)
        else:
            ends = ends_in_matrix(table, numbers, own_places, matrix, report)
        rows = Rows(table, numbers, report, ends, options)
        values = read_values(rows)
        count_items_once(values.arrays, row_keys(ends, values), rows, values.windows)
        skipped, units = report.skipped(), stated_units(rows)
        _check_usable(table, skipped, strict=options.strict)
    del table, rows  # frees the cells before the lanes are built
    lanes, first_rows, lane_of_row = merge(ends, values, report)
    far = far_sites(lanes, first_rows, report)
    doubts = report.doubts()
    warnings = report.warnings + doubt_warnings(doubts, report)
    about |= {
        **usual_units(lanes.geometry, lanes.site_coordinates) | units,
        "skipped": [{"row": row, "reason": why.sentence(options.wording)} for row, why in skipped],
        "warnings": [warning.sentence(options.wording) for warning in warnings],
        "far_sites": far,
        "doubts": doubt_entries(doubts, lanes, lane_of_row, report),
        "findings": finding_records(warnings, skipped),
    }
    return Reading(lanes, matrix.matrix if matrix else None, about)


def precheck(source: Source, **keywords: Any) -> None:
    """Raise any error of `read_lanes` that the files' first rows already show.

    It takes little time on any file: a large workbook or JSON file is only measured.
    """
    options = ReadOptions(**keywords)
    limits, wording = options.limits, options.wording
    with blamed_on("lanes", wording), open_sheets(source, limits, quick=True) as sheets:
        if sheets:
            _layout(sheets, options)
    if (places := options.places) is not None:
        with blamed_on("places", wording), open_sheets(places, limits, quick=True) as sheets:
            if sheets:
                places_layout(sheets)
    if options.distances is not None and not isinstance(options.distances, DistanceMatrix):
        with blamed_on("distances", wording):
            precheck_matrix(options.distances, limits)


def _read_other_files(
    options: ReadOptions, report: Report
) -> tuple[Places | None, MatrixFile | None]:
    """Read the table of places and the distance matrix, where given, and report their warnings."""
    places = matrix = None
    if options.places is not None:
        with blamed_on("places", options.wording):
            places, warnings = read_places(options.places, options.country, options.limits)
        report.warnings += warnings
    if isinstance(options.distances, DistanceMatrix):
        matrix = MatrixFile(options.distances)
    elif options.distances is not None:
        with blamed_on("distances", options.wording):
            matrix = read_matrix(options.distances, options.limits)
        report.warnings += matrix.warnings
    return places, matrix


def _layout(sheets: list[Sheet], options: ReadOptions) -> Layout:
    layout = lane_layout(sheets, options.columns)
    numbers = layout.columns.numbers
    sides = SIDES if has_place(numbers, "origin") else [STOP]
    are_named = all(has_text(numbers, side) or role(side, "state") in numbers for side in sides)
    if options.distances is not None and not are_named:
        headers = layout.sample.headers
        raise ColumnError(
            "A distance matrix knows sites by name, so the lanes need origin and destination "
            f"columns with those names. The headers are: {listed(list(map(quoted, headers)), 40)}.",
            headers,
        )
    return layout


def _file_warnings(table: InputTable) -> list[Finding]:
    warnings = []
    if not (decoder := table.sheet.decoder).is_sure:
        warnings.append(
            Finding(
                "encoding_guessed",
                f"The encoding is a guess: the text was read as {decoder.encoding}. If names look "
                "wrong, save it as UTF-8.",
            )
        )
    rows = table.sheet.hidden_rows
    if rows and (hidden := np.intersect1d(rows, table.rows).tolist()):
        warnings.append(
            Finding(
                "rows_hidden",
                f"Hidden rows were read like the others: {listed(hidden)}. Delete them if they "
                "should not count.",
            )
        )
    written = len(table.written_headers)
    if 0 < written < len(table.headers) and table.overfull(written).any():
        warnings.append(
            Finding(
                "row_overfull",
                "Most rows have more cells than the header. If a value holds the separator, as in "
                "1,200, it needs quotes.",
            )
        )
    if table.totals:
        warnings.append(
            Finding("rows_left_out", f"Rows of totals were left out: {listed(table.totals)}.")
        )
    return warnings


def _check_usable(table: InputTable, skipped: Skipped, *, strict: bool) -> None:
    if not len(table):
        raise FileError("The file has headers but no rows below them. Export it again with rows.")
    if len(skipped) == len(table):
        # The commonest kind of reason is the likeliest cause.
        kinds = [(why.code, why.column) for _, why in skipped[:1000]]
        row, why = skipped[kinds.index(Counter(kinds).most_common(1)[0][0])]
        raise FileError(why.within(f"No row can be used. Row {row}: ", rows=[row]))
    if strict and skipped:
        row, why = skipped[0]
        count = counted(len(skipped), "row")
        in_all = f" In all, {count} cannot be used. Correct the file, or turn strict off."
        raise FileError(why.within(f"Row {row}: ", in_all, rows=[row]))
