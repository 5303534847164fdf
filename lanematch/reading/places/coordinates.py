"""Reads coordinates: decimal degrees, degrees with minutes and seconds, or a pair in one cell."""

import re
from functools import partial

import numpy as np

from lanematch.errors import ColumnError
from lanematch.errors.findings import CHOOSE_COLUMNS, Finding
from lanematch.freight.lane_columns import MAX_MAGNITUDE
from lanematch.freight.lanes import Geometry
from lanematch.reading.formats.tables import InputTable
from lanematch.reading.formats.workbook_process import EXACT
from lanematch.reading.report import Report
from lanematch.reading.words.numbers import Flags, Numbers, Respell, plain, read_numbers
from lanematch.reading.words.texts import Texts, quoted
from lanematch_kernel.arrays import Floats
from lanematch_kernel.index._distance import Distances, site_points
from lanematch_kernel.text.labels import Labels

_NUMBER = r"\d{1,3}(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"(?P<before>[NSEW])? ?(?P<minus>-)?(?P<degrees>{_NUMBER})"
    rf"(?:[°O度D: ] ?(?:(?P<minutes>{_NUMBER})(?:['\u2032分: ] ?(?:(?P<seconds>{_NUMBER})"
    r"(?:\"|''|\u2032\u2032|\u201d|秒)?)?)?)?)? ?(?P<after>[NSEW])?"
)
_JAPANESE_HEMISPHERES = {"北緯": "N", "南緯": "S", "東経": "E", "西経": "W"}
_WELL_KNOWN_POINT = re.compile(r"(?i)(?:SRID=4326;)?POINT ?Z? ?\( ?(\S+) (\S+?)(?: \S+?)? ?\)")
_GEOJSON_POINT = re.compile(r"""\{.*coordinates["']: ?[\[(] ?([^,]+), ?([^,\])]+?) ?[,\])].*""")
_PAIR_JOINS = [re.compile(join) for join in ("[;|/]", ",", ", ", r"(?<=[NSns]),? ?(?=\d)", " ")]
_DECIMAL_COMMAS = re.compile(r"([^,]+,\d+),([^,]+,\d+)")


def straight_km(geometry: Geometry, coordinates: Floats) -> Floats:
    """Return each lane's straight length in km, as searches measure it when there is no matrix."""
    starts = np.arange(0, 2 * len(coordinates), 2, dtype=np.int32)
    points = site_points(geometry, coordinates.reshape(-1, 2))
    return Distances(geometry, points).between(starts, starts + 1)


def _degrees(hemispheres: str, text: str) -> str:
    text = plain(text)
    for word, letter in _JAPANESE_HEMISPHERES.items():
        text = text.replace(word, letter)
    angle = _ANGLE.fullmatch(text.upper())
    if not angle:
        return text
    letter = (angle["before"] or "") + (angle["after"] or "")
    whole, minutes, seconds = (
        float((angle[name] or "0").replace(",", ".")) for name in ("degrees", "minutes", "seconds")
    )
    is_contradictory = angle["minus"] and letter == hemispheres[0]
    is_split_twice = angle["minutes"] and not angle["degrees"].isdigit()
    if letter not in ("", *hemispheres) or max(minutes, seconds) >= 60:
        return text
    if is_contradictory or is_split_twice:
        return text
    sign = "-" if angle["minus"] or letter == hemispheres[1] else ""
    return f"{sign}{whole + minutes / 60 + seconds / 3600}{EXACT}"


def _planar(text: str) -> str:
    return plain(text.removesuffix("km"))


# For each axis: how its cells are respelled, and the largest value for which 1,200 means 1200.
_AXES: dict[Geometry, tuple[tuple[Respell, float], ...]] = {
    "sphere": ((partial(_degrees, "NS"), 0), (partial(_degrees, "EW"), 0)),
    "plane": ((_planar, 40_000),) * 2,
}


def _split_pair(text: str, lon_first: bool) -> tuple[str, str] | None:
    """Split a cell into latitude and longitude, or x and y, or return None.

    Letters such as N and E overrule `lon_first`.
    """
    if point := _WELL_KNOWN_POINT.fullmatch(text) or _GEOJSON_POINT.fullmatch(text[:300]):
        return point[2], point[1]
    text = text.strip("()[] ")
    for join in _PAIR_JOINS:
        if len(halves := join.split(text)) == 2:
            break
    else:
        if not (both := _DECIMAL_COMMAS.fullmatch(text)):
            return None
        halves = [both[1], both[2]]
    first, second = halves[0].strip(), halves[1].strip()
    letters = set(first[:1] + first[-1:])
    if not letters.isdisjoint("EW") or (lon_first and letters.isdisjoint("NS")):
        return second, first
    return first, second


