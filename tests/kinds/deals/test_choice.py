"""Lists of deals against an integer program over every deal."""

import random
from datetime import date

import pytest

from lanematch.control import Control
from lanematch.kinds import parse_request
from lanematch.kinds.deals import seeds
from lanematch_kernel.deals import choice
from tests.kinds.brute_force import BruteForce
from tests.kinds.deals.oracle import AllDeals
from tests.kinds.matching.schedule.checker import check_match
from tests.kinds.matching.schedule.dated import Dated, random_schedule
from tests.kinds.matching.schedule.oracle import Timekeeper, days_from
from tests.kinds.networks import SHAPES, lanes_on, lanes_on_roads, network_of, planar
from tests.kinds.savings import with_prices

LOADS = [[1], [1, 1, 2, 3, 5, 8, 27], [1, 2, 40], [0.5, 1, 2.5, 7]]


def random_request(rng, lanes):
    request = {"kind": "deals", "shortlist": rng.choice([1, 3, 6, None, None])}
    request["tariff"] = {"per_km": 1.5, "per_truck": rng.choice([0, 120])}
    options = {
        "baseline": "empty_return",
        "empty_share": rng.choice([0.1, 0.25, 0.4]),
        "players": "companies",
        "forms": rng.sample(["round_trip", "triangular", "mixed"], rng.randint(1, 2)),
        "partners": "others",
        "exclude_companies": rng.sample("ABCZ", 2),
        "min_loads": 2,
        "min_occupied_rate": rng.choice([0.6, 0.9]),
        "max_reduction_rate": rng.choice([0.5, 0.9]),
        "max_distance_factor": rng.choice([3, None]),
        "max_empty_leg_km": rng.choice([10, 100]),
        "max_distance_km": rng.choice([200, 1500]),
    }
    request |= {name: value for name, value in options.items() if rng.random() < 0.15}
    company = next(lane["company"] for lane in lanes if lane["company"])
    some = [lane["lane_id"] for lane in rng.sample(lanes, 4)]
    return request | rng.choice([{}, {}, {"company": company}, {"lanes": some}])


def compare(network, oracle, request):
    answer, best = network.solve(**request).to_dict(), oracle.best_total()
    total = oracle.check(answer)
    assert (answer["complete"], answer["bound_covers"]) == (True, "all deals"), request
    assert 0.98 * best <= total <= best * 1.0002 and best <= answer["bound"] * (1 + 1e-6), request
    return answer


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("shape", [*(s for s in SHAPES if s != "metres apart"), "roads", "gaps"])
def test_the_total_is_near_the_best_and_the_bound_is_true(shape, seed, monkeypatch):
    rng = random.Random(f"{shape} {seed} deals")
    if shape in ("roads", "gaps"):
        (lanes, matrix), geometry = lanes_on_roads(2 * seed + (shape == "gaps"), 20), "none"
    else:
        (lanes, geometry), matrix = lanes_on(shape, seed, 20, traits=seed % 2), None
    loads = rng.choice(LOADS)
    lanes = [lane | {"loads": rng.choice(loads)} for lane in with_prices(lanes, rng)]
    network, brute_force = network_of(lanes, geometry, matrix), BruteForce(lanes, geometry, matrix)
    # With one match for each lane to start from, the search by prices has to find the rest.
    monkeypatch.setattr(seeds, "_MATCHES_EACH", 1)
    requests = [random_request(rng, lanes) for _ in range(4)]
    assert sum(len(compare(network, AllDeals(brute_force, r), r)["matches"]) for r in requests)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("shape", ["clustered", "line", "plane", "roads"])
