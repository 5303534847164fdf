"""Finds the time zone of a site, and its offsets from UTC.

Times are whole seconds since 1970, in UTC.
"""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime, tzinfo
from functools import cache, lru_cache
from itertools import accumulate, pairwise

import numpy as np

from lanematch_kernel.arrays import Floats, Ints, Longs
from lanematch_kernel.index._grouping import group_rows
from lanematch_kernel.timing._zones import OPEN, Zones

DAY = 86_400
NO_ZONE = "UTC"  # the zone of a site that is not on the globe
_YEAR = 366 * DAY


def zone_at(latitude: float | None, longitude: float | None) -> str:
    from tzfpy import get_tz  # its map takes 35 MB, which only networks with dates need

    if latitude is None or longitude is None or latitude != latitude:
        return NO_ZONE
    return get_tz(longitude, latitude) or NO_ZONE


def zone_numbers(points: Floats, on_globe: bool, known: dict[str, int]) -> Ints:
    """Return each point's time zone as a number.

    `known` maps zones' names to numbers, and gains those that it lacks.
    """
    if not on_globe:
        return np.full(len(points), known.setdefault(NO_ZONE, len(known)), np.int32)
    site, first = group_rows(*points.T)
    numbers = [known.setdefault(zone_at(*point), len(known)) for point in points[first].tolist()]
    return np.array(numbers, np.int32)[site]


@cache
def clock(zone: str) -> tzinfo:
    from zoneinfo import ZoneInfo

    return UTC if zone == NO_ZONE else ZoneInfo(zone)


def stamp(time: int, zone: str) -> str:
    return datetime.fromtimestamp(time, clock(zone)).isoformat()


def time_range(times: Longs) -> list[int]:
    """Return the earliest and the latest of these times, ignoring open ends.

    The list is empty if all are open.
    """
    stated = times[np.abs(times) < OPEN]
    return [int(stated.min()), int(stated.max())] if len(stated) else []


def zone_table(names: Iterable[str], times: Sequence[int]) -> Zones:
    """Return a table of these zones' offsets from UTC for compiled code.

    It is right from a year before these times to a year after them.
    """
    first, last = min(times, default=0) // _YEAR - 1, max(times, default=0) // _YEAR + 1
    return _table(tuple(names) or (NO_ZONE,), max(first, 0), min(max(last, 0), 200))


@lru_cache(64)
def _table(names: tuple[str, ...], first: int, last: int) -> Zones:
    each = [
        [(-OPEN, _offset(name, first * _YEAR))]
        + [change for year in range(first, last + 1) for change in _changes(name, year)]
        for name in names
    ]
    since, offset = np.array([entry for entries in each for entry in entries], np.int64).T.copy()
    return Zones(np.array([0, *accumulate(map(len, each))], np.int32), since, offset)


def _offset(zone: str, time: int) -> int:
    offset = datetime.fromtimestamp(time, clock(zone)).utcoffset()
    return int(offset.total_seconds()) if offset else 0


@cache
def _changes(zone: str, year: int) -> list[tuple[int, int]]:
    """Return each moment in about a year at which a zone's clocks change, with the new offset.
    zoneinfo does not list these, so the clock is read every six days.
    """
    days = range(year * _YEAR, (year + 1) * _YEAR + 1, 6 * DAY)
    found = []
    for (start, before), (end, after) in pairwise((day, _offset(zone, day)) for day in days):
        if before != after:
            at = bisect_left(range(start, end), True, key=lambda t: _offset(zone, t) != before)
            found.append((start + at, after))
    return found
