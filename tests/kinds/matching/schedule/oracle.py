"""Runs by trying every combination of loads, written from the manual's definitions alone."""

import math
from datetime import UTC, datetime, time, timedelta
from fractions import Fraction
from functools import cache
from itertools import combinations, pairwise, permutations, product
from zoneinfo import ZoneInfo

from tzfpy import get_tz

from lanematch.freight.lane_columns import WEEKDAYS
from tests.kinds.brute_force import UNIT, BruteForce, gain

DEFAULTS = {"speed_kmh": 70, "handling_h": 1, "max_wait_h": 24, "hours": "none"}


def zone_of(lane, end):
    if lane.get(f"{end}_lat") is None:
        return UTC
    return ZoneInfo(get_tz(lane[f"{end}_lon"], lane[f"{end}_lat"]))


def seconds(text, zone, is_end=False):
    if text is None:
        return math.inf if is_end else -math.inf
    value = datetime.fromisoformat(text + "T23:59:59" * (is_end and len(text) == 10))
    return (value if value.tzinfo else value.replace(tzinfo=zone)).timestamp()


def are_consistent(limits, count):
    """Each limit (a, b, most) says that time b less time a is at most `most`. Bellman and Ford."""
    times = [0] * count
    for _ in range(count + 1):
        before = list(times)
        for a, b, most in limits:
            times[b] = min(times[b], times[a] + most)
        if times == before:
            return True
    return False


def most_disjoint(runs, most):
    """Each run is a set of dated loads."""
    if not runs or not most:
        return 0
    first, *rest = runs
    if not first:
        return most
    taking = 1 + most_disjoint([run for run in rest if not run & first], most - 1)
    return taking if taking == most else max(taking, most_disjoint(rest, most))


class Timekeeper:
    """One schedule on one network. `days` are those on which undated lanes are tried."""

    def __init__(self, brute_force, request, days):
        self.map, self.lanes, self.days = brute_force, brute_force.lanes, days
        self.schedule = schedule = DEFAULTS | request["schedule"]
        self.mixed = "mixed" in (request["kind"], request.get("form"))
        self.pace = 3600 * request.get("circuity", 1) / schedule["speed_kmh"] / UNIT
        self.work = round(3600 * schedule["handling_h"])
        wait = schedule["max_wait_h"]
        self.wait = math.inf if wait is None else round(3600 * wait)
        self.longest = round(86400 * schedule["max_days"]) if "max_days" in schedule else math.inf
        self.options, self.windows = cache(self.options), cache(self.windows)

    def stops(self, order):
        """The lane and the end of each stop, and the seconds of driving to it."""
        if self.mixed:
            stops = [(n, "origin") for n in order] + [(n, "destination") for n in order[::-1]]
        else:
            stops = [*product(order, ("origin", "destination")), (order[0], "return")]
        sites = [(self.map.end if end == "destination" else self.map.start)[n] for n, end in stops]
        legs = [math.floor(self.map.between(a, b) * self.pace + 0.5) for a, b in pairwise(sites)]
        return [(*stop, leg) for stop, leg in zip(stops, [0, *legs], strict=True)]

    def windows(self, name, load, end):
        """The stretches in which work at this stop may start."""
        lane = self.lanes[name]
        if end == "return":
            return [(-math.inf, math.inf)]
        zone, stop = zone_of(lane, end), "pickup" if end == "origin" else "delivery"
        if load is not None:
            [own] = [one for one in lane["dated_loads"] if one["id"] == load]
            found = [(own.get(f"{stop}_from"), own.get(f"{stop}_until"))]
        elif stop == "pickup" and lane.get("weekdays"):
            days = [day for day in self.days if WEEKDAYS[day.weekday()] in lane["weekdays"]]
            found = [(day.isoformat(),) * 2 for day in days]
        else:
            found = [(None, None)]
        first = seconds(self.schedule.get("from"), zone)
        last = seconds(self.schedule.get("until"), zone, True)
        found = [
            (max(seconds(a, zone), first), min(seconds(b, zone, True), last)) for a, b in found
        ]
        return [(a, b) for a, b in found if a <= b]

    def can_drive(self, stops, windows):
        zero, limits, choices = len(stops), [], []
        soonest = -math.inf
        for at, ((_, end, leg), (opens, closes)) in enumerate(zip(stops, windows, strict=True)):
            gap = self.work + leg
            if (soonest := max(soonest + gap, opens)) > closes:
                return False
            limits += [(zero, at, closes), (at, zero, -opens)]
            if at:
                limits.append((at, at - 1, -gap))
            if at and end == "origin":
                limits.append((at - 1, at, gap + self.wait))
            elif at:  # it starts when the truck arrives, or when the window opens
                choices.append([(at - 1, at, gap), *[(zero, at, opens)] * (opens > -math.inf)])
        limits.append((0, zero - 1, self.longest - self.work * self.mixed))
        return any(are_consistent([*limits, *more], zero + 1) for more in product(*choices))

    def options(self, order):
        """Each set of dated loads that one truck can drive."""
        found = []
        rotations = [order[at:] + order[:at] for at in range(1 if self.mixed else len(order))]
        rotations = list(map(self.stops, rotations))
        for loads in product(*map(self.loads_of, order)):
            load_of = dict(zip(order, loads, strict=True))
            if any(
                self.can_drive(stops, windows)
                for stops in rotations
                for windows in product(*(self.windows(n, load_of[n], end) for n, end, _ in stops))
            ):
                found.append(frozenset((n, load) for n, load in load_of.items() if load))
        return found

    def loads_of(self, name):
        return [load["id"] for load in self.lanes[name].get("dated_loads", ())] or [None]

    def room(self, name):
        lane = self.lanes[name]
        return max(min(len(lane.get("dated_loads", ())) or 1000, int(lane.get("loads", 1))), 1)

    def runs(self, order):
        return most_disjoint(self.options(tuple(order)), min(map(self.room, order)))


def scheduled_matches(plain: BruteForce, runs, client, request):
    """(lanes, rate, runs), best first. `runs` counts those of an order of lanes."""
    size = 2 if request["kind"] == "round_trip" else request.get("size", 3)
    others = [name for name in plain.lanes if name != client]
    if request.get("position") == "any":
        choices = [permutations([client, *rest]) for rest in combinations(others, size - 1)]
    else:
        choices = [[(client, *rest)] for rest in permutations(others, size - 1)]
    rank, ranked = plain._mixed if request["kind"] == "mixed" else plain._tour, []
    for orders in choices:
        for score, total, order in sorted(filter(None, (rank(one, request) for one in orders))):
            if not plain.allowed(client, order, request | {"min_loads": 0}):
                break
            if (count := runs(order)) >= max(request.get("min_loads", 0), 1):
                value = (
                    Fraction(count) * gain(score, request) * (request.get("rank_by") == "km_saved")
                )
                ranked.append((-value, score, total, order, count))
                break
    found, used = [], set()
    for _, score, _, order, count in sorted(ranked):
        if not (request.get("distinct_partners") and used & (set(order) - {client})):
            used |= set(order)
            found.append((list(order), abs(float(score)), count))
    return found[: request["k"]]


def days_from(first, count):
    return [(datetime.combine(first, time()) + timedelta(days)).date() for days in range(count)]
