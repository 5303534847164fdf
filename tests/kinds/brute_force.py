"""Every search by trying every combination, written from the definitions alone.

Distances are Python integers in units of 1e-12 km, so sums and ties are exact.
"""

import math
from fractions import Fraction
from functools import cache
from itertools import combinations, pairwise, permutations

import numpy as np

from lanematch.freight.lane_columns import WEEKDAYS
from tests.kinds.trailers import share_a_trailer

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


def empty_share(request):
    """Trucks that return empty drive half their km so."""
    is_fares = request.get("baseline") == "fares"
    return Fraction(str(request.get("empty_share", 0.17))) if is_fares else Fraction(1, 2)


def gain(score, request):
    """The km saved for each km of the client's lane. A tour's score is minus its rate."""
    return 1 - score if request["kind"] == "mixed" else 1 / (1 - empty_share(request)) + 1 / score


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

    def matches(self, client, request, among=None):
        """(lanes, rate, total km, km saved), best first. `among` limits the partners tried."""
        size = 2 if request["kind"] == "round_trip" else request.get("size", 3)
        others = [name for name in self.lanes if name != client]
        rank = self._mixed if request["kind"] == "mixed" else self._tour
        if request.get("position") == "any":
            among = combinations(others, size - 1) if among is None else among
            choices = [permutations([client, *rest]) for rest in among]
        else:
            among = permutations(others, size - 1) if among is None else among
            choices = [[(client, *rest)] for rest in among]
        keys = (
            min(filter(None, (rank(order, request) for order in orders)), default=None)
            for orders in choices
        )
        found, used = [], set()
        ranked = sorted(filter(None, keys))
        if request.get("rank_by") == "km_saved":
            ranked.sort(key=lambda key: -self._value(key[0], key[2], request))
        for score, total, order in ranked:
            partners = set(order) - {client}
            if request.get("distinct_partners") and partners & used:
                continue
            if self.allowed(client, order, request):
                used |= partners
                scale = request.get("circuity", 1) / UNIT
                saved = float(self.length[client] * self._value(score, order, request)) * scale
                found.append((list(order), abs(float(score)), total * scale, saved))
                if len(found) == request.get("k", 10):
                    break
        return found

    def _value(self, score, order, request):
        loads = Fraction(min(self.lanes[name].get("loads", 1) for name in order))
        return loads * gain(score, request)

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
            and share_a_trailer(lanes)
            and (not days or bool(set.intersection(*days)))
            and (request["kind"] != "mixed" or fill <= 1)
            and all(lane.get("loads", 1) >= request.get("min_loads", 0) for lane in lanes)
        )


class WideBruteForce(BruteForce):
    """For triples among a few thousand lanes. NumPy scores every pair of partners, and the best
    of them are then ranked exactly.
    """

    def __init__(self, lanes, geometry, matrix=None):
        super().__init__(lanes, geometry, matrix)
        sites = list({*self.start.values(), *self.end.values()})
        number = {site: i for i, site in enumerate(sites)}
        self.km = np.array([[self.between(a, b) / UNIT for b in sites] for a in sites])
        self.ids = list(self.lanes)
        self.ends = np.array([[number[self.start[x]], number[self.end[x]]] for x in self.ids]).T

    def matches(self, client, request):
        able = [i for i, x in enumerate(self.ids) if self.allowed(client, (client, x), request)]
        able = np.array([i for i in able if self.ids[i] != client], int)
        a, b = np.nonzero(self._compatible(client, able, request))
        scores = self._scores(self.ids.index(client), able[a], able[b], request)
        a, b, scores = (values[np.isfinite(scores)] for values in (able[a], able[b], scores))
        by_value, tried = request.get("rank_by") == "km_saved", 100
        if by_value:
            loads = np.array([self.lanes[name].get("loads", 1) for name in self.ids])
            loads = np.minimum(np.minimum(loads[a], loads[b]), self.lanes[client].get("loads", 1))
            usual = float(1 / (1 - empty_share(request)))
            scores = -loads * (1 - scores if request["kind"] == "mixed" else usual + 1 / scores)
        while True:
            sure = np.partition(scores, tried)[tried] if tried < len(scores) else np.inf
            best = np.flatnonzero(scores <= sure + 1e-9)
            among = [(self.ids[a[i]], self.ids[b[i]]) for i in best]
            found = super().matches(client, request, among)
            if sure == np.inf:
                return found
            if len(found) == request["k"]:
                _, rate, _, saved = found[-1]
                last = rate if request["kind"] == "mixed" else -rate
                if (-saved * UNIT / self.length[client] if by_value else last) <= sure + 1e-10:
                    return found
            tried *= 8

    def _compatible(self, client, able, request):
        lanes, own = [self.lanes[self.ids[i]] for i in able], self.lanes[client]
        passes = ~np.eye(len(able), dtype=bool)
        if request.get("position") == "any":
            passes = np.triu(passes)

        def column(name):
            names = {None: -1}
            values = np.array([names.setdefault(x.get(name), len(names)) for x in lanes], int)
            return values[:, None], values

        if request.get("partners") == "others":
            a, b = column("company")
            passes &= (a != b) | (a < 0)
        _, kind = column("equipment")
        examples = [lanes[at] for at in np.unique(kind, return_index=True)[1]]
        agree = np.array([[share_a_trailer([own, a, b]) for b in examples] for a in examples], bool)
        agree = agree.reshape(len(examples), len(examples))
        kind = np.unique(kind, return_inverse=True)[1]
        passes &= agree[kind[:, None], kind]
        days = [
            sum(1 << WEEKDAYS.index(d) for d in x.get("weekdays") or WEEKDAYS)
            for x in (own, *lanes)
        ]
        days = np.array(days, np.uint8)
        passes &= (days[0] & days[1:, None] & days[1:]) > 0
        fill = np.array([x.get("fill") or 0 for x in (own, *lanes)])
        return passes & (
            (request["kind"] != "mixed") | (fill[0] + fill[1:, None] + fill[1:] < 1.0001)
        )

    def _scores(self, client, a, b, request):
        """Lower is better. Infinite for a pair that surely fails a limit."""
        km, (start, end) = self.km, self.ends
        length = km[start, end]
        loaded = length[client] + length[a] + length[b]
        if request["kind"] == "mixed":
            orders = (
                permutations([client, a, b])
                if request.get("position") == "any"
                else [(client, a, b)]
            )
            routes = [
                km[start[x], start[y]]
                + km[start[y], start[z]]
                + length[z]
                + km[end[z], end[y]]
                + km[end[y], end[x]]
                for x, y, z in orders
            ]
            rate = np.min(routes, axis=0) / loaded
            return np.where(rate <= request["max_reduction_rate"] + 1e-9, rate, np.inf)
        empty = np.array([km[end[x], start[y]] for x, y in [(client, a), (a, b), (b, client)]])
        total = loaded + empty.sum(axis=0)
        factor = request["max_distance_factor"] or np.inf
        passes = (
            (loaded / total >= request["min_occupied_rate"] - 1e-9)
            & (total <= min(factor * length[client], request.get("max_distance_km", np.inf)) + 1e-6)
            & (empty.max(axis=0) <= request.get("max_empty_leg_km", np.inf) + 1e-6)
        )
        return np.where(passes, -loaded / total, np.inf)
