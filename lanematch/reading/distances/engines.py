"""Reads the saved replies of routing engines, each as its own reference describes it."""

import json
import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import orjson

from lanematch.errors import FileError
from lanematch.reading.distances.grid import ONLY_TIMES, about_costs
from lanematch.reading.formats.documents import unwrapped
from lanematch.reading.places.gazetteers.entries import Point
from lanematch.reading.words.texts import clean, quoted
from lanematch.reading.words.units import length_in, length_unit, names_time
from lanematch_kernel.arrays import Floats

_KEYS = re.compile(
    rb'"(?:distances|durations|times|sources_to_targets|elements|\w+(?:Index|_index)|condition|\w*[uU]nits?|weights|'
    rb'code|error\w*|hints|\w*[mM]atrix|matrices)"\s*:'
)
_BARE_GRID = re.compile(rb"(?:\s*(?:```|//).*)*\s*\[\s*\[\s*[\dnN]")
_UNIT_FIELD = re.compile(rb'"\w{0,20}[uU]nits?"\s*:\s*"([A-Za-z]{1,12})"')
_ENGINES_KEYS = {"code", "sources", "times", "weights", "info", "hints"}
_NAME_KEYS = ("sites", "names", "locations", "labels", "ids")


class Reply(NamedTuple):
    rows: list[list[Any]] | Floats  # a row for each origin, in which None is no route
    unit: str | None
    origins: list[str] | list[Point] | list[int] | None = None  # names, positions or numbers
    destinations: list[str] | list[Point] | list[int] | None = None
    warning: str | None = None
    has_addresses: bool = False  # whether the engine wrote the names, as whole addresses


def engine_reply(data: bytes) -> Reply | None:
    """Read the distances in a routing engine's JSON reply.

    Return None if the JSON is no such reply, and so may be an ordinary table.
    """
    if not (_KEYS.search(data) or _BARE_GRID.match(data)):
        return None
    try:
        document = orjson.loads(data)
    except orjson.JSONDecodeError:
        document = _loosely(unwrapped(data.decode()))
    try:
        reply = _reply(document)
        return reply and reply._replace(unit=reply.unit or unit_field(data))
    except FileError:
        raise
    except (KeyError, IndexError, TypeError, AttributeError, ValueError):
        raise FileError(
            "The file looks like a routing engine's reply, but parts of it are missing or of "
            "another type. Save the whole reply, unchanged."
        ) from None


def _loosely(text: str) -> Any:
    """Parse text that is nearly JSON: with Python's NaN, or with one element on each line.

    Return None if it is not.
    """
    for whole in (text, f"[{','.join(text.strip().splitlines())}]"):
        with suppress(ValueError, RecursionError):
            return json.loads(whole, parse_constant=lambda _: None)
    return None


def unit_field(data: bytes) -> str | None:
    """Return the unit of length that a JSON document's unit fields name, at any depth.

    Return None if there are none, or if they disagree.
    """
    units = {unit.decode() for unit in _UNIT_FIELD.findall(data)}
    lengths = {length_in(unit) for unit in units} - {None}
    return lengths.pop() if len(lengths) == 1 else None


def _reply(document: Any) -> Reply | None:
    if isinstance(document, list):
        if _is_grid(document):
            return Reply(document, None)
        if not document or not all(isinstance(entry, dict) for entry in document):
            return None
        if list(document[0]) == ["error"]:
            _refuse_failure(document[0])
        if not {"originIndex", "destinationIndex"} & {_camel(k) for e in document[:3] for k in e}:
            return None
        cells = [{_camel(key): value for key, value in entry.items()} for entry in document]
        is_routes = any({"distanceMeters", "duration", "condition"} & set(cell) for cell in cells)
        return _google_routes(cells) if is_routes else None
    if not isinstance(document, dict):
        return None
    _refuse_failure(document)
    if "routes" in document and "code" in document:
        raise FileError("This reply is one route. Ask the engine's table or matrix service.")
    if "vehicles" in document and "matrix" in document:  # VROOM's older input
        raise FileError(ONLY_TIMES)
    if "sources_to_targets" in document:
        return _valhalla(document)
    if isinstance(document.get("rows"), list) and "origin_addresses" in document:
        return _google(document)
    if isinstance(profiles := document.get("matrices"), dict) and profiles:  # VROOM's input
        name = next((name for name, grids in profiles.items() if "distances" in grids), None)
        if name is None:
            raise FileError(ONLY_TIMES)
        warning = f"Only the profile {quoted(name)} was read." if len(profiles) > 1 else None
        return Reply(profiles[name]["distances"], "metres", warning=warning)
    if isinstance(document.get("solution"), dict):  # GraphHopper, for a job that was queued
        return _grids(document["solution"] | {"info": {}})
    return _grids(document)


def _camel(key: str) -> str:
    return re.sub("_([a-z])", lambda letter: letter[1].upper(), key) if "_" in key else key


def _refuse_failure(document: dict[str, Any]) -> None:
    status = document.get("code", document.get("status", "ok"))
    has_failed = isinstance(status, str) and status.lower() not in ("ok", "finished")
    error = document.get("error") or document.get("error_message") or document.get("message")
    if (has_failed or "error" in document or "hints" in document) and not any(
        map(_is_grid, document.values())
    ):
        detail = error.get("message") if isinstance(error, dict) else error
        if detail or "origin_addresses" in document or list(document) == ["code"]:
            raise FileError(
                f"The routing engine answered with an error: {quoted(str(detail or status))}. "
                "Ask it again."
            )


