"""Savings against one-way fares, and the warnings that say what a result assumes."""

import random

import pytest
from pytest import approx

from lanematch import InputError, read_network
from lanematch.control import Control
from lanematch.kinds import parse_request
from tests.kinds.brute_force import BruteForce
from tests.kinds.matching.schedule.dated import Dated
from tests.kinds.matching.test_hard_searches import with_overlay
from tests.kinds.networks import lanes_on, lanes_on_roads, network_of, planar, random_search
from tests.kinds.savings import Savings, with_prices

FARES = {"baseline": "fares", "empty_share": 0.2, "tariff": {"per_km": 2, "per_truck": 100}}
OUT_AND_BACK = ("A", "a", 0, 0, 400, 0, {"price": 900}), ("B", "b", 400, 0, 100, 0, {"price": 700})


def column(match, name):
    return [share[name] for share in match["shares"]]


def as_company(network, company, **fields):
    request = parse_request(fields).for_company(company)
    return request.solve(network, Control(company=company)).to_dict()


def test_the_worked_triangle():
    network = planar(
        ("A", "a", 0, 0, 400, 0, {"price": 1000}),
        ("B", "b", 400, 0, 400, 300, {"price": 650}),
        ("C", "c", 400, 300, 0, 0),
    )
    answer = network.solve(kind="triangular", lanes=["A"], **FARES).to_dict()
    [match] = answer["matches"]
    assert (answer["baseline"], answer["empty_share"]) == ("fares", 0.2)
    assert (match["saving"], match["cost"], match["km_saved"]) == (480, 2270, 100)
    assert column(match, "alone") == [1000, 650, 1100]
    assert column(match, "share") == [840, 490, 940]
    assert match["co2_saved_kg"] == approx(300 * 0.601)


def test_the_worked_round_trip():
    [match] = planar(*OUT_AND_BACK).solve(kind="evaluate", lanes=["A", "B"], **FARES).items()
    assert (match["saving"], column(match, "share")) == (120, [840, 640])


def test_costs_in_km_are_never_set_against_prices():
    request = {"kind": "round_trip", "lanes": ["A"], "baseline": "fares", "empty_share": 0.2}
    answer = planar(*OUT_AND_BACK).solve(**request).to_dict()
    assert (answer["saving_unit"], column(answer["matches"][0], "alone")) == ("km", [400, 300])
    assert any("prices were not used" in warning for warning in answer["warnings"])


@pytest.mark.parametrize("sharing", ["shapley", "nucleolus", "proportional"])
@pytest.mark.parametrize("seed", range(6))
def test_savings_and_shares_equal_brute_force(seed, sharing):
    rng, compared = random.Random(f"{seed} {sharing}"), 0
    if seed % 3:
        (lanes, geometry), matrix = lanes_on("clustered", seed, 30), None
    else:
        (lanes, matrix), geometry = lanes_on_roads(seed + 4, 30), "none"
    lanes = with_prices(lanes, rng)
    brute_force = BruteForce(lanes, geometry, matrix)
    network = (with_overlay if seed == 1 else network_of)(lanes, geometry, matrix)
    for company in (None, None, "A", "B"):
        request = random_search(rng) | FARES | {"k": 20, "sharing": sharing}
        request |= {"players": rng.choice(["companies", "lanes"]), "empty_share": rng.random() / 2}
        request |= {} if matrix else {"circuity": 1.2}
        if company is None:
            matches = network.solve(**request).items()
        else:
            matches = as_company(network, company, **request)["matches"]
        for match in rng.sample(matches, min(len(matches), 6)):
            Savings(brute_force, request, company).check(match, request["kind"] == "mixed")
            compared += 1
    assert compared >= 6


