"""Works out where each row's lane starts and ends, on a map or in a distance matrix."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from lanematch.errors import FileError
from lanematch.errors.findings import CHOOSE_COLUMNS, Finding
from lanematch.freight.lanes import Geometry
from lanematch.reading.distances.fitting import MatrixFile
from lanematch.reading.formats.tables import InputTable
from lanematch.reading.places.agreement import check_coordinates
from lanematch.reading.places.coordinates import straight_km
from lanematch.reading.places.directory import Directory, Places
from lanematch.reading.places.mileage import Mileage
from lanematch.reading.places.positions import place
from lanematch.reading.places.sites import Sites
from lanematch.reading.report import Report
from lanematch.reading.words.roles import SIDES, position_parts
from lanematch.reading.words.routes import split_route
from lanematch.reading.words.texts import Texts, quoted
from lanematch_kernel.arrays import Floats, Ints
from lanematch_kernel.index._grouping import group_rows

SAME_ENDS = Finding("same_ends", "The lane starts where it ends.")
_LEAST_KM = 2.0**-36  # searches round distances to multiples of this


@dataclass(frozen=True, eq=False)
class Ends:
    geometry: Geometry
    coordinates: Floats  # a row for each data row, in the order of COORDINATE_COLUMNS
    origin: Texts
    destination: Texts
    keys: list[NDArray[np.float64] | Ints]  # columns that are equal where the ends are the same
    stated_km: Floats | None  # the file's own road distances; NaN where it has none that fits
    road_km: Floats | None  # the same, filled up from the matrix
    unit: str | None  # the unit in which the file states its distances


def point_keys(*degrees: Floats) -> list[Floats]:
    """Normalise columns of latitudes and longitudes so that equal points compare equal.

    The date line and the poles each get a single longitude.
    """
    keys = list(degrees)
    for at in range(1, len(keys), 2):
        keys[at] = np.where(keys[at] == -180, 180, keys[at]) * (np.abs(keys[at - 1]) < 90)
    return keys


def ends_on_map(
    table: InputTable,
    columns: Mapping[str, int],
    places: Places | None,
    country: str | None,
    report: Report,
) -> Ends:
    sides = _sides(table, columns, report, report, are_keys=False)
    geometry, mileage = _geometry(sides, places, otherwise="sphere"), _mileage(table, columns)
    check_coordinates(sides, country, report)
    is_sphere = geometry == "sphere"
    place(sides, places, country, report, look_up=is_sphere, mileage=mileage if is_sphere else None)
    coordinates = np.hstack([sites.points for sites in sides])
    coordinates[~report.usable] = 0
    # Only ends of about one latitude, or one x, can be the same point.
    same = np.abs(coordinates[:, 0] - coordinates[:, 2]) < 1e-6
    same[same] = straight_km(geometry, coordinates[same]) == 0
    report.skip(same, SAME_ENDS)
    like_degrees = geometry == "plane" and (np.abs(coordinates) <= [180, 90, 180, 90]).all()
    if like_degrees and (coordinates % 0.5).any():
        report.warn(
            Finding(
                "geometry_guessed",
                "x and y were read as planar kilometres. If they are degrees, read them as "
                "longitude and latitude ",
                CHOOSE_COLUMNS,
                ".",
            )
        )
    road_km = _checked_km(mileage, sides, geometry, coordinates, report) if mileage else None
    keys = point_keys(*coordinates.T) if is_sphere else coordinates.T
    labels, unit = (sides[0].labels, sides[1].labels), mileage.usual_unit if mileage else None
    return Ends(geometry, coordinates, *labels, list(keys), road_km, road_km, unit)


def ends_in_matrix(
    table: InputTable,
    columns: Mapping[str, int],
    places: Places | None,
    file: MatrixFile,
    report: Report,
) -> Ends:
    """Match each row's origin and destination to the sites of a distance matrix.

    Coordinates serve only the map here, so a fault in them skips no row.
    """
    on_map = Report(report.numbers)
    sides = _sides(table, columns, report, on_map, are_keys=True)
    file.name_sites({name for sites in sides for name in sites.labels.values}, places, report)
    places = places or (file.places() if sides[0].geometry != "plane" else None)
    geometry = _geometry(sides, places, otherwise="none")
    if geometry != "none":
        faulty = ~on_map.usable
        for sites in sides:
            sites.points[faulty] = np.nan
        _share_positions(sides)
        place(sides, places, None, on_map, look_up=False)
    coordinates = np.hstack([sites.points for sites in sides])
    site_names, directory = file.matrix.sites.tolist(), file.directory()
    numbered = file.first_number is not None
    origin, destination = (
        Texts(_matrix_rows(sites, directory, numbered, report), site_names) for sites in sides
    )

    def route(row: int) -> str:
        return f"from {quoted(origin[row])} to {quoted(destination[row])}"

    km = file.matrix.km[origin.codes, destination.codes]
    report.skip(origin.codes == destination.codes, SAME_ENDS)
    report.skip(
        np.isinf(km),
        lambda row: Finding(
            "distance_missing", f"The distance matrix has no distance {route(row)}."
        ),
    )
    report.skip(
        km < _LEAST_KM,
        lambda row: Finding("distance_missing", f"The distance {route(row)} is zero."),
    )
    report.warnings += on_map.warnings
    unplaced = np.isnan(coordinates).any(axis=1)
    report.warn_about(
        unplaced & ~on_map.usable,
        lambda row: on_map.reason(row).within("kept without a position. "),
    )
    line_km, mileage = np.full(len(km), np.nan), _mileage(table, columns)
    if (measured := report.usable & ~unplaced).any():
        line_km[measured] = straight_km(geometry, coordinates[measured])
    stated_km = mileage.km() if mileage and mileage.has_unit else np.full(len(km), np.nan)
    used = report.usable
    km = km * file.settle_unit(
        km[used], line_km[used], stated_km[used], report, on_globe=geometry == "sphere"
    )
    road_km = np.where(np.isnan(stated_km), km, stated_km)
    keys: list[Floats | Ints] = [origin.codes, destination.codes]
    unit = mileage.usual_unit if mileage else None
    return Ends(geometry, coordinates, origin, destination, keys, stated_km, road_km, unit)


def _sides(
    table: InputTable, columns: Mapping[str, int], report: Report, on_map: Report, *, are_keys: bool
) -> list[Sites]:
    names, hints = (_route_ends(table, columns.get(name)) for name in ("lane", "lane_hint"))
    if names and (are_keys or not position_parts(columns, "origin")):
        fault = "not one origin and one destination, as in 'Boston, MA -> Newark, NJ'."
        report.skip(
            names["origin"].codes < 0,
            partial(table.complaint, "route_unreadable", columns["lane"], fault),
        )
    return [
        Sites.read(
            table, columns, side, on_map, names.get(side), hints.get(side), are_keys=are_keys
        )
        for side in SIDES
    ]


def _route_ends(table: InputTable, column: int | None) -> dict[str, Texts]:
    if column is None:
        return {}
    routes = table.distinct(column)
    pairs = [split_route(route) or (None, None) for route in routes.values]
    return {side: routes.replaced(pair[at] for pair in pairs) for at, side in enumerate(SIDES)}


def _mileage(table: InputTable, columns: Mapping[str, int]) -> Mileage | None:
    column = columns.get("distance")
    return None if column is None else Mileage(table, column, columns.get("distance_unit"))


def _checked_km(
    mileage: Mileage, sides: list[Sites], geometry: Geometry, coordinates: Floats, report: Report
) -> Floats | None:
    """Return the file's stated distances in km, or None if most do not fit the lanes' straight
    lines. If only a few do not fit, those lanes are reported as possibly misplaced.
    """
    line_km = np.where(report.usable, straight_km(geometry, coordinates), np.nan)
    misfits, road_km = mileage.misfits(line_km, report), mileage.km()
    if misfits is None:
        return None
    labels = [sites.labels for sites in sides]

    def describe(row: int) -> tuple[str, str]:
        points = coordinates[row].reshape(2, 2).tolist()
        ends = (
            names[row] or "({:g}, {:g})".format(*p) for names, p in zip(labels, points, strict=True)
        )
        return " to ".join(ends), mileage.complaint(road_km[row], line_km[row])

    rows = np.flatnonzero(misfits).astype(np.int32)
    report.doubt(rows, group_rows(*coordinates[rows].T)[0], None, describe)
    return np.where(misfits, np.nan, road_km) if mileage.has_unit else None


def _geometry(sides: list[Sites], places: Places | None, otherwise: Geometry) -> Geometry:
    stated = {sites.geometry for sites in sides} - {"none"}
    if len(stated | ({places.geometry} if places else set())) > 1:
        raise FileError(
            "Some sites have planar x and y, and others latitude and longitude. Use one kind."
        )
    return stated.pop() if stated else places.geometry if places else otherwise


def _share_positions(sides: list[Sites]) -> None:
    """Fill in missing coordinates from other rows that name the same site of the matrix."""
    if not any(sites.unplaced.any() for sites in sides):
        return
    known: dict[str | None, list[float]] = {}
    for sites in sides:
        rows = np.flatnonzero(~sites.unplaced).astype(np.int32)
        known.update(zip(sites.labels.tolist(rows), sites.points[rows].tolist(), strict=True))
    for sites in sides:
        rows = np.flatnonzero(sites.unplaced).astype(np.int32)
        points = [known.get(name, [np.nan, np.nan]) for name in sites.labels.tolist(rows)]
        sites.points[rows] = np.array(points).reshape(-1, 2)


def _matrix_rows(sites: Sites, directory: Directory, numbered: bool, report: Report) -> Ints:
    codes, addresses = sites.addresses()
    rows = np.array([directory.find_address(address) for address in addresses], np.int32)[codes]
    named = Texts(codes, []).replaced(address.label or address.described for address in addresses)
    report.skip(
        named.codes < 0,
        Finding("site_missing", f"The {sites.noun} has no name to find in the matrix."),
    )
    faults = {-1: "is not in", Directory.AMBIGUOUS: "fits several sites of"}
    remedy = " Its sites have no names, so give their numbers, or a places table in its order."
    report.skip(
        rows < 0,
        lambda row: Finding(
            "site_not_in_matrix",
            f"The {sites.noun} {quoted(named[row])} {faults[rows[row]]} the distance matrix."
            + remedy * numbered,
        ),
    )
    return np.maximum(rows, -1)