def _is_grid(value: Any) -> bool:
    if not isinstance(value, list) or not value or not all(isinstance(r, list) for r in value):
        return False
    return all(isinstance(cell, int | float | None) for row in value[:2] for cell in row)


def _grids(document: dict[str, Any]) -> Reply | None:
    """Read a JSON object that holds a grid of distances, as OSRM, Mapbox, openrouteservice and
    GraphHopper write it. Return None if it has no grid.
    """
    grids = [key for key, value in document.items() if _is_grid(value) and key not in _NAME_KEYS]
    grids = [key for key in grids if not re.search("(?i)coord|point|fallback|window", key)]
    if not grids or "columns" in document:
        return None
    lengths = [key for key in grids if not names_time(key) and key != "weights"]
    lengths.sort(key=lambda key: not (length_unit(key) or "dist" in key.lower()))
    match document:
        case {"metadata": {"query": dict(query)}}:
            pass
        case _:
            query = {}
    stated = str(query.get("units") or document.get("units") or document.get("unit") or "")
    if not lengths or names_time(stated):
        raise FileError(ONLY_TIMES)
    has_signs = bool(query) or not _ENGINES_KEYS.isdisjoint(document)
    origins, destinations = (
        next((document[key] for key in (*keys, *_NAME_KEYS) if _are_names(document.get(key))), None)
        or _numbers(query.get(keys[0]))
        or _points(document.get(keys[0]), lambda waypoint: waypoint["location"][::-1])
        for keys in (("sources", "origins", "from"), ("destinations", "targets", "to"))
    )
    is_engine = has_signs and not _are_names(origins)
    unit = length_in(stated) or length_unit(lengths[0])
    unit = unit or ("metres" if is_engine and lengths[0] == "distances" else None)
    estimated = len(document.get("fallback_speed_cells") or ())
    warning = f"The engine estimated {estimated:,} distances without a road." if estimated else None
    warning = warning or about_costs(lengths[0])
    return Reply(document[lengths[0]], unit, origins, destinations, warning)


def _are_names(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(v, str) for v in value)


def _numbers(indices: Any) -> list[int] | None:
    """Return the location numbers that openrouteservice repeats from its request, or None."""
    return [int(i) for i in indices] if indices and all(str(i).isdigit() for i in indices) else None


def _points(waypoints: Any, point: Callable[[Any], Any]) -> list[Point] | None:
    """Return the latitude and longitude of each waypoint in a reply, or None if the engine found no
    road for one of them.
    """
    if not isinstance(waypoints, list) or not all(isinstance(each, dict) for each in waypoints):
        return None
    return [(float(lat), float(lon)) for lat, lon in map(point, waypoints)]


def _valhalla(document: dict[str, Any]) -> Reply:
    table, unit = document["sources_to_targets"], length_in(document.get("units", "km"))
    if isinstance(table, dict):  # Valhalla answers so when `verbose` is off
        if "distances" not in table:
            raise FileError(ONLY_TIMES)
        rows = table["distances"]
    else:
        cells = _flat(table)
        rows = _by_index({(c["from_index"], c["to_index"]): c["distance"] for c in cells})
    ends = (_flat(document.get(side, [])) or None for side in ("sources", "targets"))
    origins, destinations = (_points(each, lambda w: (w["lat"], w["lon"])) for each in ends)
    return Reply(rows, unit, origins, destinations)


def _flat(entries: list[Any]) -> list[Any]:
    return [each for entry in entries for each in (entry if isinstance(entry, list) else [entry])]


def _google(document: dict[str, Any]) -> Reply:
    """Read a reply of Google's Distance Matrix API.

    Its values are metres, whatever unit its texts have.
    """
    rows = [
        [cell["distance"]["value"] if cell["status"] == "OK" else None for cell in row["elements"]]
        for row in document["rows"]
    ]
    origins, destinations = (
        # An address that was not found is empty.
        [clean(name) or f"not found {at}" for at, name in enumerate(document[f"{side}_addresses"])]
        for side in ("origin", "destination")
    )
    return Reply(rows, "metres", origins, destinations, has_addresses=True)


def _google_routes(cells: list[dict[str, Any]]) -> Reply:
    """Read a reply of Google's Routes API.

    It answers in any order, and leaves out fields that are zero.
    """
    if not any("distanceMeters" in cell for cell in cells):
        raise FileError(ONLY_TIMES)

    def metres(cell: dict[str, Any]) -> Any:
        has_failed = cell.get("status") or cell.get("condition") == "ROUTE_NOT_FOUND"
        has_route = cell.get("condition") == "ROUTE_EXISTS"
        return None if has_failed else cell.get("distanceMeters", 0 if has_route else None)

    given = {(c.get("originIndex", 0), c.get("destinationIndex", 0)): metres(c) for c in cells}
    return Reply(_by_index(given), "metres")


def _by_index(cells: dict[tuple[int, int], Any]) -> list[list[Any]]:
    origins, destinations = (1 + max(pair[at] for pair in cells) for at in (0, 1))
    if origins * destinations > 2 * len(cells) or min(map(min, cells)) < 0:
        raise FileError("The reply lacks most pairs of its sites. Save the whole reply.")
    return [[cells.get((a, b)) for b in range(destinations)] for a in range(origins)]
