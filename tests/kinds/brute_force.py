"""Every search by trying every combination, written from the definitions alone.

Distances are Python integers in units of 1e-12 km, so sums and ties are exact.
"""

import math
from fractions import Fraction
from functools import cache
from itertools import combinations, pairwise, permutations

UNIT = 10**12


def straight_km(geometry, a, b):
    if geometry == "plane":
        return math.dist(a, b)
    (lat1, lon1), (lat2, lon2) = (map(math.radians, point) for point in sorted([a, b]))
    east, north = math.cos(lat2) * math.sin(lon2 - lon1), math.cos(lat2) * math.cos(lon2 - lon1)
    return 6371.0088 * math.atan2(
        math.hypot(east, math.cos(lat1) * math.sin(lat2) - math.sin(lat1) * north),
        math.sin(lat1) * math.sin(lat2) + math.cos(lat1) * north,
    )


class BruteForce:
    def __init__(self, lanes, geometry, matrix=None):
        """`matrix` maps (from, to) names to km."""
        self.lanes = {lane["lane_id"]: lane for lane in lanes}
        axes = {"sphere": ("lat", "lon"), "plane": ("x", "y")}.get(geometry)
        self.start, self.end = (
            {
                name: lane[end] if matrix else tuple(lane[f"{end}_{axis}"] for axis in axes)
                for name, lane in self.lanes.items()
            }
            for end in ("origin", "destination")
        )

        @cache
        def between(a, b):
            km = matrix[a, b] if matrix else 0 if a == b else straight_km(geometry, a, b)
            return km if km == math.inf else round(km * UNIT)

        self.between = between
        self.length = {name: between(self.start[name], self.end[name]) for name in self.lanes}

    def empty_legs(self, order):
        return [self.between(self.end[a], self.start[b]) for a, b in pairwise([*order, order[0]])]

    def mixed_route(self, order):
        stops = [self.start[name] for name in order] + [self.end[name] for name in order[::-1]]
        return sum(self.between(a, b) for a, b in pairwise(stops))

    def matches(self, client, request):
        """(lanes, rate, total km) of each match, best first."""
        size = 2 if request["kind"] == "round_trip" else request.get("size", 3)
        others = [name for name in self.lanes if name != client]
        rank = self._mixed if request["kind"] == "mixed" else self._tour
        if request.get("position") == "any":
            choices = [permutations([client, *rest]) for rest in combinations(others, size - 1)]
        else:
            choices = [[(client, *rest)] for rest in permutations(others, size - 1)]
        keys = (
            min(filter(None, (rank(order, request) for order in orders)), default=None)
            for orders in choices
        )
        found, used = [], set()
        for score, total, order in sorted(filter(None, keys)):
            partners = set(order) - {client}
            if request.get("distinct_partners") and partners & used:
                continue
            if self.allowed(client, order, request):
                used |= partners
                km = total / UNIT * request.get("circuity", 1)
                found.append((list(order), abs(float(score)), km))
        return found[: request.get("k", 10)]

    def _tour(self, order, request):
        loaded, empty = sum(self.length[name] for name in order), self.empty_legs(order)
        total, factor = loaded + sum(empty), request.get("max_distance_factor", 4)
        scale = request.get("circuity", 1) / UNIT
        if loaded / total < request.get("min_occupied_rate", 0.75):
            return None
        if (
            (factor is None or total <= factor * self.length[order[0]] + 100)
            and total * scale <= request.get("max_distance_km", math.inf) + 1e-10
            and max(empty) * scale <= request.get("max_empty_leg_km", math.inf) + 1e-10
        ):
            return -Fraction(loaded, total), total, order
        return None

    def _mixed(self, order, request):
        route, separate = self.mixed_route(order), sum(self.length[name] for name in order)
        if route / separate <= request.get("max_reduction_rate", 0.6):
            return Fraction(route, separate), route, order
        return None

    def allowed(self, client, order, request):
        lanes = [self.lanes[name] for name in order]
        owners = [lane.get("company") or ("lane", lane["lane_id"]) for lane in lanes]
        days = [set(lane["weekdays"]) for lane in lanes if lane.get("weekdays")]
        fill = sum(Fraction(str(lane.get("fill") or 0)) for lane in lanes)
        return (
            (request.get("partners") != "others" or len(set(owners)) == len(owners))
            and all(
                name == client or owner not in request.get("exclude_companies", [])
                for name, owner in zip(order, owners, strict=True)
            )
            and len({lane.get("equipment") for lane in lanes} - {None}) <= 1
            and (not days or bool(set.intersection(*days)))
            and (request["kind"] != "mixed" or fill <= 1)
            and all(lane.get("loads", 1) >= request.get("min_loads", 0) for lane in lanes)
        )
