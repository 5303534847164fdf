"""Prepares the dated loads of one version of a network for searches with a schedule."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from lanematch.freight.dated_loads import DatedLoads
from lanematch.freight.zones import time_range, zone_numbers
from lanematch_kernel.arrays import Floats, Ints, Longs
from lanematch_kernel.index.lane_index import Index
from lanematch_kernel.text.labels import Labels
from lanematch_kernel.timing._runs import CalendarView
from lanematch_kernel.timing._zones import OPEN
from lanematch_kernel.timing.calendar import calendar_view


class Layer(NamedTuple):
    """The dated loads and time zones of one set of lanes: a whole stored version, or the lanes
    added since.
    """

    view: CalendarView
    ids: Labels
    zones: dict[str, int]  # an overlay's has those of its base too
    times: list[int]  # the first and the last
    firsts: Longs  # by lane: its first time, or OPEN

    @classmethod
    def of(
        cls, index: Index, loads: DatedLoads, ends: Floats, on_globe: bool, known: dict[str, int]
    ) -> Self:
        """Prepare these lanes' dated loads for searching, and find their sites' time zones.

        `ends` has a row of four coordinates for each lane.
        """
        zones = dict(known)
        numbers = zone_numbers(ends.reshape(-1, 2), on_globe, zones).reshape(-1, 2)
        view = calendar_view(index, loads.starts(len(index)), loads.windows, numbers)
        firsts = np.full(len(index), OPEN)
        np.minimum.at(firsts, loads.lane, np.abs(loads.windows).min(axis=1))
        return cls(view, loads.ids, zones, time_range(loads.windows), firsts)


@dataclass(frozen=True, eq=False)
class Calendars:
    base: Layer
    added: Layer | None
    first_time: int  # OPEN if no lane has dates

    @property
    def zones(self) -> dict[str, int]:
        return (self.added or self.base).zones

    @property
    def times(self) -> list[int]:
        return self.base.times + (self.added.times if self.added else [])

    def ids(self, loads: Ints) -> Labels:
        """Return the ids of the dated loads with these numbers, or "" for -1.

        Loads in the index file are numbered before those that were added since.
        """
        known = len(self.base.ids)
        if self.added is None or loads.max(initial=-1) < known:
            return self.base.ids.take(loads)
        return picked(self.base.ids, self.added.ids, loads, loads - known, loads >= known)


def picked(
    one: Labels, other: Labels, numbers: Ints, others: Ints, is_other: NDArray[np.bool_]
) -> Labels:
    """Pick each label from one of two lists: from `other` where `is_other` is set, and otherwise
    from `one`.
    """
    both = one.take(numbers[~is_other]).followed_by(other.take(others[is_other]))
    places = np.empty(len(numbers), np.int32)
    places[is_other.argsort(kind="stable")] = np.arange(len(numbers))
    return both.take(places)
