"""Explains why no truck can drive some lanes' dated loads, by finding the limit of the schedule
that would have to give least.
"""

from bisect import bisect_left
from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np

from lanematch.control import Control
from lanematch.freight.searched import Searched
from lanematch.freight.zones import DAY
from lanematch.kinds.matching.schedule import HOUR
from lanematch.kinds.matching.timetables import Timetables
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
        timetables = Timetables.of(searched, counts, [runs.listed()])
        [[run]] = objects(timetables.runs(source, shown, np.array([len(lanes)], np.int32)))
        return list(run["stops"])

    def nearest(timing: Timing, limits: list[str]) -> str | None:
        """Explain why no timetable fits a match, by naming the limit on time that would have to be
        relaxed least. Return None if relaxing no single limit helps.
        """

        def eased(limit: str, seconds: int) -> list[_Stop]:
            changed: dict[str, Any] = {limit: getattr(timing, limit) + seconds}
            return timetable(replace(timing, **changed))

        best, least = None, _MOST_GIVEN
        for limit in limits:
            if getattr(timing, limit) < OPEN and eased(limit, least - 1):
                best = limit
                least = bisect_left(range(least), True, key=lambda s: bool(eased(limit, s)))
        return best and _SENTENCES[best](eased(best, least), timing, least)

    always = replace(timing, earliest=Bound(-OPEN), latest=Bound(OPEN))
    if stops := timetable(always):
        return (
            "No run lies between the schedule's from and until. There is one from "
            f"{_when(stops[0]['start'])} to {_when(stops[-1]['end'])}."
        )
    patient = replace(always, most_wait=OPEN)
    if not timetable(free := replace(patient, longest_run=OPEN)):
        return nearest(free, ["grace"]) or "One leg would take more than a year. Check the speed."
    miss = nearest(always, ["longest_run", "most_wait", "grace"]) or nearest(
        patient, ["longest_run"]
    )
    if timetable(replace(timing, most_wait=OPEN, longest_run=OPEN)):
        return str(miss)
    return f"No run lies between the schedule's from and until. Outside them: {miss}"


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


def _too_late(stops: list[_Stop], timing: Timing, _: int) -> str:
    late = [
        f"The {stop['type']} of {_load(stop)} at {stop['site']} must start by "
        f"{_when(stop['window_until'])}. The nearest run misses that window by {_span(by)}."
        for stop in stops
        if stop["window_until"] and (by := _between(stop["window_until"], stop["start"])) > 0
    ]
    is_limited = min(timing.most_wait, timing.longest_run) < OPEN
    return " ".join(late + ["Other runs break max_wait_h or max_days."] * is_limited)


_SENTENCES = {"longest_run": _too_long, "most_wait": _too_idle, "grace": _too_late}


def _load(stop: _Stop) -> str:
    load, lane = stop["load"], stop["lane"]
    return f"load {load}" if load == lane else f"load {load} of lane {lane}"


def _between(start: str, end: str) -> int:
    return int((datetime.fromisoformat(end) - datetime.fromisoformat(start)).total_seconds())


def _when(stamp: str) -> str:
    return stamp[:16].replace("T", " ")


def _span(seconds: int) -> str:
    if seconds < 60:
        return f"{seconds} s"
    if seconds < HOUR:
        return f"{seconds / 60:.0f} min"
    return f"{seconds / HOUR:,.2f}".rstrip("0").rstrip(".") + " h"
