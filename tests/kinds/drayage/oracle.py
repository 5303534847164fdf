"""Exhaustive search and a schedule checker for drayage. They share no code with the solver.

Random cases have whole hours only, so trying every whole hour tries every schedule that matters.
"""

import json
import math
import random
from collections import Counter
from functools import cache
from itertools import pairwise, product
from pathlib import Path

from pytest import approx

EXAMPLES = Path(__file__).parents[3] / "examples"
SLACK = 1e-6


def genoa(**changes):
    return json.loads((EXAMPLES / "genoa.json").read_text()) | changes


def random_case(seed, trucks=False):
    rng = random.Random(seed)
    names = "PABCD"[: rng.randint(3, 5)]
    case = {
        "kind": "drayage",
        "speed_kmh": 50,
        "delay_cost_per_hour": rng.choice([0, 20, 90]),
        "compensation_per_km": rng.choice([0, 0.2, 0.9]),
        "max_pair_hours": rng.choice([None, 5, 8]),
        "run_early": rng.random() < 0.4,
        "sites": [
            {
                "id": name,
                "opens": (opens := rng.randint(0, 9)),
                "closes": opens + rng.randint(1, 16),
            }
            if rng.random() < 0.8
            else {"id": name}
            for name in names
        ],
        "distances": [
            {"from": a, "to": b, "km": 50 * rng.randint(1, 3)}
            for a, b in product(names, names)
            if a < b or (a > b and rng.random() < 0.3)
        ],
        "carriers": [{"id": name, "cost_per_km": rng.randint(10, 19) / 10} for name in "xyz"],
        "trips": [],
    }
    for carrier in case["carriers"] if trucks else ():
        carrier["trucks"] = [
            {"id": str(n), "hours": rng.randint(3, 14), "cost_per_km": rng.randint(10, 19) / 10}
            for n in range(rng.randint(0, 3))
        ]
    for number in range(40):
        origin, destination = rng.sample(names, 2)
        trip = {
            "id": f"t{number}",
            "carrier": rng.choice("xyz"),
            "origin": origin,
            "destination": destination,
            "containers": rng.choice([1, 1, 1, 2]),
            "deadline": rng.choice([None, rng.randint(4, 18), rng.randint(4, 18)]),
            "compensation_per_km": rng.choice([None, None, 0.5]),
        }
        if Oracle(case).runs(trip, on_time=True) and len(case["trips"]) < 4 + seed % 5:
            case["trips"].append(trip)
    return case


