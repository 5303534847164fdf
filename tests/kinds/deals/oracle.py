"""Every deal of a small network, and the best list of them by an integer program."""

from collections import Counter
from itertools import permutations

import numpy as np
from pytest import approx
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

from tests.kinds.savings import Savings

DEFAULTS = {
    "baseline": "fares",
    "players": "lanes",
    "shortlist": 50,
    "forms": ["round_trip", "triangular", "mixed"],
}
SLIVER = 1e-6


class AllDeals:
    """`keepers` are a Timekeeper for tours and one for mixed loads, if there is a schedule."""

    def __init__(self, brute_force, request, keepers=None, sees=None):
        self.map, self.lanes, self.keepers = brute_force, brute_force.lanes, keepers
        self.request = request = DEFAULTS | request
        self.savings, self.company = Savings(brute_force, request, sees), request.get("company")
        excluded = request.get("exclude_companies", [])
        self.clients = request.get("lanes") or [
            name
            for name, lane in self.lanes.items()
            if (
                lane["company"] == self.company if self.company else lane["company"] not in excluded
            )
        ]

    def value(self, order, form):
        """What a run of these lanes adds to the total, or None if they are no deal."""
        mixed, savings = form == "mixed", self.savings
        if (whole := savings.of_order(order, mixed)) < SLIVER:
            return None
        if not any(self.keeps_limits(order, mixed, at) for at in range(len(order))):
            return None
        without = ([name for name in order if name != gone] for gone in order)
        if any(whole - savings.of_group(rest, mixed) < SLIVER for rest in without):
            return None
        shares = savings.shares(order, mixed)
        if any(saving < SLIVER for _, _, saving in shares):
            return None
        is_counted = [self.company in (None, self.lanes[own[0]]["company"]) for own, _, _ in shares]
        return sum(share[2] for share, counts in zip(shares, is_counted, strict=True) if counts)

    def keeps_limits(self, order, mixed, at):
        request = self.request | {"kind": "mixed" if mixed else "tour"}
        if order[at] not in self.clients or not self.map.allowed(order[at], order, request):
            return False
        if mixed:
            has_fills = all(self.lanes[name].get("fill") is not None for name in order)
            return has_fills and self.map._mixed(order, request)
        return self.map._tour(order[at:] + order[:at], request)

    def deals(self):
        shapes = {"round_trip": [2], "triangular": [3], "mixed": [2, 3]}
        with_fills = [name for name, lane in self.lanes.items() if lane.get("fill") is not None]
        for form in self.request["forms"]:
            for size in shapes[form]:
                for order in permutations(with_fills if form == "mixed" else self.lanes, size):
                    if (form == "mixed" or order[0] == min(order)) and (
                        value := self.value(order, form)
                    ):
                        yield order, form, value

    def stock(self, row):
        if isinstance(row, tuple):
            return 1
        return self.keepers[0].room(row) if self.keepers else self.lanes[row].get("loads", 1)

    def ways_to_run(self, order, form):
        if not self.keepers:
            return [order]
        keeper = self.keepers[form == "mixed"]
        if keeper.runs(order) < self.request.get("min_loads", 0):
            return []
        return [(*order, *loads) for loads in keeper.options(order)]

    def best_total(self):
        """A variable says whether a deal is listed, and it has one more for each way to run it."""
        rows, entries, values, tops, is_whole = {"places": 0}, [], [], [], []
        limits = [self.request["shortlist"] or np.inf]

        def row(key, limit):
            if rows.setdefault(key, len(limits)) == len(limits):
                limits.append(limit)
            return rows[key]

        def variable(value, top, whole):
            values.append(value), tops.append(top), is_whole.append(whole)
            return len(values) - 1

        for order, form, value in self.deals():
            is_listed = variable(0, 1, True)
            entries.append((0, is_listed, 1))
            for way in self.ways_to_run(order, form):
                top, whole = min(map(self.stock, way)), all(self.stock(x) % 1 == 0 for x in order)
                runs = variable(value, top, whole)
                entries += [(row(("stock", key), self.stock(key)), runs, 1) for key in way]
                entries += [(row(runs, 0), runs, 1), (row(runs, 0), is_listed, -top)]
        if not any(values):
            return 0
        at_row, at_variable, factor = zip(*entries, strict=True)
        keeps = LinearConstraint(coo_array((factor, (at_row, at_variable))), ub=limits)
        options = {"integrality": is_whole, "bounds": Bounds(0, tops)}
        return -milp(-np.array(values), constraints=keeps, **options).fun

    def check(self, answer):
        """Assert that a result keeps every rule, and return the total that it was chosen by."""
        deals, used, totals = answer["matches"], Counter(), []
        assert len(deals) <= (self.request["shortlist"] or np.inf)
        assert self.keepers or len({frozenset(deal["lanes"]) for deal in deals}) == len(deals)
        parts = {name: Counter() for name in ("alone", "share", "saving", "km_saved")}
        for rank, deal in enumerate(deals, 1):
            order, mixed = tuple(deal["lanes"]), deal["form"] == "mixed"
            assert deal["form"] in self.request["forms"] and deal["rank"] == rank
            assert mixed or len(order) == {"round_trip": 2, "triangular": 3}[deal["form"]]
            assert self.keeps_limits(order, mixed, order.index(deal["lane"]))
            self.savings.check(deal, mixed)
            totals.append(self.value(order, deal["form"]) * deal["loads"])
            used.update(dict.fromkeys(order, deal["loads"]))
            assert deal["loads"] % 1 == 0 or any(self.stock(name) % 1 for name in order)
            saved = self.savings.km_saved(order, mixed) * deal["loads"]
            assert deal["km_saved"] == approx(saved, abs=1e-6)
            for share in deal["shares"]:
                for name in ("alone", "share", "saving"):
                    parts[name][share["company"]] += share[name] * deal["loads"]
                own = self.savings.km(share["lanes"]) / self.savings.km(order)
                parts["km_saved"][share["company"]] += saved * own
        assert all(loads <= self.stock(name) + 1e-9 for name, loads in used.items())
        assert totals == approx(sorted(totals, reverse=True))
        for name, total in zip(
            parts, ("alone", "cost", "saving_per_period", "km_saved"), strict=True
        ):
            stated = {part["company"]: part[name] for part in answer["shares"]}
            assert stated == approx(parts[name], abs=1e-6)
            assert answer[total] == approx(sum(parts[name].values()), abs=1e-6)
        co2 = sum(deal["co2_saved_kg"] * deal["loads"] for deal in deals)
        assert answer["co2_saved_kg"] == approx(co2)
        assert sum(part["co2_saved_kg"] for part in answer["shares"]) == approx(co2)
        assert answer["saving_ratio"] * answer["alone"] == approx(answer["saving_per_period"])
        assert sum(totals) == approx(answer["bound"] * (1 - answer["gap"])) and answer["gap"] >= 0
        return sum(totals)
