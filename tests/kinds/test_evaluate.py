import math
import random

import pytest

from lanematch import InputError
from tests.kinds.brute_force import BruteForce
from tests.kinds.networks import lanes_on, network_of, planar, random_search


@pytest.mark.parametrize("seed", range(20))
def test_a_combination_breaks_nothing_exactly_when_a_search_lists_it(seed):
    rng = random.Random(seed)
    lanes, geometry = lanes_on("hubs", seed, 25, traits=True)
    network, ids = network_of(lanes, geometry), list(BruteForce(lanes, geometry).lanes)
    limits = random_search(rng, conditions=True)
    kind, size = limits.pop("kind"), limits.pop("size", 3)
    for name in ("k", "position", "distinct_partners"):
        limits.pop(name, None)
    form, sizing = ("mixed", {"size": size}) if kind == "mixed" else ("tour", {})
    found = network.solve(kind=kind, k=None, **sizing, **limits).items()
    listed = {tuple(match["lanes"]): match for match in found}
    tried = [tuple(rng.sample(ids, 2 if kind == "round_trip" else size)) for _ in range(30)]
    for order in tried + list(listed)[:10]:
        [match] = network.solve(kind="evaluate", form=form, lanes=order, **limits).items()
        assert len(match.pop("explanations")) == len(match["violations"])
        if match.pop("violations"):
            assert order not in listed
        else:
            assert match == listed[order] | {"rank": 1}


def test_every_broken_limit_is_named():
    network = planar(
        ("A", "a", 0, 0, 10, 0, {"equipment": "van", "weekdays": ["mon"], "fill": 0.6}),
        ("B", "a", 90, 0, 95, 0, {"equipment": "tank", "weekdays": ["fri"], "fill": 0.6}),
    )
    request = {"kind": "evaluate", "lanes": ["A", "B"], "partners": "others", "min_loads": 2}
    request |= {"exclude_companies": ["a"], "max_distance_km": 50, "max_empty_leg_km": 5}
    shared = ["partners", "exclude_companies", "equipment", "weekdays", "min_loads"]
    tour = ["min_occupied_rate", "max_distance_factor", "max_distance_km", "max_empty_leg_km"]
    for form, own in [("tour", tour), ("mixed", ["max_reduction_rate", "fill"])]:
        assert network.solve(**request, form=form).items()[0]["violations"] == own + shared


def test_what_has_no_price_is_refused():
    matrix = {("p", "p"): 0, ("p", "q"): 5, ("q", "p"): math.inf, ("q", "q"): 0}
    lanes = [{"lane_id": name, "origin": "p", "destination": "q"} for name in "AB"]
    network = network_of(lanes, "none", matrix)
    with pytest.raises(InputError, match="no road"):
        network.solve(kind="evaluate", lanes=["A", "B"])
    with pytest.raises(InputError, match="twice"):
        network.solve(kind="evaluate", lanes=["A", "A"])
