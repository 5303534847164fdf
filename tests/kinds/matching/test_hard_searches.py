"""Searches among enough lanes for crowded rounds, rare lanes and probes, against brute force."""

import random

import numpy as np
import pytest

from lanematch.freight.lane_columns import WEEKDAYS
from lanematch.freight.live.network import ChangedNetwork
from lanematch.freight.live.overlay import Overlay
from tests.freight.live.editing import Edited
from tests.freight.live.test_overlay import base_of, searched_directly
from tests.kinds.brute_force import WideBruteForce
from tests.kinds.matching.test_searches import check
from tests.kinds.networks import lanes_on_roads, network_of
from tests.kinds.trailers import WITH_LISTS

LANES = 1700
MANY = [f"C{number}" for number in range(40)]
# Each is the values of a column, and their weights.
COMPANIES = [
    ("AB", [1, 1]),
    (["A", "B", "C", None], [500, 500, 2, 1]),
    (["A", "B", *MANY], [300, 700] + [0.5] * 40),
    ("ABC", [1, 1, 1]),
    (MANY, [1] * 40),
]
FILLS = [
    ([None], [1]),
    ([0.1, 0.3, 0.6, 0.61], [1, 2, 200, 100]),
    ([0.3, 0.35, 0.4], [3, 99, 99]),
]


def hard_lanes(seed):
    """Returns the lanes, their geometry and their matrix."""
    rng, shape = random.Random(seed), seed % 4
    if shape == 3:
        (lanes, matrix), geometry = lanes_on_roads(6 * seed + 4, LANES, sites=90), "none"
    else:
        matrix, geometry, count = None, "plane", [300, 300, 60][shape]
        sites = [(rng.uniform(0, 900), rng.gauss(0, 150)) for _ in range(count)]
        weights = [(rank + 1) ** -[0, 0.8, 1.5][shape] for rank in range(count)]
        pairs = (rng.choices(sites, weights, k=2) for _ in range(9 * LANES))
        ends = [(*a, *b) for a, b in pairs if a != b][:LANES]
        names = ("origin_x", "origin_y", "destination_x", "destination_y")
        lanes = [
            {"lane_id": f"L{i}", **dict(zip(names, row, strict=True))} for i, row in enumerate(ends)
        ]
    companies, fills, habits = COMPANIES[seed % 5], FILLS[seed % 3], rng.choice([0, 1, 2, 3, 4])
    for lane in lanes:
        [company], [fill] = rng.choices(*companies), rng.choices(*fills)
        lane |= {"company": company, "fill": fill, "loads": int(rng.paretovariate(1))}
        # A company keeps to its habit, but for a lane or two.
        habit = rng.randrange(3) if rng.random() < 0.002 else ord((company or "A")[-1]) % 3
        if habits == 1:
            lane["equipment"] = ["van", "reefer", None][habit]
        elif habits == 2:
            lane["weekdays"] = [WEEKDAYS[:5], WEEKDAYS[5:], None][habit]
        elif habits == 3:
            lane["equipment"] = rng.choice([None] * 9 + [f"E{number}" for number in range(30)])
        elif habits == 4:
            lane["equipment"] = rng.choice(WITH_LISTS)
    return lanes, geometry, matrix


def hard_request(rng):
    request = {"kind": rng.choice(["triangular", "mixed"]), "k": rng.choice([1, 10, 10])}
    request["partners"] = rng.choice(["others", "others", "any"])
    options = {"min_loads": 2, "distinct_partners": True}
    options["exclude_companies"] = rng.choice([["B"], MANY[3:]])
    if request["kind"] == "mixed":
        request["max_reduction_rate"] = rng.choice([0.6, 0.9, 1])
        request["position"] = rng.choice(["first", "any"])
    else:
        request["min_occupied_rate"] = rng.choice([0.01, 0.5, 0.75])
        request["max_distance_factor"] = rng.choice([None, None, 4])
        options |= {"max_empty_leg_km": 40, "max_distance_km": 1500}
    return request | {name: value for name, value in options.items() if rng.random() < 0.2}


def with_overlay(lanes, geometry, matrix, may_compact=False):
    """The same lanes, of which a third came later, when others went."""
    edited = Edited("roads" if matrix else "plane", 0, 0)
    edited.geometry, edited.roads = geometry, matrix
    plain = dict.fromkeys(["file_row", "origin", "price", "distance", "dated_loads"])
    plain["merged_ids"] = []
    whole = [edited._completed(lane) | plain | lane for lane in lanes]
    kept = 2 * len(whole) // 3
    gone = [
        lane | {"lane_id": f"gone {i}", "company": "C", "fill": 0.1, "price": 9}
        for i, lane in enumerate(whole[:99])
    ]
    edited.lanes = dict(enumerate(whole[:kept] + gone))
    later = dict(enumerate(whole[kept:], len(edited.lanes)))
    removed = np.arange(kept, len(edited.lanes))
    overlay = Overlay(base_of(edited)).changed(removed, edited.rows(later))
    if may_compact:
        return ChangedNetwork(overlay, lambda _: overlay.compacted().network)
    return searched_directly(overlay)


@pytest.mark.parametrize("seed", range(20))
def test_hard_searches_equal_brute_force(monkeypatch, seed):
    rng, (lanes, geometry, matrix) = random.Random(seed), hard_lanes(seed)
    oracle, compared = WideBruteForce(lanes, geometry, matrix), 0
    networks = network_of(lanes, geometry, matrix), with_overlay(lanes, geometry, matrix)
    light = sorted(oracle.ids, key=lambda name: oracle.lanes[name]["fill"] or 0)[:12]
    for _ in range(8):
        request, client = hard_request(rng), rng.choice(rng.choice([oracle.ids, light]))
        compared += check(monkeypatch, networks[0], oracle, request, [client])
        clients = rng.sample(oracle.ids, 20) + light
        fresh, changed = (network.solve(**request, lanes=clients).to_dict() for network in networks)
        assert changed == fresh, request
        compared += len(fresh["matches"])
    assert compared


@pytest.mark.parametrize("seed", [1, 2, 7])
def test_what_earlier_clients_teach_a_search_changes_no_answer(seed):
    rng, (lanes, geometry, matrix) = random.Random(seed), hard_lanes(seed)
    network = network_of(lanes, geometry, matrix)
    for request in [{"kind": "triangular"}, *(hard_request(rng) for _ in range(6))]:
        clients = [lane["lane_id"] for lane in rng.sample(lanes, 100)]
        alone = [match for x in clients for match in network.solve(**request, lanes=[x]).items()]
        assert network.solve(**request, lanes=clients).items() == alone
