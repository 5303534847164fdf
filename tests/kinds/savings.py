"""A match's saving and its split, under either baseline, from the manual's definitions alone."""

import math
from itertools import combinations, permutations

from tests.kinds.brute_force import UNIT, empty_share
from tests.kinds.matching.test_shares import nucleolus, shapley


class Savings:
    """`sees` is the company whose prices may be read, or None for all."""

    def __init__(self, brute_force, request, sees=None):
        self.map, self.lanes, self.request, self.sees = (
            brute_force,
            brute_force.lanes,
            request,
            sees,
        )
        self.tariff = {"per_km": 1, "per_truck": 0} | request.get("tariff", {})
        self.is_fares = request.get("baseline") == "fares"
        self.empty, self.scale = float(empty_share(request)), request.get("circuity", 1) / UNIT

    def km(self, lanes):
        return sum(map(self.map.length.get, lanes)) * self.scale

    def predicted(self, lanes):
        return len(lanes) * self.tariff["per_truck"] + self.tariff["per_km"] * self.km(lanes)

    def today(self, name, mixed):
        """What one lane costs with no partner."""
        lane = self.lanes[name]
        if not self.is_fares:
            back = 0 if mixed else self.map.empty_legs([name])[0]
            back = self.km([name]) if back == math.inf else back * self.scale
            return self.predicted([name]) + back * self.empty_rate()
        is_money = "tariff" in self.request or "currency" in self.request
        if is_money and lane.get("price") and self.sees in (None, lane["company"]):
            return lane["price"]
        return self.predicted([name])

    def empty_rate(self):
        return self.tariff.get("empty_per_km", self.tariff["per_km"])

    def of_order(self, order, mixed):
        """What one truck saves on these lanes in this order, against each lane alone."""
        per_km, per_truck = self.tariff["per_km"], self.tariff["per_truck"]
        if mixed:
            route = self.map.mixed_route(order) * self.scale
            return self.predicted(order) - per_truck - per_km * route
        loaded, empty = self.km(order), sum(self.map.empty_legs(order)) * self.scale
        if self.is_fares:
            return per_km * (loaded - (1 - self.empty) * (loaded + empty))
        cost = per_truck + per_km * loaded + self.empty_rate() * empty
        return sum(self.today(name, False) for name in order) - cost

    def of_group(self, lanes, mixed):
        """The most that one or two lanes can save."""
        orders = permutations(lanes) if len(lanes) == 2 else []
        return max([0, *(self.of_order(order, mixed) for order in orders)])

    def km_saved(self, order, mixed):
        if mixed:
            return self.km(order) - self.map.mixed_route(order) * self.scale
        avoided = self.km(order) * self.empty / (1 - self.empty)
        return avoided - sum(self.map.empty_legs(order)) * self.scale

    def shares(self, order, mixed):
        """Each company's lanes, its cost alone and its saving, in the order of first appearance."""
        owners = {}
        for name in order:
            owners.setdefault(self.lanes[name]["company"] or (name,), []).append(name)
        by_lane = self.request.get("players") == "lanes"
        held = [[name] for name in order] if by_lane else list(owners.values())
        count, whole = len(held), self.of_order(order, mixed)
        groups = (g for size in range(count) for g in combinations(range(count), size))
        saves = {
            frozenset(g): self.of_group([n for i in g for n in held[i]], mixed) for g in groups
        }
        saves[frozenset(range(count))] = whole
        rule = self.request.get("sharing", "shapley")
        # Against trucks that return empty, a company already combines its own lanes.
        already = [0 if self.is_fares else saves[frozenset([i])] for i in range(count)]
        if rule == "proportional":
            assert self.is_fares
            parts = [whole * self.predicted(own) / self.predicted(order) for own in held]
        else:
            costs = {group: -saving for group, saving in saves.items()}
            parts = [-x for x in {"shapley": shapley, "nucleolus": nucleolus}[rule](costs, count)]
        shares = []
        for lanes in owners.values():
            own = [i for i in range(count) if held[i][0] in lanes]
            alone = sum(self.today(name, mixed) for name in lanes) - sum(already[i] for i in own)
            shares.append((lanes, alone, sum(parts[i] - already[i] for i in own)))
        return shares

    def check(self, match, mixed):
        """Assert that a result's match has these figures."""
        close = {"rel_tol": 1e-9, "abs_tol": 1e-6}
        expected = self.shares(match["lanes"], mixed)
        for share, (lanes, alone, saving) in zip(match["shares"], expected, strict=True):
            assert share["lanes"] == lanes
            for name, value in {"alone": alone, "saving": saving, "share": alone - saving}.items():
                assert math.isclose(share[name], value, **close), (name, match, expected)
        assert math.isclose(match["cost"], sum(a - s for _, a, s in expected), **close)
        assert math.isclose(match["saving"], sum(s for _, _, s in expected), **close)
        if self.is_fares:
            co2 = self.km_saved(match["lanes"], mixed) * (0.982 if mixed else 0.601)
            assert math.isclose(match["co2_saved_kg"], co2, **close)


def with_prices(lanes, rng):
    return [lane | {"price": rng.choice([None, rng.randint(200, 3000)])} for lane in lanes]
