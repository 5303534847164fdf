"""Why some lanes have no run: the least by which one limit of the schedule would have to give."""

from bisect import bisect_left
from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np

from lanematch.control import Control
from lanematch.kinds.matching.schedule import HOUR
from lanematch.kinds.matching.timetables import Timetables
from lanematch.searched import Searched
from lanematch.zones import DAY
from lanematch_kernel.arrays import Ints
from lanematch_kernel.columns._rows import objects
from lanematch_kernel.timing._runs import Runs
from lanematch_kernel.timing._zones import OPEN
from lanematch_kernel.timing.calendar import Bound, Timing

_Stop = Mapping[str, Any]
_MOST_GIVEN = 1 << 33  # seconds; more than lie between any two dates


def nearest_miss(
    searched: Searched, timing: Timing, mixed: bool, lanes: Ints, control: Control
) -> str:
    def timetable(timing: Timing) -> list[_Stop]:
        runs = Runs(searched.view, timing, mixed, len(lanes), control.stop_flag)
        counts = runs.find(lanes[None], 1)
        control.check()
        if not counts[0]:
            return []
        source, _, shown = searched.shown(lanes[:1], lanes[None])
        [[run]] = objects(Timetables.of(searched, counts, [runs.listed()]).runs(source, shown))
        return list(run["stops"])

    def eased(limit: str, seconds: int) -> Timing:
        limits: dict[str, Any] = {limit: getattr(timing, limit) + seconds}
        return replace(timing, **limits)

    timing = replace(timing, earliest=Bound(-OPEN), latest=Bound(OPEN))
    if stops := timetable(timing):
        return (
            "No run lies between the schedule's from and until. There is one from "
            f"{_when(stops[0]['start'])} to {_when(stops[-1]['end'])}."
        )
    lead = ""
    for _ in range(2):
        nearest, least = None, _MOST_GIVEN
        for limit in ("longest_run", "most_wait", "grace"):
            if getattr(timing, limit) < OPEN and timetable(eased(limit, least - 1)):
                nearest = limit
                least = bisect_left(
                    range(least), True, key=lambda s: bool(timetable(eased(limit, s)))
                )
        if nearest:
            return lead + _SENTENCES[nearest](timetable(eased(nearest, least)), timing, least)
        lead = "Even with no waiting, a run would take more than max_days. "
        timing = replace(timing, longest_run=OPEN)
    return "One leg would take more than a year. Check the speed."


def _too_long(stops: list[_Stop], timing: Timing, by: int) -> str:
    return (
        f"The shortest run starts with {_load(stops[0])} on {_when(stops[0]['start'])} and takes "
        f"{(timing.longest_run + by) / DAY:,.2f} days, which is {_span(by)} more than max_days."
    )


def _too_idle(stops: list[_Stop], timing: Timing, by: int) -> str:
    def standing(at: int) -> float:
        before = stops[at - 1]
        is_resting_there = before["load"] is None and before["km"] == stops[at]["km"]
        return _between((before if is_resting_there else stops[at])["arrive"], stops[at]["start"])

    pickups = [at for at, stop in enumerate(stops) if at and stop["type"] == "pickup"]
    stop = stops[max(pickups, key=standing)]
    return (
        f"The truck would wait {_span(timing.most_wait + by)} for the pickup of {_load(stop)} at "
        f"{stop['site']} on {_when(stop['start'])}, which is {_span(by)} more than max_wait_h."
    )


def _too_late(stops: list[_Stop], _: Timing, by: int) -> str:
    closing = [stop for stop in stops if stop["window_until"]]
    stop = closing[int(np.argmax([_between(s["window_until"], s["start"]) for s in closing]))]
    return (
        f"The {stop['type']} of {_load(stop)} at {stop['site']} must start by "
        f"{_when(stop['window_until'])}. The nearest run misses that window by {_span(by)}."
    )


_SENTENCES = {"longest_run": _too_long, "most_wait": _too_idle, "grace": _too_late}


def _load(stop: _Stop) -> str:
    load, lane = stop["load"], stop["lane"]
    return f"load {load}" if load == lane else f"load {load} of lane {lane}"


def _between(start: str, end: str) -> float:
    return (datetime.fromisoformat(end) - datetime.fromisoformat(start)).total_seconds()


def _when(stamp: str) -> str:
    return stamp[:16].replace("T", " ")


def _span(seconds: int) -> str:
    if seconds < 60:
        return f"{seconds} s"
    if seconds < HOUR:
        return f"{seconds / 60:.0f} min"
    return f"{seconds / HOUR:,.2f}".rstrip("0").rstrip(".") + " h"
