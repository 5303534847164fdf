"""Whether a route can be driven under a rule for drivers' hours, by trying everything.

Time goes in equal ticks. In each, the driver may drive, stand still, or start the next work.
"""

import math
from operator import le


def least_time(driving, day, stint, pause, rest):
    """For a rested driver."""
    return min(
        driving + rests * rest + breaks * pause
        for rests in range(driving + 1)
        for breaks in range(rests + 2)
        if (rests + 1) * stint + breaks * (day - stint) >= driving
    )


def unbeaten(states):
    """At one time and place, it never helps to have driven more or to have stood for less long."""
    kept = {}
    costs = {(*s[:2], *s[2:5], *(-x for x in (*s[5:], start))): s for s, start in states.items()}
    for cost in sorted(costs):
        rivals = kept.setdefault(cost[:2], [])
        if not any(all(map(le, rival, cost)) for rival in rivals):
            rivals.append(cost)
            yield costs[cost], -cost[-1]


def can_drive(stops, work, wait, longest, rule):
    """A stop is its kind, the ticks of driving to it, and its window. The first must be finite."""
    day, duty, stint, pause, rest, work_is_pause = rule
    least = [least_time(leg, day, stint, pause, rest) for _, leg, _, _ in stops]
    latest = [math.inf] * (len(stops) + 1)
    for at in reversed(range(len(stops))):
        onward = stops[at + 1][1] + work if at + 1 < len(stops) else 0
        latest[at] = min(stops[at][3], latest[at + 1] - onward)
    # By tick: each state, with the latest start that leads to it.
    states = {}

    def reach(time, state, start):
        if time + state[1] <= min(latest[state[0]], start + longest):
            known = states.setdefault(time, {})
            known[state] = max(known.get(state, start), start)

    def do_work(time, state, start):
        at, _, driven, since, on_duty, paused, _, ready = state
        kind, _, opens, _ = stops[at]
        if kind == "pickup" and time > ready + wait:
            return False
        took = work * (kind != "return")
        if at + 1 == len(stops):
            return time + took <= start + longest
        ready = (time if kind == "pickup" else max(ready, opens)) + took + least[at + 1]
        if wait == math.inf or all(stop[0] != "pickup" for stop in stops[at + 1 :]):
            ready = math.inf
        paused = min(paused + took, pause) * work_is_pause
        on_duty = min(on_duty + took, duty) if duty < math.inf else 0
        state = (
            at + 1,
            stops[at + 1][1],
            driven,
            since * (paused < pause),
            on_duty,
            paused,
            0,
            ready,
        )
        reach(time + took, state, start)
        return False

    for start in range(stops[0][2], int(latest[0]) + 1):
        do_work(start, (0, 0, 0, 0, 0, 0, 0, math.inf), start if longest < math.inf else math.inf)
    # Past the last date nothing is left to wait for, so a day for each tick of driving is plenty.
    last = max(time for stop in stops for time in stop[2:] if abs(time) < math.inf)
    last += sum(least) + len(stops) * (work + rest + pause)
    while states and (time := min(states)) <= last:
        for state, start in unbeaten(states.pop(time)):
            at, left, driven, since, on_duty, paused, idle, ready = state
            if not left and time >= stops[at][2] and do_work(time, state, start):
                return True
            later = min(on_duty + 1, duty) if duty < math.inf else 0
            if left and driven < day and since < stint and on_duty < duty:
                reach(time + 1, (at, left - 1, driven + 1, since + 1, later, 0, 0, ready), start)
            paused, idle = min(paused + 1, pause), min(idle + 1, rest)
            if idle == rest:
                driven = later = 0
            state = at, left, driven, since * (paused < pause), later, paused, idle, ready
            reach(time + 1, state, start)
    return False
