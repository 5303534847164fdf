"""Turns the tables in JSON, JSON Lines or GeoJSON into CSV."""

import csv
import io
import json
import re
from collections.abc import Iterable, Iterator
from itertools import chain, zip_longest
from typing import Any

from lanematch.errors import FileError, TooLargeError
from lanematch.reading.formats.workbook_process import EXACT
from lanematch.reading.words.vocabulary import is_known

Rows = Iterable[Iterable[Any]]
# This matches what comes along when JSON is copied from a page: a code fence, or comments above it.
_WRAPPING = re.compile(r"\A(?:\s*+(?:```|//).*)+|```\s*\Z")
_START = re.compile(r'\s*+(\{\s*["}]|\[\s*([\[\]{"]|[\d.,\s-]*\]\s*$))')
_MARKUP = re.compile(
    rb"(?i)\s*(<(\?xml|!doctype|!--|(html|table|head|meta|div|body|style)\b)|MIME-Version:)|"
    rb"[^,;\t]{0,500}?<table\b"
)
_GAP = re.compile(r"\s*")
# Numbers stay as they were written: an id of twenty digits is no float.
_DECODER = json.JSONDecoder(
    parse_float=lambda number: number + EXACT, parse_int=str, parse_constant=str, strict=False
)


def is_json(head: bytes) -> bool:
    return bool(_START.match(_WRAPPING.sub("", head[:4096].decode(errors="ignore"))))


def is_markup(head: bytes) -> bool:
    return bool(_MARKUP.match(head))


def unwrapped(text: str) -> str:
    return _WRAPPING.sub(lambda wrapping: "\n" * wrapping[0].count("\n"), text)


def json_tables(text: str) -> list[tuple[str, bytes]]:
    """Return each table in a JSON text, as its key and its rows in CSV with the header first."""
    text = unwrapped(text)
    try:
        values, at = [], len(text) - len(text.lstrip())
        while at < len(text):
            value, end = _DECODER.raw_decode(text, at)
            values.append(value)
            at = gap.end() if (gap := _GAP.match(text, end)) else end
        document = values[0] if len(values) == 1 else values
        # Records that share no keys would make a table of records times keys.
        most_bytes = 1_000_000 + 10 * len(text)
        return [(name, _as_csv(rows, most_bytes)) for name, rows in _tables("", document)]
    except json.JSONDecodeError as error:
        raise FileError(
            f"The JSON is broken at line {error.lineno}, column {error.colno}: {error.msg}. "
            "Correct it, or export the file again."
        ) from None
    except RecursionError:
        raise FileError("The JSON is nested too deeply. Give a list of flat records.") from None


def _tables(name: str, value: Any) -> Iterator[tuple[str, Rows]]:
    if _is_list_of(value, list):
        yield name, value
    elif isinstance(value, list) and any(isinstance(entry, dict) for entry in value):
        yield name, _record_rows([entry if isinstance(entry, dict) else {} for entry in value])
    elif isinstance(value, dict) and value:
        if _is_vroom(value):
            if not value.get("shipments"):
                raise FileError(
                    "The VROOM problem has no shipments. Its jobs are single stops, and a lane "
                    "needs a pickup and a delivery."
                )
            yield from _tables("shipments", value["shipments"])
        elif value.get("type") == "Feature":
            yield from _tables(name, [value])
        elif rows := _object_rows(value):
            yield name, rows
        else:
            for key, inner in value.items():
                yield from _tables(key, inner)


def _is_vroom(value: dict[str, Any]) -> bool:
    """True if a JSON object is a problem for the VROOM solver.

    Its vehicles and jobs have locations, but are not lanes.
    """
    match value:
        case {"vehicles": [{"start": [*_]} | {"start_index": _}, *_]}:
            return True
        case {"jobs": [{"id": _, "location": [_, _]}, *_]} | {"vehicles": _, "shipments": _}:
            return True
    return False


