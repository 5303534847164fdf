import random
from collections import Counter
from fractions import Fraction

import pytest

from lanematch import InputError, read_network
from lanematch.control import Control
from lanematch.demo import generate
from lanematch.kinds import parse_request
from lanematch.kinds.matching import shortlist
from lanematch.kinds.matching.matches import Matches
from tests.kinds.matching.test_hard_searches import hard_lanes, with_overlay
from tests.kinds.networks import SHAPES, lanes_on, lanes_on_roads, network_of, planar, random_search


def picked_by_hand(matches, lanes, wanted):
    """Looks at every match for each deal, with exact loads."""
    free = {lane["lane_id"]: Fraction(str(lane.get("loads", 1))) for lane in lanes}
    left, deals = [m for m in matches if m["saving"] > 1e-12 * m["cost"]], []

    def loads(match):
        return min(free[lane] for lane in match["lanes"])

    while len(deals) < wanted and (left := list(filter(loads, left))):
        best = max(left, key=lambda match: match["saving"] * float(loads(match)))
        deals.append((best, given := loads(best)))
        for lane in best["lanes"]:
            free[lane] -= given
    return deals


@pytest.mark.parametrize("shape", [*SHAPES, "roads"])
def test_a_shortlist_is_the_greedy_choice_among_the_requests_matches(shape):
    compared = 0
    for seed in range(6):
        rng = random.Random(f"{shape} {seed} deals")
        if shape == "roads":
            (lanes, matrix), geometry = lanes_on_roads(seed, 40), "none"
        else:
            (lanes, geometry), matrix = lanes_on(shape, seed, 40, traits=seed % 2), None
        lanes = [lane | {"loads": rng.choice([1, 2, 2.5, 7, 30])} for lane in lanes]
        network = network_of(lanes, geometry, matrix)
        for _ in range(4):
            request = random_search(rng, conditions=rng.random() < 0.3) | {
                "k": rng.choice([1, 5, 10]),
                "rank_by": rng.choice(["rate", "km_saved"]),
                "players": rng.choice(["companies", "lanes"]),
                **rng.choice([{}, {"company": next(x["company"] for x in lanes if x["company"])}]),
            }
            wanted = rng.choice([1, 5, 1000])
            expected = picked_by_hand(network.solve(**request).items(), lanes, wanted)
            answer = network.solve(**request, shortlist=wanted).to_dict()
            deals, parts = answer["matches"], Counter()
            assert len({frozenset(deal["lanes"]) for deal in deals}) == len(deals)
            for rank, (deal, (match, loads)) in enumerate(zip(deals, expected, strict=True), 1):
                scaled = {"km_saved": match["km_saved"] * loads / match["loads"]}
                scaled["saving_per_period"] = match["saving"] * loads
                approximate = {name: pytest.approx(x, abs=1e-8) for name, x in scaled.items()}
                assert deal == match | {"rank": rank, "loads": loads} | approximate
                for share in match["shares"]:
                    parts[share["company"]] += share["saving"] * loads
            assert {s["company"]: s["saving"] for s in answer["shares"]} == pytest.approx(parts)
            assert answer["saving_per_period"] == pytest.approx(sum(parts.values()))
            compared += len(deals)
    assert compared > 30


def test_loads_that_one_deal_leaves_go_to_the_next():
    network = planar(
        ("out", "A", 0, 0, 100, 0, {"loads": 10}),
        ("back", "B", 100, 0, 0, 0, {"loads": 7}),
        ("most of the way", None, 100, 0, 10, 0, {"loads": 6}),
        ("own", "A", 100, 0, 0, 0, {"loads": 50}),
    )
    answer = network.solve(kind="round_trip", shortlist=5).to_dict()
    deals = [(d["lanes"], d["loads"], d["saving_per_period"]) for d in answer["matches"]]
    assert deals == [(["out", "back"], 7, 1400), (["out", "most of the way"], 3, 540)]
    assert (answer["saving_per_period"], answer["saving_unit"]) == (1940, "km")
    assert answer["shares"] == [
        {"company": "A", "deals": 2, "alone": 2000, "share": 1030, "saving": 970},
        {"company": "B", "deals": 1, "alone": 1400, "share": 700, "saving": 700},
        {"company": None, "deals": 1, "alone": 540, "share": 270, "saving": 270},
    ]


