"""Writes a result's legs as GeoJSON, as RFC 7946 defines it."""

import math
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Any

import numpy as np

from lanematch.export.documents import ColumnEncoder, document, encoded
from lanematch.results.base import Leg, Point, Result
from lanematch.results.column_result import ColumnResult, LegColumns, legs_of
from lanematch.results.tables import ROWS_AT_ONCE
from lanematch_kernel.columns.types import Lists, Records, Text
from lanematch_kernel.text.labels import Labels

_PLANAR_NOTE = "Coordinates are planar x and y in kilometres, not longitude and latitude."


def write_geojson(first: Result, rest: Iterator[Result], first_item: int) -> Iterator[bytes]:
    head: dict[str, Any] = {"type": "FeatureCollection"}
    planar = first.geometry == "plane"
    if planar:
        head |= {"planar": True, "note": _PLANAR_NOTE}
    return document(head, "features", _features(chain([first], rest), first_item, planar))


def _features(parts: Iterable[Result], offset: int, planar: bool) -> Iterator[bytes]:
    encode = ColumnEncoder()
    for part in parts:
        if not isinstance(part, ColumnResult):
            yield from _one_by_one(part.legs(), offset, planar)
            offset += len(part)
            continue
        for batch in part.batches():
            legs = batch.leg_columns()
            if _are_plain_lines(legs, planar):
                yield encode(_line_features(legs, offset, planar))
            else:
                yield from _one_by_one(legs_of(legs, 0), offset, planar)
            offset += len(batch)


def _are_plain_lines(legs: LegColumns, planar: bool) -> bool:
    """True if every leg has coordinates at both ends, and none crosses or touches the date line."""
    if np.isnan(legs.start).any() or np.isnan(legs.end).any():
        return False
    start, end = legs.start[:, 1], legs.end[:, 1]
    return planar or bool(np.abs([start, end, end - start]).max(initial=0) < 180)


def _line_features(legs: LegColumns, offset: int, planar: bool) -> Records:
    count = len(legs.item)

    def word(text: str) -> Text:
        return Text(Labels.unsorted([text]), np.zeros(count, np.int32))

    points = np.stack([legs.start, legs.end], axis=1)[:, :, :: 1 if planar else -1]
    lines = Lists.even(count, 2, Lists.even(2 * count, 2, points.ravel()))
    return {
        "type": word("Feature"),
        "geometry": {"type": word("LineString"), "coordinates": lines},
        "properties": {"item": legs.item + offset, "loaded": legs.loaded, **legs.properties},
    }


def _one_by_one(legs: Iterator[Leg], offset: int, planar: bool) -> Iterator[bytes]:
    def feature(leg: Leg) -> dict[str, Any]:
        own = {"item": offset + leg.item, "loaded": leg.loaded}
        return {
            "type": "Feature",
            "geometry": _geometry(leg, planar=planar),
            "properties": {**own, **leg.properties, **own},
        }

    while batch := list(map(feature, islice(legs, ROWS_AT_ONCE))):
        yield encoded(batch)[1:-1]


def _geometry(leg: Leg, *, planar: bool) -> dict[str, Any] | None:
    if leg.start is None or leg.end is None or any(map(math.isnan, (*leg.start, *leg.end))):
        return None
    lines = [[list(leg.start), list(leg.end)]] if planar else _cut_at_date_line(leg.start, leg.end)
    if len(lines) == 1:
        return {"type": "LineString", "coordinates": lines[0]}
    return {"type": "MultiLineString", "coordinates": lines}


def _cut_at_date_line(start: Point, end: Point) -> list[list[list[float]]]:
    """Return a leg as one line of (longitude, latitude) points, or as two lines if it crosses the
    date line.
    """
    (start_lat, start_lon), (end_lat, end_lon) = start, end
    # A point on the line itself belongs to the side of the other end.
    if abs(start_lon) == 180:
        start_lon = math.copysign(180, end_lon)
    elif abs(end_lon) == 180:
        end_lon = math.copysign(180, start_lon)
    if abs(end_lon - start_lon) <= 180:
        return [[[start_lon, start_lat], [end_lon, end_lat]]]
    edge = math.copysign(180, start_lon)
    fraction = (edge - start_lon) / (end_lon + 2 * edge - start_lon)
    lat = start_lat + fraction * (end_lat - start_lat)
    return [[[start_lon, start_lat], [edge, lat]], [[-edge, lat], [end_lon, end_lat]]]