class Oracle:
    def __init__(self, case):
        self.case = case
        self.speed = case.get("speed_kmh", 50)
        self.trips = {trip["id"]: trip for trip in case["trips"]}
        self.rates = {carrier["id"]: carrier["cost_per_km"] for carrier in case["carriers"]}
        self.hours = {
            s["id"]: (s.get("opens", 0), s.get("closes", math.inf)) for s in case["sites"]
        }
        self.listed = {(d["from"], d["to"]): d["km"] for d in case["distances"]}
        self.best_saving = cache(self.best_saving)

    def km(self, a, b):
        return 0 if a == b else self.listed.get((a, b), self.listed.get((b, a)))

    def length(self, trip):
        return self.km(trip["origin"], trip["destination"])

    def alone(self, trip):
        back = self.km(trip["destination"], trip["origin"])
        return self.rates[trip["carrier"]] * (self.length(trip) + back)

    def deadline(self, trip):
        return trip.get("deadline") or math.inf

    def owed(self, trip, carrier):
        rate = trip.get("compensation_per_km")
        rate = self.case.get("compensation_per_km", 0) if rate is None else rate
        return 0 if carrier == trip["carrier"] else rate * self.length(trip)

    def runs(self, trip, on_time):
        """Every (departure, delivery) that keeps opening hours."""
        opens, closes = self.hours[trip["origin"]]
        far_opens, far_closes = self.hours[trip["destination"]]
        last = min(far_closes, self.deadline(trip) if on_time else math.inf)
        runs = [
            (start, max(start + self.length(trip) / self.speed, far_opens))
            for start in range(opens, min(closes, 36) + 1)
        ]
        return [(start, end) for start, end in runs if end <= last]

    def best_saving(self, first, second, carriers):
        first, second = self.trips[first], self.trips[second]
        empty = self.km(first["destination"], second["origin"])
        leads = self.runs(first, on_time=True)
        if first.get("deadline") and not self.case.get("run_early"):
            leads = leads[-1:]
        delays = [
            max(end - self.deadline(second), 0)
            for (start, free), (leave, end) in product(leads, self.runs(second, on_time=False))
            if leave >= free + empty / self.speed
            and end - start <= (self.case.get("max_pair_hours") or math.inf)
        ]
        km = self.length(first) + empty + self.length(second)
        cost = min(
            self.rates[c] * km + self.owed(first, c) + self.owed(second, c) for c in carriers
        )
        if not delays:
            return 0
        delay_cost = self.case["delay_cost_per_hour"] * min(delays)
        return self.alone(first) + self.alone(second) - cost - delay_cost

    def pooled(self, a, b):
        return self.best_saving(a, b, tuple(self.rates))

    def balanced(self, a, b):
        one, other = self.trips[a], self.trips[b]
        own = one["carrier"], one["origin"], one["destination"]
        opposite = own == (other["carrier"], other["destination"], other["origin"])
        return self.best_saving(a, b, (one["carrier"],)) if opposite else 0

    def containers(self):
        return Counter({name: trip.get("containers", 1) for name, trip in self.trips.items()})

    def check(self, result):
        """Assert that every time and figure of a result follows from the request."""
        jobs = result["balanced"] + result["pairs"] + result["singles"]
        assert Counter(trip for job in jobs for trip in job["trips"]) == self.containers()
        after, before = Counter(), Counter()
        for job in jobs:
            trips = [self.trips[name] for name in job["trips"]]
            cost = self.check_job(job, trips)
            after[job["carrier"]] += cost
            for trip in trips:
                after[trip["carrier"]] -= self.owed(trip, job["carrier"])
                before[trip["carrier"]] += (
                    cost / 2 if job["type"] == "balanced" else self.alone(trip)
                )
        assert result["pairing_saving"] == approx(sum(pair["saving"] for pair in result["pairs"]))
        for account in result["carriers"]:
            name = account["carrier"]
            assert account["cost_before"] == approx(before[name])
            assert account["cost_after"] == approx(after[name], abs=SLACK)
            assert account["worse_off"] == (after[name] > before[name] + SLACK)
        empty = sum(leg["km"] for job in jobs for leg in job["legs"] if not leg["loaded"])
        loaded = sum(self.length(self.trips[name]) for name in self.containers().elements())
        assert result["co2_after_kg"] == approx(0.982 * loaded + 0.601 * empty)
        assert result["fuel_after_l"] == approx(0.371 * loaded + 0.227 * empty)
        self.check_trucks(result, jobs)

    def check_job(self, job, trips):
        legs = job["legs"]
        assert (job["start"], job["end"]) == (legs[0]["start"], legs[-1]["end"])
        for leg, following in pairwise(legs):
            assert leg["to"] == following["from"]
            assert leg["end"] <= following["start"] + SLACK
        for leg in legs:
            assert leg["km"] == self.km(leg["from"], leg["to"])
            assert leg["end"] - leg["start"] >= leg["km"] / self.speed - SLACK
        loaded = [leg for leg in legs if leg["loaded"]]
        for leg, trip in zip(loaded, trips, strict=True):
            assert (leg["from"], leg["to"]) == (trip["origin"], trip["destination"])
            for site, time in (leg["from"], leg["start"]), (leg["to"], leg["end"]):
                assert self.hours[site][0] - SLACK <= time <= self.hours[site][1] + SLACK
        assert loaded[0]["end"] <= self.deadline(trips[0]) + SLACK
        delay = max(loaded[-1]["end"] - self.deadline(trips[-1]), 0)
        assert job["delay_hours"] == approx(delay, abs=SLACK)
        if len(trips) == 2:
            assert (
                job["end"] - job["start"] <= (self.case.get("max_pair_hours") or math.inf) + SLACK
            )
        else:
            assert (legs[-1]["to"], job["carrier"]) == (trips[0]["origin"], trips[0]["carrier"])
        cost = self.rates[job["carrier"]] * sum(leg["km"] for leg in legs)
        cost += self.case.get("delay_cost_per_hour", 20) * delay
        cost += sum(self.owed(trip, job["carrier"]) for trip in trips)
        assert job["saving"] == approx(sum(map(self.alone, trips)) - cost, abs=SLACK)
        return cost

    def check_trucks(self, result, jobs):
        trucks = {(c["id"], t["id"]): t for c in self.case["carriers"] for t in c.get("trucks", ())}
        assert [(day["carrier"], day["truck"]) for day in result["assignments"]] == list(trucks)
        for day in result["assignments"]:
            truck = trucks[day["carrier"], day["truck"]]
            assert sum(job["end"] - job["start"] for job in day["jobs"]) <= truck["hours"] + SLACK
            assert all(a["end"] <= b["start"] + SLACK for a, b in pairwise(day["jobs"]))
            assert all(
                (j["carrier"], j["truck"]) == (day["carrier"], day["truck"]) for j in day["jobs"]
            )
            rate = truck.get("cost_per_km", self.rates[day["carrier"]])
            assert day["cost"] == approx(rate * sum(job["km"] for job in day["jobs"]))
        listed = [job for day in result["assignments"] for job in day["jobs"]]
        for job in result["unassigned"]:
            assert job["reason"]
            listed.append({name: value for name, value in job.items() if name != "reason"})
        with_trucks = [job for job in jobs if any(job["carrier"] == c for c, _ in trucks)]
        assert sorted(map(str, listed)) == sorted(map(str, with_trucks))


def best_total(containers, saving):
    """The greatest total of `saving` over every way to pair some of the containers."""

    @cache
    def best(rest):
        if len(rest) < 2:
            return 0
        a, *others = rest
        paired = (
            max(saving(a, b), saving(b, a)) + best(tuple(others[:i] + others[i + 1 :]))
            for i, b in enumerate(others)
        )
        return max(best(tuple(others)), *paired)

    return best(tuple(containers.elements()))