@pytest.mark.parametrize(
    "fields",
    [
        {"kind": "triangular", "rank_by": "km_saved", "baseline": "fares", "tariff": "fitted"},
        {"kind": "round_trip", "shortlist": 9, "sharing": "proportional", **FARES},
        {"kind": "mixed", "sharing": "nucleolus", "explain": True, **FARES},
        {"kind": "deals"},
        {"kind": "deals", "sharing": "proportional", "shortlist": None, **FARES},
    ],
)
def test_nothing_that_a_company_is_shown_changes_with_anothers_price(fields):
    rng, (lanes, geometry) = random.Random(3), lanes_on("clustered", 3, 90, traits=True)
    own = {lane["lane_id"]: rng.randint(500, 2000) for lane in lanes if lane["company"] == "A"}
    answers = []
    for others in (lambda: None, lambda: rng.randint(1, 10**6), lambda: rng.choice([None, 7])):
        priced = [lane | {"price": own.get(lane["lane_id"]) or others()} for lane in lanes]
        answers.append(as_company(network_of(priced, geometry), "A", **fields))
    assert answers[0]["matches"] and answers[0] == answers[1] == answers[2]


@pytest.mark.parametrize("share", [-0.1, 0.6, 17, "most"])
def test_an_empty_share_is_at_most_one_half(share):
    with pytest.raises(InputError) as refusal:
        parse_request({"kind": "triangular", "baseline": "fares", "empty_share": share})
    assert refusal.value.field == "empty_share"


def warned(answer):
    """The subjects of a result's warnings."""
    subjects = {
        "returns empty": "empty return",
        "pays the fitted tariff": "fitted fares",
        "dates were not used": "dates",
        "straight lines": "lines",
        "no fill": "fill",
        "predict": "predicted",
        "has no company": "excluded",
        "empty_share was not": "empty_share",
        "empty_per_km was not": "empty_per_km",
    }
    return [next(v for k, v in subjects.items() if k in text) for text in answer["warnings"]]


@pytest.mark.parametrize(
    ("fields", "subjects"),
    [
        ({"kind": "triangular", "circuity": 1.2}, []),
        ({"kind": "triangular"}, ["lines"]),
        ({"kind": "round_trip", "tariff": "fitted"}, ["empty return", "lines"]),
        ({"kind": "round_trip", "tariff": "fitted", "baseline": "fares"}, ["lines"]),
        ({"kind": "mixed", "tariff": "fitted"}, ["fitted fares", "lines", "fill"]),
        ({"kind": "triangular", "empty_share": 0.3}, ["empty_share", "lines"]),
        ({"kind": "deals", "tariff": {"per_km": 2, "empty_per_km": 1}}, ["empty_per_km", "lines"]),
        ({"kind": "deals", "circuity": 1.2, "exclude_companies": ["acme", "Acne"]}, ["excluded"]),
        ({"kind": "deals", "circuity": 1.2, "forms": ["mixed"]}, ["fill"]),
        ({"kind": "evaluate", "lanes": ["L1", "L5"], "form": "mixed"}, ["lines", "fill"]),
    ],
)
def test_a_result_warns_of_what_it_assumes(fields, subjects):
    answer = read_network("examples/lanes.csv").solve(**fields).to_dict()
    assert warned(answer) == subjects
    if "excluded" in subjects:
        assert "'Acne'" in answer["warnings"][0] and "acme" not in answer["warnings"][0]


def test_warnings_count_what_the_present_version_states():
    case = Dated("roads", 1, 40, undated=0.5)
    lanes, matrix = with_prices(case.lanes, case.rng), lanes_on_roads(1, 40)[1]
    fresh, changed = (make(lanes, "none", matrix) for make in (network_of, with_overlay))
    answer = fresh.solve(kind="mixed", **FARES).head()
    assert warned(answer) == ["dates", "predicted", "fill"]
    for warning, name in zip(answer["warnings"][1:], ("price", "fill"), strict=True):
        assert f"{sum(lane[name] is None for lane in lanes)} of the network's 40" in warning
    assert changed.solve(kind="mixed", **FARES).head() == answer
    assert "dates" not in warned(fresh.solve(kind="mixed", schedule={}).head())


def test_a_company_is_not_told_which_others_exist_or_how_many_lanes_they_have():
    network = read_network("examples/lanes.csv")
    fields = {"kind": "mixed", "exclude_companies": ["Nobody"], **FARES}
    answer = as_company(network, "Acme", **fields)
    assert warned(answer) == ["lines", "predicted", "fill"]
    assert not any(letter.isdigit() for letter in "".join(answer["warnings"]))
