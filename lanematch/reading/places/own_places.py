"""Reads a user's own table of sites and where they are."""

import numpy as np

from lanematch.errors import FileError
from lanematch.errors.findings import Finding
from lanematch.reading.columns.layouts import Columns, Layout, find_layout
from lanematch.reading.doubts import doubt_warnings
from lanematch.reading.formats.sheets import Sheet, open_sheets
from lanematch.reading.formats.sources import Source
from lanematch.reading.formats.tables import InputTable
from lanematch.reading.limits import ReadLimits
from lanematch.reading.places.directory import Directory, Places
from lanematch.reading.places.positions import place
from lanematch.reading.places.sites import Sites
from lanematch.reading.report import Report
from lanematch.reading.words.roles import POSITION_PARTS, POSITIONS, position_parts, site_part
from lanematch.reading.words.vocabulary import meanings
from lanematch_kernel.index._grouping import group_rows

_MOST_ROWS_NAMED = 20


def places_layout(sheets: list[Sheet]) -> Layout:
    return find_layout(sheets, _recognise, "place|site|location|拠点")


def _parts(headers: list[str]) -> list[tuple[int, int, str]]:
    """Return the rank, column and meaning of each header that describes a site, best first."""
    found = [(site_part(words) if (words := meanings(h)) else None) for h in headers]
    return sorted((part[1], column, part[0]) for column, part in enumerate(found) if part)


def _recognise(sample: InputTable, headers: list[str]) -> Columns | Finding:
    numbers = {part: column for _, column, part in reversed(_parts(headers))}
    position = position_parts(numbers, "")
    has_address = "city" in numbers or "zip" in numbers
    if "" not in numbers and not (position and has_address):
        # Whatever its header, the first other column holds the names.
        others = [column for column in range(len(headers)) if column not in numbers.values()]
        numbers |= {"": others[0]} if others else {}
    if not (position and ("" in numbers or has_address)) and not ("" in numbers and has_address):
        needs = "a column of names, and lat and lon, x and y, or a city or ZIP code"
        return Finding("columns_missing", f"The table needs {needs}.")
    unused = set(POSITION_PARTS) - set(position)
    return Columns({part: column for part, column in numbers.items() if part not in unused})


def read_places(
    source: Source, country: str | None, limits: ReadLimits
) -> tuple[Places, list[Finding]]:
    """Read a table of site names and positions. Return the places, and warnings about the table."""
    with open_sheets(source, limits) as sheets:
        layout = places_layout(sheets)
        table = layout.whole(limits)
    columns, report = layout.columns.numbers, Report(table.rows)
    report.skip(
        table.overfull(), Finding("row_overfull", "The row has more cells than the header.")
    )
    names = table.distinct(columns.get(""), nulls=False)
    sites = Sites.read(table, columns, "", report, names)
    geometry = POSITIONS.get(position_parts(columns, ""), "sphere")
    place([sites], None, country, report, look_up=geometry == "sphere")
    skipped = [why.within(f"Row {row} was skipped. ", rows=[row]) for row, why in report.skipped()]
    if not report.usable.any():
        raise FileError(skipped[0].within("No row can be used. "))
    if len(skipped) > _MOST_ROWS_NAMED:
        skipped[_MOST_ROWS_NAMED:] = [
            Finding("rows_left_out", f"In all, {len(skipped):,} rows were skipped.")
        ]
    doubts = doubt_warnings(report.doubts(), report)
    warnings = [*layout.columns.warnings, *report.warnings, *skipped, *doubts]
    # Lanes may use any of a site's names: its name, its code, or with neither its ZIP code.
    aliases = [column for _, column, part in _parts(table.headers) if not part]
    aliases = aliases or [columns.get("", columns.get("zip", columns.get("city", 0)))]
    rows = np.flatnonzero(report.usable).astype(np.int32)
    number, first = group_rows(*sites.points[rows].T)
    all_names = [sites.labels, *(table.distinct(column, nulls=False) for column in aliases)]
    directory = _directory([texts.tolist(rows) for texts in all_names], number.tolist())
    points = [(lat, lon) for lat, lon in sites.points[rows[first]].tolist()]
    states = table.distinct(columns.get("state")).tolist(rows[first])
    in_order = sites.labels.tolist() if report.usable.all() else None
    places = Places(geometry, directory, points, states, in_order)
    return places, [warning.in_file("places") for warning in warnings]


def _directory(columns: list[list[str | None]], sites: list[int]) -> Directory:
    """Build a lookup of sites by the names in any of these columns.

    A name that two columns hold belongs to the earlier one.
    """
    names: list[str] = []
    numbers: list[int] = []
    for column in columns:
        earlier = set(names)
        for name, site in zip(column, sites, strict=True):
            if name and name not in earlier:
                names.append(name)
                numbers.append(site)
    return Directory(names, numbers)
