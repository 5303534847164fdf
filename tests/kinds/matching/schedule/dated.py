"""Seeded dates and schedules for the networks of tests/kinds/networks.py."""

import random
from datetime import date, datetime, timedelta

from tests.kinds.brute_force import BruteForce
from tests.kinds.matching.schedule.oracle import days_from, zone_of
from tests.kinds.networks import (
    lanes_on,
    lanes_on_roads,
    network_of,
    random_baseline,
    random_search,
)

# Clocks change in America on the 8th, and in Europe on the 29th.
STARTS = datetime(2026, 3, 5), datetime(2026, 3, 26)
SPEEDS = {"continents": 600, "roads": 6, "line": 20, "date line": 15, "plane": 50}
_BUSY = [1, 1, 2, 3, 5, 9] * 12 + [18, 18, 40, 300]


def add_dates(rng, lane, start, days, is_busy=False):
    """A few loads with every kind of window. If it is busy, maybe many, and seldom an open end."""
    loads = []
    for number in range(rng.choice(_BUSY if is_busy else [1, 1, 2, 3, 4])):
        pickup = rng.randrange(days * 24)
        width, gap = rng.choice([0, 0, 2, 8, 24, 70]), rng.choice([3, 10, 25, 50])
        hours = [pickup, pickup + width, pickup + gap, pickup + gap + rng.choice([0, 6, 24, 90])]
        for end in rng.choice([(), (), (), (2, 3), (2, 3), (2,), (3,), (0,), (1,), (0, 1), (0, 2)]):
            hours[end] = hours[end] if is_busy and end < 2 and rng.random() < 0.99 else None
        load = {"id": f"{lane['lane_id']}/{number}"}
        names = ("pickup_from", "pickup_until", "delivery_from", "delivery_until")
        for name, hour in zip(names, hours, strict=True):
            zone = zone_of(lane, "origin" if name[0] == "p" else "destination")
            time = None if hour is None else (start + timedelta(hours=hour)).replace(tzinfo=zone)
            load[name] = time and time.isoformat()
        loads.append(load)
    return lane | {"dated_loads": loads, "loads": len(loads) + rng.choice([0, 0, 0, 2])}


def random_schedule(rng, start, days, speed):
    schedule = {"speed_kmh": speed * rng.choice([1, 1, 3]), "handling_h": rng.choice([0, 1, 2.5])}
    options = {
        "max_wait_h": rng.choice([0, 2, 10, 100, None]),
        "max_days": rng.choice([1, 2.5, 5]),
        "from": (start + timedelta(days / 4)).isoformat()[: rng.choice([10, 16])],
        "until": (start + timedelta(days + 1)).isoformat() + rng.choice(["", "-04:00"]),
    }
    shares = {"max_wait_h": 0.6}
    return schedule | {n: v for n, v in options.items() if rng.random() < shares.get(n, 0.2)}


class Dated:
    def __init__(self, shape, seed, count, undated=0.0, is_busy=False):
        self.rng = rng = random.Random(f"dates {shape} {seed}")
        if shape == "roads":
            (lanes, matrix), geometry = lanes_on_roads(seed, count), "none"
        else:
            (lanes, geometry), matrix = lanes_on(shape, seed, count, traits=seed % 2), None
        self.start, self.days = (
            rng.choice(STARTS),
            rng.choice([20, 200, 600] if is_busy else [3, 6, 14]),
        )
        self.lanes = [
            lane
            if at and rng.random() < undated
            else add_dates(rng, lane, self.start, self.days, is_busy)
            for at, lane in enumerate(lanes)
        ]
        self.network, self.speed = network_of(self.lanes, geometry, matrix), SPEEDS.get(shape, 60)
        # Under a schedule, lanes need share no weekday.
        self.map = BruteForce(self.lanes, geometry, matrix)
        self.plain = BruteForce([x | {"weekdays": None} for x in self.lanes], geometry, matrix)
        self.calendar = days_from(date(2026, 2, 10), 90)

    def request(self, hours="none"):
        rng = self.rng
        request = random_search(rng, conditions=rng.random() < 0.4)
        schedule = random_schedule(rng, self.start, self.days, self.speed) | {"hours": hours}
        request |= {"schedule": schedule, "rank_by": rng.choice(["rate", "rate", "km_saved"])}
        if not self.network.has_matrix and rng.random() < 0.2:
            request["circuity"] = 1.25
        return request | random_baseline(random.Random(str(request)))
