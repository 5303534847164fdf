"""Seeded changes to a list of lanes, and the network that the list gives when built afresh."""

import random

import numpy as np

from lanematch.freight.live.rows import NUMBERS, OBJECTS, Rows
from lanematch.service.store.networks.lanes import to_rows
from tests.kinds.matching.schedule.dated import STARTS, add_dates, random_schedule
from tests.kinds.networks import lanes_on, lanes_on_roads, network_of, random_search

_PLAIN = dict.fromkeys(("origin", "destination", "equipment", "weekdays", "fill", "price", "loads"))
_ROADS = ("roads", "roads on a map")


class Edited:
    """`lanes` is by position. A change gives the positions that go, and the lanes that come."""

    def __init__(self, shape, seed, count):
        self.rng = rng = random.Random(f"{shape} {seed}")
        if shape in _ROADS:
            spare, self.roads = lanes_on_roads(seed, 600)
            self.geometry = "none" if shape == "roads" else "sphere"
        else:
            (spare, self.geometry), self.roads = lanes_on(shape, seed, 600, seed % 2), None
        self._dated = rng.choice([0.02, 0.7, 1])
        self._spare = [self._completed(lane) for lane in spare]
        self.lanes = {at: self._spare.pop() for at in range(count)}
        for lane in self._spare:  # what the first version has never seen
            if rng.random() < 0.15:
                lane["company"] = rng.choice(["New", "Newer", "a"])
            if rng.random() < 0.05:
                lane |= {"equipment": "tank or reefer", "weekdays": ["sun"], "fill": 0.5}
        self._next, self._removed_ids = count, []

    def _completed(self, lane):
        rng, lane = self.rng, _PLAIN | lane
        lane["merged_ids"] = [lane["lane_id"] + end for end in "xy"[: rng.choice([0, 0, 0, 1, 2])]]
        lane["price"] = rng.choice([None, rng.randint(50, 900)])
        lane["distance"], lane["file_row"] = lane["price"] and 2 * lane["price"], lane["price"]
        if self.roads is None:
            lane["origin"] = rng.choice([None, "here", "thère", lane["lane_id"]])
        elif self.geometry == "sphere":  # most ends borrow, and those that state disagree
            for end in ("origin", "destination"):
                point = (
                    (rng.uniform(1, 9), rng.uniform(1, 9)) if rng.random() < 0.1 else (None,) * 2
                )
                lane[f"{end}_lat"], lane[f"{end}_lon"] = point
        return add_dates(rng, lane, STARTS[0], 6) if rng.random() < self._dated else lane

    def change(self):
        rng, before = self.rng, dict(self.lanes)
        for _ in range(rng.choice([1, 1, 3, 12])):
            action, at = rng.random(), rng.choice([*self.lanes] or [None])
            if action < 0.4 or at is None:
                lane = self._spare.pop()
                if self._removed_ids and rng.random() < 0.4:
                    lane["lane_id"] = self._removed_ids.pop()
                self.lanes[self._next], self._next = lane, self._next + 1
            elif action < 0.7:
                kept = {name: self.lanes[at][name] for name in ("lane_id", "merged_ids")}
                same_ends = {**self.lanes[at], "loads": rng.randint(1, 9)}
                self.lanes[at] = rng.choice([self._spare.pop() | kept, same_ends])
            elif action < 0.97:
                lane = self.lanes.pop(at)
                self._removed_ids += [lane["lane_id"], *lane["merged_ids"]]
            else:
                company = self.lanes[at]["company"]
                self.lanes = {i: one for i, one in self.lanes.items() if one["company"] != company}
        return self.difference(before, self.lanes)

    def difference(self, before, after):
        gone = [at for at in before if after.get(at) is not before[at]]
        new = {at: lane for at, lane in after.items() if before.get(at) is not lane}
        return np.array(gone, np.int64), self.rows(new)

    def rows(self, lanes):
        rows = to_rows(list(lanes.items()), self.geometry, 1, 0)
        names = ("position", *OBJECTS, *NUMBERS)
        return Rows.of({name: [row.get(name) for row in rows] for name in names})

    def fresh(self, lanes):
        listed = [lanes[at] for at in sorted(lanes)]
        if self.roads is not None and self.geometry == "sphere":
            listed = with_borrowed_coordinates(listed)
        return network_of(listed, self.geometry, self.roads)


def with_borrowed_coordinates(lanes):
    ends = [(lane, end) for lane in map(dict, lanes) for end in ("origin", "destination")]
    stated = [(lane, end) for lane, end in ends if lane[f"{end}_lat"] is not None]
    last = {lane[end]: (lane[f"{end}_lat"], lane[f"{end}_lon"]) for lane, end in stated}
    for lane, end in ends:
        if lane[f"{end}_lat"] is None:
            lane[f"{end}_lat"], lane[f"{end}_lon"] = last.get(lane[end], (None, None))
    return [lane for lane, _ in ends[::2]]


def random_request(rng, lanes):
    """A search or an evaluation, about some of these lanes or about a company."""
    ids = [i for lane in lanes for i in (lane["lane_id"], *lane["merged_ids"])] or ["none"]
    request = random_search(rng, conditions=rng.random() < 0.6)
    if rng.random() < 0.2:
        request = {name: value for name, value in request.items() if name in _OF_EVALUATE}
        request |= {"kind": "evaluate", "form": rng.choice(["tour", "mixed"])}
        request["lanes"] = rng.choices(ids, k=rng.choice([2, 3]))
    elif (scope := rng.random()) < 0.5 or request["k"] is None:
        request["lanes"] = rng.choices(ids, k=rng.choice([1, 2, 12]))
    elif scope < 0.75:
        request["company"] = rng.choice(["A", "B", "b", "a", "New", "NEWER"])
    if rng.random() < 0.1:
        request["exclude_companies"] = ["new", "A"]
    if rng.random() < 0.02:
        request[rng.choice(["tariff", "circuity"])] = "fitted"
    if rng.random() < 0.3:
        hours = {"hours": rng.choice(["none", "none", "us", "eu"])}
        request["schedule"] = random_schedule(rng, STARTS[0], 6, 60) | hours
        request |= {"k": request["k"] or 60} if "k" in request else {}
    if request["kind"] != "evaluate" and rng.random() < 0.3:
        request |= {"rank_by": "km_saved", "shortlist": rng.choice([None, 5])}
    return request


_OF_EVALUATE = ("partners", "exclude_companies", "min_loads", "max_empty_leg_km")