def test_with_dates_no_load_is_used_twice(shape, seed, monkeypatch):
    case, found = Dated(shape, seed, 12, undated=0.1 * (seed % 2)), 0
    monkeypatch.setattr(seeds, "_DATED_MATCHES_EACH", 1)
    for _ in range(3):
        schedule = random_schedule(case.rng, case.start, case.days, case.speed)
        request = random_request(case.rng, case.lanes) | {"schedule": schedule, "empty_share": 0.4}
        keepers, inspectors = (
            [Timekeeper(case.map, request | {"form": form}, days) for form in ("tour", "mixed")]
            for days in (case.calendar, days_from(date(2025, 11, 1), 900))
        )
        deals = compare(case.network, AllDeals(case.plain, request, keepers), request)["matches"]
        loads = [x for one in deals for x in check_match(inspectors[one["form"] == "mixed"], one)]
        assert len(set(loads)) == len(loads)
        found += len(deals)
    assert found


@pytest.mark.parametrize("shortlist", [5, None])
@pytest.mark.parametrize("scope", [{}, {"company": "A"}])
def test_the_prices_bound_holds_for_every_deal_of_a_deeper_tree(scope, shortlist, monkeypatch):
    """Without polishing, the bound is the prices' own, which a deal that was missed would break."""
    rng, (lanes, geometry) = random.Random(0), lanes_on("clustered", 0, 140)
    fills = [None] * 6 + [0.3, 0.45]
    lanes = [x | {"loads": rng.choice(LOADS[1]), "fill": rng.choice(fills)} for x in lanes]
    network, request = (
        network_of(lanes, geometry),
        {"kind": "deals", "shortlist": shortlist} | scope,
    )
    monkeypatch.setattr(
        choice, "polished", lambda root, prices, _, plan, __: (plan, root.bound(prices))
    )
    monkeypatch.setattr(seeds, "_MATCHES_EACH", 1)
    sought = network.solve(**request).head()
    monkeypatch.setattr(seeds, "_MATCHES_EACH", 140**2)
    given = network.solve(**request).head()
    assert sought["bound_covers"] == given["bound_covers"] == "all deals"
    assert sought["bound"] == pytest.approx(given["bound"], rel=0.003)


@pytest.mark.parametrize("sharing", ["nucleolus", "proportional"])
def test_a_company_chooses_by_its_own_part_with_only_its_own_prices(sharing):
    rng, (lanes, geometry) = random.Random(sharing), lanes_on("hubs", 1, 11)
    lanes = [lane | {"loads": rng.choice(LOADS[1])} for lane in with_prices(lanes, rng)]
    fields = {"kind": "deals", "sharing": sharing, "tariff": {"per_km": 2}, "empty_share": 0.3}
    request = parse_request(fields).for_company(lanes[0]["company"])
    answer = request.solve(network_of(lanes, geometry), Control(company=request.company)).to_dict()
    oracle = AllDeals(
        BruteForce(lanes, geometry), fields | {"company": request.company}, sees=request.company
    )
    assert answer["chosen_for"] == request.company
    assert (
        oracle.check(answer) == pytest.approx(oracle.best_total(), rel=1e-3) and answer["matches"]
    )


def test_the_best_deal_is_given_up_for_two_that_save_more():
    network = planar(
        ("out", "A", 0, 0, 1000, 0),
        ("back", "B", 1000, 0, 0, 0),
        ("cold back", "C", 1000, 0, 100, 0, {"equipment": "reefer"}),
        ("flat out", "D", 100, 0, 1000, 0, {"equipment": "flatbed"}),
    )
    [best] = network.solve(kind="deals", shortlist=1).items()
    assert (best["lanes"], best["saving"]) == (["out", "back"], 340)
    answer = network.solve(kind="deals").to_dict()
    assert [d["lanes"] for d in answer["matches"]] == [["out", "cold back"], ["back", "flat out"]]
    assert (answer["saving_per_period"], answer["gap"]) == (480, 0)


def test_many_equal_lanes_all_find_a_partner():
    ends = [(0, 0, 500, 0), (500, 0, 0, 0)]
    network = planar(*((f"L{n}", f"C{n}", *ends[n % 2]) for n in range(400)))
    answer = network.solve(kind="deals", shortlist=None).to_dict()
    assert (len(answer["matches"]), answer["bound_covers"]) == (200, "all deals")
    assert answer["gap"] < 0.003
