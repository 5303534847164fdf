"""Checks a result's timetables line by line, as an inspector would. It searches for nothing."""

import math
from datetime import datetime

from tests.kinds.matching.schedule.oracle import zone_of

HOUR = 3600
# The driving in a day, the duty, the driving before a break, a break, a rest, and whether loading
# counts as a break.
RULES = {
    "us": (11 * HOUR, 14 * HOUR, 8 * HOUR, HOUR // 2, 10 * HOUR, True),
    "eu": (9 * HOUR, math.inf, 4.5 * HOUR, 0.75 * HOUR, 11 * HOUR, False),
}


def at(stamp):
    return datetime.fromisoformat(stamp).timestamp()


def check_match(keeper, match):
    assert match["loads"] == len(match["runs"]) > 0
    dated = [load for run in match["runs"] for load in check_run(keeper, match["lanes"], run)]
    assert len(set(dated)) == len(dated)
    starts = [at(run["stops"][0]["start"]) for run in match["runs"]]
    assert starts == sorted(starts)
    return dated


def check_run(keeper, lanes, run):
    """Gives its dated loads."""
    lines = run["stops"]
    pickups = [line for line in lines if line["type"] == "pickup"]
    order = [line["lane"] for line in pickups]
    first = 0 if keeper.mixed else lanes.index(order[0])
    assert order == lanes[first:] + lanes[:first]
    assert run["loads"] == [line["load"] for line in pickups]
    load_of = {
        name: load if "dated_loads" in keeper.lanes[name] else None
        for name, load in zip(order, run["loads"], strict=True)
    }
    stops, driven, rested, time = keeper.stops(order), 0, 0, at(lines[0]["start"])
    ready = time
    for line in lines:
        arrive, start, end = (at(line[name]) for name in ("arrive", "start", "end"))
        assert time <= arrive <= start <= end
        driven, before, time = driven + arrive - time, time, end
        if line["type"] in ("break", "rest"):
            assert keeper.schedule["hours"] != "none"
            rested += min(end - start, RULES[keeper.schedule["hours"]][4])
            continue
        name, side, leg = stops.pop(0)
        assert driven == leg
        assert line["type"] == {"origin": "pickup", "destination": "delivery"}.get(side, side)
        assert end - start == keeper.work * (side != "return")
        windows = keeper.windows(name, load_of[name], side)
        [opens] = [opens for opens, closes in windows if opens <= start <= closes]
        zone = zone_of(keeper.lanes[name], side.replace("return", "origin"))
        assert line["start"] == datetime.fromtimestamp(start, zone).isoformat()
        ready += leg + rested
        if side == "origin":
            assert start - arrive <= keeper.wait
            # No rest may hide a wait for a window to open.
            assert not load_of[name] or opens <= ready + keeper.wait
            ready = end
        else:
            assert keeper.schedule["hours"] != "none" or start == max(before + leg, opens)
            ready = max(ready, opens) + keeper.work
        driven = rested = 0
    assert not stops
    assert time - at(lines[0]["start"]) <= keeper.longest
    if keeper.schedule["hours"] != "none":
        check_hours(lines, *RULES[keeper.schedule["hours"]])
    return [(name, load) for name, load in load_of.items() if load]


def check_hours(lines, day, duty, stint, pause, rest, work_is_pause):
    time = duty_start = at(lines[0]["start"])
    driven = since_break = paused = 0
    for line in lines:
        arrive, end = at(line["arrive"]), at(line["end"])
        if arrive > time:
            driven, since_break, paused = driven + arrive - time, since_break + arrive - time, 0
            assert driven <= day and since_break <= stint and arrive - duty_start <= duty
        if work_is_pause:
            paused += end - arrive
        else:
            paused = (end - arrive) * (line["type"] in ("break", "rest"))
        if paused >= pause:
            since_break = 0
        if line["type"] == "rest":
            assert end - arrive >= rest
            driven, duty_start = 0, end
        time = end
