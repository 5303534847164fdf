"""Under drivers' hours, no run is missed that trying every quarter of an hour would find."""

import math
import random
from datetime import UTC, datetime, timedelta

import pytest

from lanematch.kinds.matching import schedule as schedules
from lanematch_kernel.timing._zones import OPEN
from lanematch_kernel.timing.calendar import Hours
from tests.kinds.brute_force import BruteForce
from tests.kinds.matching.schedule import checker, exhaustive
from tests.kinds.matching.schedule.oracle import Timekeeper
from tests.kinds.networks import network_of

START = datetime(2026, 3, 2, tzinfo=UTC)
ENDS = ("pickup_from", "pickup_until", "delivery_from", "delivery_until")
# The two rules with few ticks in a day, which makes trying everything quick.
SMALL = {"us": (6, 9, 4, 2, 7, True), "eu": (6, math.inf, 3, 2, 7, False)}


def random_route(rng, rule, size, mixed):
    """Stops in ticks. The windows lie about where a driver would get to them, so many just fit."""
    day, _, stint, pause, rest, _ = rule
    kinds = ["pickup", "delivery"] * size + ["return"]
    if mixed:
        kinds = sorted(kinds[:-1], reverse=True)
    work, time, driven, stops = rng.choice([0, 1, 1, pause, 3]), 0, 0, []
    for at, kind in enumerate(kinds):
        leg = rng.randint(1, rng.choice([stint, day, day, 3 * day])) if at else 0
        if kinds[at - 1 : at + 1] != ["pickup", "delivery"] and rng.random() < 0.25:
            leg = 0
        rests, driven = divmod(driven + leg, day)
        time += leg + rests * rest + rng.choice([0, 0, pause, rng.randint(0, rest + 2)])
        opens = time - rng.choice([0, 0, 2, day])
        window = opens, time + rng.choice([0, 1, pause, stint, day + rest])
        if kind == "return" or (kind == "delivery" and rng.random() < 0.3):
            window = -math.inf, math.inf
        stops.append((kind, leg, *window))
        time += work
    wait = rng.choice([math.inf, math.inf, 0, pause, rest + 2])
    longest = rng.choice([math.inf, math.inf, max(time - rng.randint(-pause, rest), 1)])
    return stops, work, wait, longest


def as_lanes(stops, mixed, tick):
    """Each stop has a site of its own in a matrix, and a tick is 10 km."""
    size = len(stops) // 2
    sites = [f"s{at}" for at in range(2 * size)]
    matrix = {(a, b): 0 if a == b else 1e6 for a in sites for b in sites}
    for at, (_, leg, _, _) in enumerate(stops[1:]):
        matrix[sites[at], sites[(at + 1) % len(sites)]] = 10 * leg
    lanes = []
    for at in range(size):
        start, end = (at, 2 * size - 1 - at) if mixed else (2 * at, 2 * at + 1)
        times = [*stops[start][2:], *stops[end][2:]]
        load = {
            name: (START + timedelta(seconds=time * tick)).isoformat()
            for name, time in zip(ENDS, times, strict=True)
            if abs(time) < math.inf
        }
        ends = {"origin": sites[start], "destination": sites[end]}
        lanes.append({"lane_id": f"L{at}", **ends, "dated_loads": [{"id": f"{at}", **load}]})
    return lanes, matrix


def compare(rng, hours, rule, tick, size):
    """Gives whether trying everything found a run."""
    mixed = rng.random() < 0.3
    stops, work, wait, longest = random_route(rng, rule, size, mixed)
    lanes, matrix = as_lanes(stops, mixed, tick)
    schedule = {"hours": hours, "speed_kmh": 36_000 / tick, "handling_h": work * tick / 3600}
    schedule["max_wait_h"] = None if wait == math.inf else wait * tick / 3600
    if longest < math.inf:
        schedule["max_days"] = longest * tick / 86_400
    request = {"kind": "evaluate", "form": "mixed" if mixed else "tour", "schedule": schedule}
    ids = [lane["lane_id"] for lane in lanes]
    [match] = network_of(lanes, "none", matrix).solve(**request, lanes=ids).items()
    if match["runs"]:
        checker.check_match(Timekeeper(BruteForce(lanes, "none", matrix), request, []), match)
    if match["runs"] and wait < math.inf:
        return True  # it may owe that to a rest that only a tired driver needs
    exists = exhaustive.can_drive(stops, work, wait, longest, rule)
    is_rotated = match["runs"] and match["runs"][0]["loads"][0] != "0"
    assert bool(match["runs"]) == exists or is_rotated, (stops, work, wait, longest)
    return exists


def use_small_rule(monkeypatch, hours):
    *ticks, work_is_pause = SMALL[hours]
    rule = [3600 * count for count in ticks]
    monkeypatch.setitem(checker.RULES, hours, (*rule, work_is_pause))
    kernel_rule = Hours(*(min(time, OPEN) for time in rule), work_is_pause)
    monkeypatch.setitem(schedules._HOURS, hours, kernel_rule)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("hours", ["us", "eu"])
def test_many_routes_under_a_small_rule(hours, seed, monkeypatch):
    use_small_rule(monkeypatch, hours)
    rng = random.Random(seed)
    found = [compare(rng, hours, SMALL[hours], 3600, rng.choice([2, 3])) for _ in range(100)]
    assert 10 < sum(found) < 90


@pytest.mark.parametrize(("hours", "tick"), [("us", 1800), ("eu", 900)])
def test_routes_under_the_real_rule(hours, tick):
    *times, work_is_pause = checker.RULES[hours]
    rule = *(time if time == math.inf else int(time // tick) for time in times), work_is_pause
    rng = random.Random(1)
    assert 0 < sum(compare(rng, hours, rule, tick, 2) for _ in range(12)) < 12
