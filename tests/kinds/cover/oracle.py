"""Lane covering by listing every tour, and a check of a plan. Neither uses the kernel."""

import itertools
import math
from collections import Counter
from functools import cache

import numpy as np
from pytest import approx

from tests.kinds.trailers import share_a_trailer


class Oracle:
    def __init__(self, lanes, geometry, matrix=None, **request):
        self.lanes = {lane["lane_id"]: lane for lane in lanes}
        self.geometry, self.matrix = geometry, matrix
        self.request = {"max_legs": 5, **request}
        self.km = cache(self._km)
        self.trips = {
            name: math.ceil(lane.get("loads", 1)) if request.get("use_loads") else 1
            for name, lane in self.lanes.items()
        }

    def _km(self, a, a_side, b, b_side):
        a, b = self.lanes[a], self.lanes[b]
        if self.matrix:
            return self.matrix[a[a_side], b[b_side]]
        axes = ("x", "y") if self.geometry == "plane" else ("lat", "lon")
        p, q = ([lane[f"{s}_{axis}"] for axis in axes] for lane, s in ((a, a_side), (b, b_side)))
        km = math.dist(p, q)
        if self.geometry == "sphere":
            (lat1, lon1), (lat2, lon2) = map(math.radians, p), map(math.radians, q)
            h = math.sin((lat2 - lat1) / 2) ** 2
            h += math.cos(lat1) * math.cos(lat2) * math.sin((lon2 - lon1) / 2) ** 2
            km = 2 * 6371.0088 * math.asin(math.sqrt(h))
        return km * self.request.get("circuity", 1)

    def loaded_km(self, tour):
        return sum(self.km(lane, "origin", lane, "destination") for lane in tour)

    def empties(self, tour):
        pairs = zip(tour, (*tour[1:], tour[0]), strict=True)
        return [self.km(a, "destination", b, "origin") for a, b in pairs]

    def tour_km(self, tour):
        """Infinity if the tour is not allowed."""
        empties = self.empties(tour)
        total, empty_legs = self.loaded_km(tour) + sum(empties), sum(km > 0 for km in empties)
        used = {"max_legs": len(tour) + empty_legs, "max_empty_legs": empty_legs}
        used["max_tour_km"] = total - 1e-7
        fits = all(value <= (self.request.get(name) or math.inf) for name, value in used.items())
        return total if fits and share_a_trailer(self.lanes[lane] for lane in tour) else math.inf

    def all_tours(self):
        """The length of each allowed set of lanes in its best order."""
        tours = {}
        for size in range(1, min(self.request["max_legs"] or 99, len(self.lanes)) + 1):
            for first, *rest in itertools.combinations(self.lanes, size):
                km = min(self.tour_km((first, *order)) for order in itertools.permutations(rest))
                if km < math.inf:
                    tours[first, *rest] = km
        return tours

    def optimum(self, trips):
        """The least km that drives each lane exactly so often."""
        names, tours = list(self.lanes), self.all_tours()

        @cache
        def least(left):
            needed = [name for name, count in zip(names, left, strict=True) if count]
            options = (
                km + least(tuple(n - (name in tour) for name, n in zip(names, left, strict=True)))
                for tour, km in tours.items()
                if tour[0] == needed[0] and set(tour) <= set(needed)
            )
            return min(options, default=math.inf) if needed else 0

        return least(tuple(trips.get(name, 0) for name in names))

    def check(self, plan):
        """Assert that the plan is valid and its figures add up. Returns each lane's trips."""
        driven, paid = Counter(), Counter()
        total = loaded = 0
        for tour in plan["tours"]:
            lanes, times = tour["lanes"], tour["times"]
            assert isinstance(times, int) and times > 0 and len(set(lanes)) == len(lanes)
            assert tour["total_km"] == approx(self.tour_km(lanes), abs=1e-6)
            assert tour["empty_after_km"] == approx(self.empties(lanes), abs=1e-6)
            assert tour["legs"] == len(lanes) + np.count_nonzero(self.empties(lanes))
            total += times * tour["total_km"]
            loaded += times * self.loaded_km(lanes)
            for lane, share in zip(lanes, tour["lane_shares"], strict=True):
                assert share >= 0
                driven[lane] += times
                paid[self.lanes[lane].get("company")] += times * share
        left_out = Counter({row["lane"]: row["loads"] for row in plan["unplanned"]})
        assert driven + left_out == Counter(self.trips)
        assert all(self.tour_km([lane]) == math.inf for lane in left_out)
        assert (plan["total_km"], plan["empty_km"]) == approx((total, total - loaded), abs=1e-5)
        assert loaded - 1e-5 <= plan["lower_bound_km"] <= plan["total_km"]
        assert plan["lower_bound_km"] * (1 + plan["gap"]) == approx(total)
        assert {row["company"]: row["share"] for row in plan["shares"]} == approx(dict(paid))
        assert sum(paid.values()) == approx(total)
        return driven
