"""Holds the dated loads of lanes, and converts them between arrays, SQL values and JSON."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from lanematch.freight.zones import DAY, NO_ZONE, clock, stamp, zone_at
from lanematch_kernel.arrays import Arrays, Ints, Longs, prefixed, under
from lanematch_kernel.text.labels import Labels
from lanematch_kernel.timing._zones import OPEN

DATED_LOADS = "dated_loads"
STOPS = ("pickup", "delivery")
WINDOW_ENDS = ("pickup_from", "pickup_until", "delivery_from", "delivery_until")
OPEN_ENDS = (-OPEN, OPEN, -OPEN, OPEN)
# Outside these years a date is a placeholder, such as 1970-01-01 or 9999-12-31.
YEARS = range(1971, 2099)

# As SQL holds a load: its id, and then each of WINDOW_ENDS in seconds, or None if it is open.
Entry = Sequence[Any]
_ISO = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d.*)?", re.ASCII)


@dataclass(frozen=True, eq=False)
class DatedLoads:
    """The dated loads of a network as arrays.

    They are sorted by lane, then by their time windows, and then by id.
    """

    ids: Labels
    lane: Ints
    windows: Longs  # a row of WINDOW_ENDS for each, with OPEN_ENDS where one is open

    @classmethod
    def of(cls, ids: Sequence[str], lane: ArrayLike, windows: ArrayLike) -> Self:
        lanes, times = np.asarray(lane, np.int32), np.asarray(windows, np.int64).reshape(-1, 4)
        labels = Labels.of(ids)
        order = labels.order[np.lexsort((*times[labels.order].T[::-1], lanes[labels.order]))]
        return cls(labels.take(order), lanes[order], times[order])

    @classmethod
    def from_entries(cls, by_lane: Iterable[Sequence[Entry] | None]) -> Self:
        loads = [(lane, entry) for lane, own in enumerate(by_lane) if own for entry in own]
        times = np.array([entry[1:] for _, entry in loads], np.float64).reshape(-1, 4)
        windows = np.where(np.isnan(times), OPEN_ENDS, times)
        return cls.of([entry[0] for _, entry in loads], [lane for lane, _ in loads], windows)

    def __len__(self) -> int:
        return len(self.lane)

    def starts(self, lanes: int) -> Ints:
        """Return the position of each lane's first dated load, and after those the total number of
        loads.
        """
        return self.lane.searchsorted(np.arange(lanes + 1, dtype=np.int32)).astype(np.int32)

    def entries(self, lanes: Ints) -> dict[int, list[Entry]]:
        """Return these lanes' dated loads in the form that SQL stores, keyed by each lane's
        position in `lanes`. Lanes with no dates are left out.
        """
        starts, stops = self.lane.searchsorted(np.array([lanes, lanes + 1], np.int32))
        places = np.repeat(np.arange(len(lanes)), stops - starts)
        loads = np.arange(len(places)) + (stops - (stops - starts).cumsum())[places]
        times = self.windows[loads].astype(object)
        times[np.abs(self.windows[loads]) == OPEN] = None
        found: dict[int, list[Entry]] = {}
        ids = self.ids.strings(loads)
        for place, name, own in zip(places.tolist(), ids, times.tolist(), strict=True):
            found.setdefault(place, []).append([name, *own])
        return found

    def arrays(self) -> Arrays:
        return {"lane": self.lane, "windows": self.windows, **prefixed("ids", self.ids.arrays())}

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self:
        return cls(Labels(**under("ids", arrays)), arrays["lane"], arrays["windows"])


NO_LOADS = DatedLoads.of([], [], [])


def are_impossible(ends: Sequence[int] | Longs) -> Any:
    """True if a load's window ends before it starts, or its delivery must be over before its pickup
    starts. It takes the four ends as numbers or as arrays.
    """
    start, end, opens, closes = ends
    return (end < start) | (closes < start) | (closes < opens)


class Moment(NamedTuple):
    """A date or time that was sent in ISO 8601, with or without an offset from UTC."""

    time: int  # on the site's clock, if `is_local`
    is_local: bool
    is_day: bool

    @classmethod
    def parse(cls, text: str) -> Self:
        try:
            form, value = _ISO.fullmatch(text), datetime.fromisoformat(text)
        except ValueError:
            form = None
        if form is None:
            raise ValueError("Write it like 2026-03-02, 2026-03-02T08:00 or 2026-03-02T08:00-06:00")
        if value.year not in YEARS:
            raise ValueError(f"Use a year from {YEARS[0]} to {YEARS[-1]}")
        aware = value if value.tzinfo else value.replace(tzinfo=clock(NO_ZONE))
        return cls(int(aware.timestamp()), value.tzinfo is None, not form[1])

    def end(self) -> Self:
        """Return the last second of the day if this is a date with no time, and otherwise the time
        itself.
        """
        return self._replace(time=self.time + DAY - 1, is_day=False) if self.is_day else self

    def utc(self, zone: str) -> int:
        if not self.is_local:
            return self.time
        local = datetime.fromtimestamp(self.time, clock(NO_ZONE))
        return int(local.replace(tzinfo=clock(zone)).timestamp())


def zones_of(record: Mapping[str, Any]) -> list[str]:
    """Return the names of the time zones of a lane's origin and of its destination."""
    ends = ("origin", "destination")
    return [zone_at(record.get(f"{end}_lat"), record.get(f"{end}_lon")) for end in ends]


def with_json(record: dict[str, Any], entries: Sequence[Entry] | None) -> dict[str, Any]:
    """Add a lane's dated loads, if it has any, to its JSON record, with each time on its site's
    clock.
    """
    if entries:
        zones = [zone for zone in zones_of(record) for _ in range(2)]
        record[DATED_LOADS] = [_as_json(entry, zones) for entry in entries]
    return record


def _as_json(entry: Entry, zones: list[str]) -> dict[str, Any]:
    load = {"id": entry[0]}
    for name, time, zone in zip(WINDOW_ENDS, entry[1:], zones, strict=True):
        load[name] = None if time is None else stamp(time, zone)
    if are_impossible(with_open_ends(entry[1:])):
        load["impossible"] = True
    return load


def entries_of(record: Mapping[str, Any]) -> list[Entry] | None:
    """Convert the dated loads in a lane's JSON record to the sorted form that SQL stores, or None
    if it has none. Each time must have its offset from UTC.
    """
    entries: list[Entry] = [
        [load["id"], *(_seconds(load.get(name)) for name in WINDOW_ENDS)]
        for load in record.get(DATED_LOADS) or ()
    ]
    return sorted(entries, key=lambda entry: (with_open_ends(entry[1:]), entry[0])) or None


def _seconds(text: str | None) -> int | None:
    return None if text is None else int(datetime.fromisoformat(text).timestamp())


def with_open_ends(times: Sequence[int | None]) -> list[int]:
    return [end if time is None else time for time, end in zip(times, OPEN_ENDS, strict=True)]
