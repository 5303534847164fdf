"""JSON, and GeoJSON as RFC 7946 defines it."""

import json
import math
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

from lanematch.export.batches import BATCH_SIZE, batches
from lanematch.result import Leg, Point, Result

_PLANAR_NOTE = "Coordinates are planar x and y in kilometres, not longitude and latitude."


def write_json(first: Result, rest: Iterator[Result]) -> Iterator[bytes]:
    items = (
        item
        for part in chain([first], rest)
        for start in range(0, len(part), BATCH_SIZE)
        for item in part.part(start, min(start + BATCH_SIZE, len(part))).items()
    )
    return _document({**first.head(), "next": None}, first.key, items)


def write_geojson(first: Result, rest: Iterator[Result], first_item: int) -> Iterator[bytes]:
    head: dict[str, Any] = {"type": "FeatureCollection"}
    if first.geometry == "plane":
        head |= {"planar": True, "note": _PLANAR_NOTE}
    return _document(head, "features", _features(chain([first], rest), first_item))


def _document(head: dict[str, Any], key: str, entries: Iterable[Any]) -> Iterator[bytes]:
    """An object whose last member is the list of entries."""
    yield _encoded({**head, key: []}).removesuffix(b"]}")
    for number, batch in enumerate(batches(entries)):
        yield (b"," if number else b"") + _encoded(batch)[1:-1]
    yield b"]}\n"


def _encoded(value: Any) -> bytes:
    text = json.dumps(value, ensure_ascii=False, allow_nan=False, separators=(",", ":"))
    return text.encode(errors="replace")


def _features(parts: Iterable[Result], offset: int) -> Iterator[dict[str, Any]]:
    for part in parts:
        for leg in part.legs():
            own = {"item": offset + leg.item, "loaded": leg.loaded}
            yield {
                "type": "Feature",
                "geometry": _geometry(leg, planar=part.geometry == "plane"),
                "properties": {**own, **leg.properties, **own},
            }
        offset += len(part)


def _geometry(leg: Leg, *, planar: bool) -> dict[str, Any] | None:
    if leg.start is None or leg.end is None or any(map(math.isnan, (*leg.start, *leg.end))):
        return None
    lines = [[list(leg.start), list(leg.end)]] if planar else _cut_at_date_line(leg.start, leg.end)
    if len(lines) == 1:
        return {"type": "LineString", "coordinates": lines[0]}
    return {"type": "MultiLineString", "coordinates": lines}


def _cut_at_date_line(start: Point, end: Point) -> list[list[list[float]]]:
    """One line of (longitude, latitude), or two where the short way crosses the date line."""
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
