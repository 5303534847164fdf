"""Where each row's lane starts and ends, on a map or in a distance matrix."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lanematch.errors import FileError
from lanematch.lanes import Geometry
from lanematch.matrix import DistanceMatrix
from lanematch.reading.columns import position_parts
from lanematch.reading.formats.tables import InputTable
from lanematch.reading.places.sites import Directory, Places, Sites, place
from lanematch.reading.report import Report
from lanematch.reading.roles import SIDES
from lanematch.reading.routes import split_route
from lanematch.reading.texts import Texts, quoted
from lanematch_kernel._distance import Distances, site_points
from lanematch_kernel.arrays import Floats, Ints

SAME_ENDS = "The lane starts where it ends."
_LEAST_KM = 2.0**-36  # searches round distances to multiples of this


@dataclass(frozen=True, eq=False)
class Ends:
    geometry: Geometry
    coordinates: Floats  # a row for each data row, in the order of COORDINATE_COLUMNS
    origin: Texts
    destination: Texts
    keys: list[NDArray[np.float64] | Ints]  # columns that are equal where the ends are the same


def straight_km(geometry: Geometry, coordinates: Floats) -> Floats:
    """Each lane's length, as searches measure it without a matrix."""
    starts = np.arange(0, 2 * len(coordinates), 2, dtype=np.int32)
    points = site_points(geometry, coordinates.reshape(-1, 2))
    return Distances(geometry, points).between(starts, starts + 1)


def point_keys(*degrees: Floats) -> list[Floats]:
    """Latitudes and longitudes in turn, with one longitude for the date line and for a pole."""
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
    names = _route_ends(table, columns, report, needed=not position_parts(columns, "origin"))
    sides = [Sites.read(table, columns, side, report, names.get(side)) for side in SIDES]
    geometry = _geometry(sides, places, otherwise="sphere")
    place(sides, places, country, report, look_up=geometry == "sphere")
    coordinates = np.hstack([sites.points for sites in sides])
    coordinates[~report.usable] = 0
    # Only ends of about one latitude, or one x, can be the same point.
    same = np.abs(coordinates[:, 0] - coordinates[:, 2]) < 1e-6
    same[same] = straight_km(geometry, coordinates[same]) == 0
    report.skip(same, SAME_ENDS)
    like_degrees = geometry == "plane" and (np.abs(coordinates) <= [180, 90, 180, 90]).all()
    if like_degrees and (coordinates % 0.5).any():
        report.warn(
            "x and y were read as planar kilometres. If they are degrees, read them as longitude "
            "and latitude with columns=."
        )
    keys = point_keys(*coordinates.T) if geometry == "sphere" else coordinates.T
    return Ends(geometry, coordinates, sides[0].labels, sides[1].labels, list(keys))


def ends_in_matrix(
    table: InputTable,
    columns: Mapping[str, int],
    places: Places | None,
    matrix: DistanceMatrix,
    report: Report,
) -> Ends:
    """Coordinates serve only the map here, so a fault in them costs no lane."""
    names = _route_ends(table, columns, report, needed=True)
    on_map = Report(report.numbers)
    sides = [Sites.read(table, columns, s, on_map, names.get(s), are_keys=True) for s in SIDES]
    geometry = _geometry(sides, places, otherwise="none")
    if geometry != "none":
        faulty = ~on_map.usable
        for sites in sides:
            sites.points[faulty] = np.nan
        _share_positions(sides)
        place(sides, places, None, on_map, look_up=False)
    coordinates = np.hstack([sites.points for sites in sides])
    site_names = matrix.sites.tolist()
    directory = Directory(site_names, list(range(len(site_names))))
    origin, destination = (Texts(_matrix_rows(s, directory, report), site_names) for s in sides)

    def route(row: int) -> str:
        return f"from {quoted(origin[row])} to {quoted(destination[row])}"

    km = matrix.km[origin.codes, destination.codes]
    report.skip(origin.codes == destination.codes, SAME_ENDS)
    report.skip(np.isinf(km), lambda row: f"The distance matrix has no distance {route(row)}.")
    report.skip(km < _LEAST_KM, lambda row: f"The distance {route(row)} is zero.")
    report.warnings += on_map.warnings
    unplaced = np.isnan(coordinates).any(axis=1)
    report.warn_about(
        unplaced & ~on_map.usable, lambda row: f"kept without a position. {on_map.reason(row)}"
    )
    if (measured := report.usable & ~unplaced).any():
        _check_unit(km[measured], straight_km(geometry, coordinates[measured]), report)
    return Ends(geometry, coordinates, origin, destination, [origin.codes, destination.codes])


def _route_ends(
    table: InputTable, columns: Mapping[str, int], report: Report, *, needed: bool
) -> dict[str, Texts]:
    if "lane" not in columns:
        return {}
    routes = table.distinct(columns["lane"])
    pairs = [split_route(route) or (None, None) for route in routes.values]
    ends = {side: routes.replaced(pair[at] for pair in pairs) for at, side in enumerate(SIDES)}
    if needed:
        fault = "not one origin and one destination, as in 'Boston, MA -> Newark, NJ'."
        report.skip(
            ends["origin"].codes < 0, lambda row: table.complaint(columns["lane"], fault, row)
        )
    return ends


def _geometry(sides: list[Sites], places: Places | None, otherwise: Geometry) -> Geometry:
    stated = {sites.geometry for sites in sides} - {"none"}
    if len(stated | ({places.geometry} if places else set())) > 1:
        raise FileError(
            "Some sites have planar x and y, and others latitude and longitude. Use one kind."
        )
    return stated.pop() if stated else places.geometry if places else otherwise


def _share_positions(sides: list[Sites]) -> None:
    """A name is one site of the matrix, so a position from any row holds for all of them."""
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


def _matrix_rows(sites: Sites, directory: Directory, report: Report) -> Ints:
    codes, addresses = sites.addresses()
    rows = np.array([directory.find_address(address) for address in addresses], np.int32)[codes]
    report.skip(sites.labels.codes < 0, f"The {sites.noun} has no name to find in the matrix.")
    faults = {-1: "is not in", Directory.AMBIGUOUS: "fits several sites of"}
    report.skip(
        rows < 0,
        lambda row: (
            f"The {sites.noun} {quoted(sites.labels[row])} {faults[rows[row]]} the distance matrix."
        ),
    )
    return np.maximum(rows, -1)


def _check_unit(road_km: Floats, line_km: Floats, report: Report) -> None:
    apart = line_km > 0
    ratio = np.median(road_km[apart] / line_km[apart]) if apart.any() else 1
    if not 0.95 <= ratio <= 5:
        report.warn(
            f"Distances: the matrix gives lanes {ratio:.3g} times their straight-line length. "
            "It was read as kilometres. If it is in miles or metres, say so in its header."
        )
