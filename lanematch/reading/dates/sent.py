"""Checks the dates of a lane that a program sends as JSON."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

from lanematch.errors import RequestError
from lanematch.freight.dated_loads import (
    DATED_LOADS,
    STOPS,
    WINDOW_ENDS,
    Entry,
    Moment,
    are_impossible,
    with_json,
    with_open_ends,
    zones_of,
)
from lanematch.freight.lanes import Geometry
from lanematch.reading.words.texts import quoted

DATE_FIELDS = (*WINDOW_ENDS, "pickup_at", "delivery_at")


def _error(field: str, message: str) -> RequestError:
    return RequestError(message, field=field)


def settle_dates(lane: dict[str, Any], geometry: Geometry) -> None:
    """Replace the date fields of a lane that a program sent with `dated_loads` in their stored
    form. Raise if the dates are wrong.
    """
    own = {name: lane.pop(name) for name in DATE_FIELDS if name in lane}
    loads = lane.pop(DATED_LOADS, [])
    if own and loads:
        raise _error(next(iter(own)), f"Give dates here or in {DATED_LOADS}, not both.")
    if not (own or loads):
        return
    zones: list[str | None] = list(zones_of(lane))
    for at, end in enumerate(("origin", "destination")):
        if geometry == "sphere" and f"{end}_lat" not in lane:
            zones[at] = None
    entries: dict[str, Entry] = {}
    for number, load in enumerate(loads or [{"id": lane["lane_id"], **own}]):
        path = f"{DATED_LOADS}[{number}]." if loads else ""
        if load["id"] in entries:
            raise _error(f"{path}id", f"{quoted(load['id'])} is given twice. Keep one.")
        entries[load["id"]] = [load["id"], *_window(load, zones, path)]
    lane.setdefault("loads", len(entries))
    with_json(lane, list(entries.values()))


def _window(load: Mapping[str, Any], zones: list[str | None], path: str) -> list[int | None]:
    def read(name: str, zone: str | None, is_end: bool, whole_day: bool = False) -> int | None:
        if name not in load:
            return None
        try:
            moment = Moment.parse(load[name])
            if whole_day:
                moment = Moment.parse(load[name][:10]) if moment.is_local else _day_of(load[name])
        except ValueError as error:
            raise _error(path + name, f"{error}.") from None
        if moment.is_local and zone is None:
            message = (
                "The site has no coordinates and so no time zone. Add an offset, as in +01:00."
            )
            raise _error(path + name, message)
        return (moment.end() if is_end else moment).utc(zone or "")

    times = []
    for stop, zone in zip(STOPS, zones, strict=True):
        names = [f"{stop}_from", f"{stop}_until"]
        if f"{stop}_at" in load:
            if not load.keys().isdisjoint(names):
                raise _error(f"{path}{stop}_at", "Give an appointment or a window, not both.")
            names = [f"{stop}_at"] * 2
        times += [read(names[0], zone, False), read(names[1], zone, True)]
    # A start alone lasts until the end of its day, as in a file.
    if times[1] is None and times[3] is None:
        times[1] = read("pickup_from", zones[0], True, whole_day=True)
    window = with_open_ends(times)
    if times == [None] * 4:
        raise _error(f"{path}pickup_at", "A dated load needs a date.")
    if are_impossible(window) and not load.get("impossible"):
        name = next(name for name in reversed(DATE_FIELDS) if name in load)
        raise _error(
            path + ("pickup_until" if window[1] < window[0] else name),
            "A window ends before it starts, or the delivery is before the pickup.",
        )
    return times


def _day_of(text: str) -> Moment:
    """Return the calendar day of an ISO timestamp, as a span from midnight to midnight at the
    timestamp's own UTC offset.
    """
    start = datetime.fromisoformat(text).replace(hour=0, minute=0, second=0, microsecond=0)
    return Moment(int(start.timestamp()), is_local=False, is_day=True)