def _pair_numbers(texts: Texts, part: str) -> list[Numbers]:
    pairs = [_split_pair(text, part == "lon_lat") or (text, text + "!") for text in texts.values]
    if part == "x_y":
        points = map(_WELL_KNOWN_POINT.fullmatch, texts.values)
        pairs = [(p[1], p[2]) if p else pair for p, pair in zip(points, pairs, strict=True)]
    axes = _AXES["plane" if part == "x_y" else "sphere"]
    return [
        read_numbers(
            Labels.unsorted([pair[axis] for pair in pairs]), texts.codes, respell, largest=0
        )
        for axis, (respell, _) in enumerate(axes)
    ]


def are_pairs(texts: Texts) -> bool:
    """True if a column of sites holds pairs of coordinates, and not names."""
    values = texts.values[:50]
    lat, lon = _pair_numbers(Texts(np.arange(len(values), dtype=np.int32), values), "lat_lon")
    has_fraction = np.array([bool(re.search("[.°;]|,.*,", text)) for text in values], bool)
    return bool(2 * (np.isfinite(lat.values + lon.values) & has_fraction).sum() > len(values))


def read_pairs(texts: Texts, part: str, header: str, report: Report) -> Floats:
    first, second = _pair_numbers(texts, part)
    report.skip(
        first.unreadable | second.unreadable,
        lambda row: Finding(
            "coordinate_unreadable",
            f"{quoted(header)} is {quoted(texts[row])}, not a pair of coordinates.",
            column=header,
        ),
    )
    return np.column_stack([first.values, second.values])


def read_axes(table: InputTable, columns: list[int], geometry: Geometry, report: Report) -> Floats:
    axes = []
    for column, (respell, largest) in zip(columns, _AXES[geometry], strict=True):
        numbers = table.parsed(column, respell, largest, report.warn)
        report.skip(
            numbers.unreadable,
            partial(table.complaint, "coordinate_unreadable", column, "not a coordinate."),
        )
        axes.append(numbers.values)
    return np.array(axes).T  # each axis stays contiguous, as all later steps read it


def check_points(
    table: InputTable, points: Floats, geometry: Geometry, site: str, report: Report
) -> None:
    """Skip the rows whose coordinates are impossible.

    `site` is the word for the site in the reasons, such as "origin".
    """
    first, second = points.T
    if geometry == "plane":
        report.skip(
            np.fmax(np.abs(first), np.abs(second)) > MAX_MAGNITUDE,
            Finding(
                "coordinate_impossible",
                f"The {site} lies beyond {MAX_MAGNITUDE:,.0f} km. Planar coordinates are "
                "kilometres.",
            ),
        )
        return
    outside = np.abs(first) > 90
    swapped = outside & (np.abs(first) <= 180) & (np.abs(second) <= 90)
    _refuse_if_swapped(table, points, swapped, site, report)
    report.skip(
        outside,
        lambda row: Finding(
            "coordinate_impossible",
            f"The {site}'s latitude is {first[row]:g}, outside -90 to 90."
            + (" Latitude and longitude look swapped." if swapped[row] else "")
            + (" Convert projected coordinates to degrees." if abs(first[row]) > 1000 else ""),
        ),
    )
    report.skip(
        np.abs(second) > 180,
        lambda row: Finding(
            "coordinate_impossible",
            f"The {site}'s longitude is {second[row]:g}, outside -180 to 180.",
        ),
    )
    report.skip(
        (first == 0) & (second == 0),
        Finding(
            "coordinate_impossible",
            f"The {site} lies at (0, 0), which address lookups give when they fail.",
        ),
    )


def _refuse_if_swapped(
    table: InputTable, points: Floats, swapped: Flags, site: str, report: Report
) -> None:
    """Refuse the whole file if its latitudes and longitudes look swapped.

    Skipping would not do, since the rows that stay in range are as wrong as the others.
    """
    lat, lon = points.T
    # No road freight runs here, but the eastern US and India land here when swapped.
    polar = ((lat < -60) | (lat > 72)) & (np.abs(lat) <= 90) & (np.abs(lon) < 60)
    stated = np.count_nonzero(~np.isnan(lat))
    mostly_wrong = 2 * np.count_nonzero(swapped | polar) > stated
    many_wrong = np.count_nonzero(swapped) > max(1, stated / 5) and not (np.abs(lon) > 90).any()
    if swapped.any() and (mostly_wrong or many_wrong):
        row = swapped.argmax()
        remedy = (", or say which is which ", CHOOSE_COLUMNS) if site != "place" else ()
        finding = Finding(
            "axes_swapped",
            f"the {site}'s latitude is {lat[row]:g}, outside -90 to 90. "
            "Latitude and longitude look swapped. Exchange their headers",
            *remedy,
        )
        number = int(report.numbers[row])
        raise ColumnError(finding.within(f"Row {number}: ", ".", rows=[number]), table.headers)
    if mostly_wrong:
        report.warn(
            Finding(
                "axes_swapped", "Most sites lie near a pole. Latitude and longitude look swapped."
            )
        )