def test_what_rounding_leaves_of_a_lane_makes_no_deal():
    backs = [(f"back {n}", "B", 100, 0, 0, 0, {"loads": x}) for n, x in enumerate([0.7, 0.2, 0.1])]
    network = planar(("out", "A", 0, 0, 100, 0, {"loads": 0.9}), *backs)
    deals = network.solve(kind="round_trip", shortlist=9).items()
    assert [deal["loads"] for deal in deals] == pytest.approx([0.7, 0.2])


@pytest.mark.parametrize("seed", range(8))
def test_more_candidates_never_give_a_worse_list(seed):
    rng, (lanes, geometry) = random.Random(seed), lanes_on("clustered", seed, 45)
    lanes = [lane | {"loads": rng.choice([1, 2, 7, 30])} for lane in lanes]
    network, wanted = network_of(lanes, geometry), rng.choice([3, 10, 1000])
    request = {"kind": rng.choice(["triangular", "mixed"]), "players": "lanes"}
    totals = {
        k: network.solve(**request, shortlist=wanted, k=k).head()["saving_per_period"]
        for k in (10, 11, 20, 25, 30, 100, 150, 1000, 10**6, None)
    }
    assert list(totals.values()) == sorted(totals.values())
    for k in (20, 100):
        greedy = picked_by_hand(network.solve(**request, k=k).items(), lanes, wanted)
        assert totals[k] >= sum(match["saving"] * loads for match, loads in greedy) - 1e-6


def test_with_no_k_every_lane_has_its_turn_and_few_matches_are_kept(monkeypatch):
    monkeypatch.setattr(shortlist, "_MOST_SEEN", 0)
    monkeypatch.setattr(shortlist, "_MOST_KEPT", 0)
    network = read_network(generate(600))
    request = parse_request({"kind": "triangular", "shortlist": 100, "k": None})
    offers = request.run(network, range(600), Control())
    assert len(offers.saving) <= 600 * (10 + 18)
    usual, deep = network.solve(kind="triangular", shortlist=100), request.solve(network, Control())
    assert len(deep) == 100 and not deep.head()["complete"] and usual.head()["complete"]
    assert deep.head()["saving_per_period"] > usual.head()["saving_per_period"]


@pytest.mark.parametrize(
    "fields", [{"kind": "triangular"}, {"kind": "triangular", "k": 30}, {"kind": "deals"}]
)
def test_pieces_from_workers_that_number_the_lanes_differently_merge_to_the_same_deals(fields):
    lanes, geometry, matrix = hard_lanes(4)
    fresh = network_of(lanes, geometry, matrix)
    changed = with_overlay(lanes, geometry, matrix, may_compact=fields["kind"] == "deals")
    request = parse_request(fields | {"shortlist": 40, "explain": True})
    whole = request.solve(fresh, Control()).to_dict()
    cuts = [(changed, range(700)), (fresh, range(700, 701)), (changed, range(701, len(lanes)))]
    stored = [request.run(network, piece, Control()).to_bytes() for network, piece in cuts]
    pieces = list(map(request.piece_type.from_bytes, stored))
    assert len(whole["matches"]) == 40
    for network in (fresh, changed):
        merged = request.merge(network, pieces, Control())
        assert Matches.from_bytes(merged.to_bytes()).to_dict() == whole


def test_threads_change_nothing_and_a_head_is_the_callers_own():
    network = read_network(generate(3000))
    result = network.solve(kind="mixed", shortlist=30)
    result.head()["shares"][0]["saving"] = 0
    assert network.solve(kind="mixed", shortlist=30, threads=2).to_dict() == result.to_dict()


@pytest.mark.parametrize("size", [0, -1, 1.5, "some"])
def test_a_shortlist_has_at_least_one_deal(size):
    with pytest.raises(InputError, match="shortlist"):
        parse_request({"kind": "triangular", "shortlist": size})
