"""A user's own table of sites and where they are."""

from lanematch.errors import FileError
from lanematch.reading.columns import POSITIONS, position_parts
from lanematch.reading.layouts import Columns, Layout, find_layout
from lanematch.reading.limits import ReadLimits
from lanematch.reading.report import Report
from lanematch.reading.roles import POSITION_PARTS, site_part
from lanematch.reading.sheets import Sheet, open_sheets
from lanematch.reading.sites import Directory, Places, Sites, place
from lanematch.reading.sources import Source
from lanematch.reading.tables import Table
from lanematch.reading.vocabulary import meanings
from lanematch_kernel._grouping import group_rows


def places_layout(sheets: list[Sheet]) -> Layout:
    return find_layout(sheets, _recognise, "place|site|location|拠点")


def _parts(headers: list[str]) -> list[tuple[int, int, str]]:
    """Rank, column and part for each header that describes a site, best first."""
    found = [(site_part(words) if (words := meanings(h)) else None) for h in headers]
    return sorted((part[1], column, part[0]) for column, part in enumerate(found) if part)


def _recognise(sample: Table, headers: list[str]) -> Columns | str:
    numbers = {part: column for _, column, part in reversed(_parts(headers))}
    position = position_parts(numbers, "")
    has_address = "city" in numbers or "zip" in numbers
    if "" not in numbers and not (position and has_address):
        # Whatever its header, the first other column holds the names.
        others = (column for column in range(len(headers)) if column not in numbers.values())
        numbers |= {"": column for column in list(others)[:1]}
    if not (position and ("" in numbers or has_address)) and not ("" in numbers and has_address):
        return "The table needs a column of names, and lat and lon, x and y, or a city or ZIP code."
    unused = set(POSITION_PARTS) - set(position)
    return Columns({part: column for part, column in numbers.items() if part not in unused})


def read_places(
    source: Source, country: str | None, limits: ReadLimits
) -> tuple[Places, list[str]]:
    """The places, and warnings."""
    with open_sheets(source, limits) as sheets:
        layout = places_layout(sheets)
        table = layout.whole(limits)
    columns, report = layout.columns.numbers, Report(table.rows)
    report.skip(table.overfull(), "The row has more cells than the header.")
    names = table.distinct(columns.get(""), nulls=False)
    sites = Sites.read(table, columns, "", report, names)
    geometry = POSITIONS.get(position_parts(columns, ""), "sphere")
    place([sites], None, country, report, look_up=geometry == "sphere")
    skipped = [f"Row {entry['row']} was skipped. {entry['reason']}" for entry in report.skipped()]
    if not report.usable.any():
        raise FileError(f"No row can be used. {skipped[0]}")
    # Lanes may use any of a site's names: its code, its name, or with none of these its town.
    aliases = [table.distinct(c, nulls=False) for _, c, part in _parts(table.headers) if not part]
    if "" in columns:
        aliases.append(names)
    else:
        aliases.append(table.distinct(columns.get("zip")))
    rows = report.usable.nonzero()[0].astype("int32")
    number, first = group_rows(*sites.points[rows].T)
    entries = [
        (name, site)
        for texts in [*aliases, sites.labels]
        for name, site in zip(texts.tolist(rows), number.tolist(), strict=True)
        if name
    ]
    directory = Directory([name for name, _ in entries], [site for _, site in entries])
    points = [(first, second) for first, second in sites.points[rows[first]].tolist()]
    if len(skipped) > 20:
        skipped[20:] = [f"{len(skipped) - 20:,} more rows were skipped."]
    warnings = [*layout.columns.warnings, *report.warnings, *skipped]
    return Places(geometry, directory, points), [f"Places: {warning}" for warning in warnings]