def _object_rows(value: dict[str, Any]) -> Rows | None:
    """Return a JSON object's rows if the object as a whole is a table, such as one list for each
    column. Otherwise return None.
    """
    members = list(value.values())
    grids = [member for member in members if _is_list_of(member, list)]
    names = value.get("sites") or value.get("names") or value.get("locations")
    if len(grids) == 1 and _is_list_of(names, str) and len(names or ()) == len(grids[0]):
        corner = next(key for key, member in value.items() if member is grids[0])
        named = zip(names or (), grids[0], strict=True)
        return chain([[corner, *(names or ())]], ([site, *row] for site, row in named))
    if len(grids) == 1 and _is_list_of(value.get("columns"), str):
        return chain([value["columns"]], grids[0])
    if all(_is_flat(member, list) for member in members):
        return chain([value], zip_longest(*members))
    if all(_is_flat(member, dict) for member in members):
        by_column = sum(len(key) > 2 and is_known(key) for key in value) > 1 and all(
            map(str.isdigit, members[0])
        )
        if by_column:
            return chain([value], ([member.get(key) for member in members] for key in members[0]))
        return _record_rows([{"key": key, **member} for key, member in value.items()])
    if not any(isinstance(member, list | dict) for member in members) and any(map(is_known, value)):
        return _record_rows([value])
    return None


def _is_list_of(value: Any, kind: type) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(v, kind) for v in value)


def _is_flat(value: Any, kind: type[list[Any] | dict[str, Any]]) -> bool:
    if not isinstance(value, kind) or not value:
        return False
    entries = value.values() if isinstance(value, dict) else value
    return not any(isinstance(entry, list | dict) for entry in entries)


def _record_rows(records: list[dict[str, Any]]) -> Rows:
    flat = [_flattened(_from_shipment(_from_feature(record))) for record in records]
    keys = list(dict.fromkeys(chain.from_iterable(flat)))
    return chain([keys], (map(record.get, keys) for record in flat))


def _from_feature(record: dict[str, Any]) -> dict[str, Any]:
    """Flatten a GeoJSON feature into a record.

    A line becomes a lane from its first point to its last, and a point becomes a place.
    """
    if record.get("type") != "Feature":
        return record
    properties = record.get("properties")
    found = {"id": record["id"]} if "id" in record else {}
    found |= properties if isinstance(properties, dict) else {}
    match record.get("geometry"):
        case {"type": "Point", "coordinates": [lon, lat, *_]}:
            return found | {"lat": lat, "lon": lon}
        case {"type": "LineString", "coordinates": [[lon, lat, *_], *_, [to_lon, to_lat, *_]]} | {
            "type": "MultiLineString",
            "coordinates": [[[lon, lat, *_], *_, [to_lon, to_lat, *_]]]
            | [[[lon, lat, *_], *_], *_, [*_, [to_lon, to_lat, *_]]],
        }:
            found |= {"origin_lat": lat, "origin_lon": lon}
            return found | {"destination_lat": to_lat, "destination_lon": to_lon}
    return found


def _from_shipment(record: dict[str, Any]) -> dict[str, Any]:
    """Turn a VROOM shipment into a lane's record, and leave any other record as it is.

    VROOM writes longitude first.
    """
    pickup, delivery = record.get("pickup"), record.get("delivery")
    if not (isinstance(pickup, dict) and isinstance(delivery, dict)):
        return record
    found: dict[str, Any] = {}
    for side, step in (("origin", pickup), ("destination", delivery)):
        match step:
            case {"location": [lon, lat]} if "id" in step or "amount" in record:
                found |= {f"{side}_lat": lat, f"{side}_lon": lon}
        if "location_index" in step:
            found[side] = step["location_index"]
    rest = {key: value for key, value in record.items() if key not in ("pickup", "delivery")}
    return rest | found if found else record


def _flattened(record: dict[str, Any]) -> dict[str, Any]:
    if dict not in map(type, record.values()):
        return record
    flat: dict[str, Any] = {}
    for key, value in record.items():
        if isinstance(value, dict):
            match value:
                case {"type": "Point", "coordinates": [lon, lat, *_]}:  # GeoJSON, inside a record
                    key, value = re.sub(r"geom(etry)?$", "point", key), {"lat": lat, "lon": lon}
            flat |= {f"{key}.{inner}": entry for inner, entry in _flattened(value).items()}
        else:
            flat[key] = value
    return flat


def _as_csv(rows: Rows, most_bytes: int) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    for row in rows:
        cells = [", ".join(map(str, cell)) if isinstance(cell, list) else cell for cell in row]
        most_bytes -= writer.writerow(cells)
        if most_bytes < 0:
            raise TooLargeError("The JSON records share too few keys. Give each the same keys.")
    return text.getvalue().encode(errors="replace")
