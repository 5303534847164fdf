"""Lays out an index's dated loads for searches, and defines the time rules that runs must keep."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lanematch_kernel.arrays import Floats, Ints, Longs
from lanematch_kernel.index._layout import WIDTH
from lanematch_kernel.index.lane_index import Index
from lanematch_kernel.index.marks import mark_rows
from lanematch_kernel.timing._runs import CalendarView
from lanematch_kernel.timing._zones import OPEN, Zones

# A lane with no dates has at most this many runs. Each run is listed, so there has to be a limit.
MOST_UNDATED_RUNS = 1000
ACTIVITIES = ("pickup", "delivery", "return", "break", "rest")  # by an entry's number
_MOST_SKETCHED = 1024  # loads of one link; one with more fits nearly any time
_ANY_TIME = -OPEN, OPEN, -OPEN, OPEN
Listed = tuple[Ints, Ints, Ints, NDArray[Any]]  # runs with their timetables; see `Runs.listed`


@dataclass(frozen=True, eq=False)
class Calendar:
    # Lane i has the loads from first[i] up to first[i + 1], in the order of their pickups' starts.
    first: Ints
    windows: Longs  # [load, 4]: the start and end of its pickup's window, and of its delivery's
    zones: Ints  # [lane, 2]: of its origin and its destination
    # [lane, 2]: the most from a pickup's opening to its closing, and to the delivery's opening.
    reach: Longs
    most_runs: Floats  # by lane
    loads_marks: NDArray[np.float32]  # of `most_runs`, as in marks.py
    # The sketch is `windows` as four columns, by link, in float32 hours from `epoch`.
    # Undated lanes give it one entry, the first, that is open at all ends.
    # A link with very many loads has no entries there.
    first_sketched: Ints
    sketch: NDArray[np.float32]
    epoch: int
    busy_hours: float  # the length of time within which nearly all loads lie


def calendar_view(index: Index, first: Ints, windows: Longs, zones: Ints) -> CalendarView:
    counts, reach = np.diff(first), np.zeros((len(index), 2), np.int64)
    dated = np.flatnonzero(counts)
    if len(dated):
        spans = windows[:, 1:3] - windows[:, :1]
        reach[dated] = np.maximum.reduceat(spans, first[dated]).clip(0, OPEN)
    most = np.minimum(np.where(counts, counts, MOST_UNDATED_RUNS), index.traits.loads // 1).clip(1)
    marks = mark_rows(most.astype(np.float32), np.maximum, index.members, index.first_member)
    owner = np.append(np.unique(index.link[counts == 0]), np.repeat(index.link, counts))
    sizes = np.bincount(owner, minlength=len(index.first_member) - 1)
    sizes[sizes > _MOST_SKETCHED] = 0
    by_link = np.argsort(owner, kind="stable")
    times = np.vstack([_ANY_TIME, windows])
    kept = by_link[sizes[owner[by_link]] > 0] - (len(owner) - len(times))
    times = times.take(kept, axis=0, mode="clip")
    stated = times[np.abs(times) < OPEN]
    low, epoch, high = (
        np.quantile(stated[:: 1 + len(stated) // 4095] if len(stated) else 0, [0.005, 0.5, 0.995])
        .astype(int)
        .tolist()
    )
    sketch = np.zeros((4, len(times) + WIDTH), np.float32)
    sketch[:, : len(times)] = (times.T - epoch) / 3600
    edges = np.append(0, sizes.cumsum()).astype(np.int32)
    return CalendarView(
        Calendar(
            first,
            windows,
            zones,
            reach,
            most,
            marks,
            edges,
            sketch,
            epoch,
            max((high - low) / 3600, 240),
        )
    )


class Hours(NamedTuple):
    """The legal limits on a driver's hours, in seconds."""

    day_driving: int  # between two rests
    duty: int  # after a rest, the time in which the driver may drive
    stint: int  # driving between two breaks
    pause: int  # the length of a break
    rest: int
    work_is_pause: bool  # whether loading and unloading count towards a break


class Bound(NamedTuple):
    time: int
    is_local: bool = False  # then it is read on each site's own clock


@dataclass(frozen=True, eq=False, slots=True)
class Timing:
    """The rules of time of one request, with the dated loads of the network that it is run on.

    Durations are in seconds.
    """

    base: CalendarView
    added: CalendarView | None  # of the overlay's lanes
    zones: Zones
    seconds_per_km: float
    handling: int
    most_wait: int
    longest_run: int
    hours: Hours | None
    earliest: Bound  # all work starts between these two
    latest: Bound
    anchor: int  # where runs are placed if nothing else says when they are
    # How much later than its window allows work may start. It serves to find the nearest miss.
    grace: int = 0
