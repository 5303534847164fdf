"""The defaults of `deals`, the figures beside its list, and what it does at its limits."""

import pytest
from pytest import approx

from lanematch import InputError, read_network
from lanematch.control import Control
from lanematch.demo import generate
from lanematch.errors import StoppedError
from lanematch.kinds import parse_request
from lanematch_kernel.deals import choice, dated
from tests.kinds.matching.schedule.dated import Dated
from tests.kinds.networks import planar

ENDS = [(0, 0, 400, 0), (400, 0, 0, 0), (0, 900, 800, 900), (800, 900, 0, 900)]


def two_round_trips(**columns):
    rows = [{name: values[n] for name, values in columns.items()} for n in range(4)]
    return planar(*((f"L{n}", "AB"[n % 2], *ENDS[n], rows[n]) for n in range(4)))


def test_with_no_option_it_fits_what_the_lanes_allow():
    network = two_round_trips(price=[900, 900, 1700, 1700], distance=[500, 500, 1000, 1000])
    answer = network.solve(kind="deals", currency="EUR").to_dict()
    assert (answer["baseline"], answer["players"], answer["warnings"]) == ("fares", "lanes", [])
    assert (answer["circuity"], answer["saving_unit"], answer["period"]) == (1.25, "EUR", None)
    assert (answer["alone"], answer["km_saved"]) == approx((5200, 3000 * 0.17 / 0.83))
    assert answer["saving_per_period"] == approx(0.17 * 1.6 * 3000)


@pytest.mark.parametrize(
    "columns",
    [{}, {"price": [900, None, None, 1700]}, {"price": [900] * 4}, {"distance": [1, 2, 3, 4]}],
    ids=["nothing", "two prices", "flat prices", "distances that are no km"],
)
def test_where_nothing_can_be_fitted_it_counts_km(columns):
    answer = two_round_trips(**columns).solve(kind="deals", currency="USD").to_dict()
    assert (answer["saving_unit"], answer["alone"]) == ("km", 2400)
    assert answer["saving_per_period"] == approx(0.17 * 2400)


@pytest.mark.parametrize(
    ("fields", "field"),
    [
        ({"tariff": "fitted"}, "tariff"),
        ({"circuity": "fitted"}, "circuity"),
        ({"forms": []}, "forms"),
        ({"forms": ["square"]}, "forms"),
        ({"shortlist": 0}, "shortlist"),
        ({"time_limit_s": 0}, "time_limit_s"),
        ({"company": "Z"}, "company"),
        ({"lanes": ["L9"]}, "lanes"),
        ({"schedule": {}}, "schedule"),
    ],
)
def test_what_cannot_be_done_is_refused(fields, field):
    with pytest.raises(InputError) as refusal:
        two_round_trips().solve(kind="deals", **fields)
    assert refusal.value.field.startswith(field)


def test_full_truckloads_are_never_stacked():
    def forms(*fills):
        lanes = [(f"L{n}", None, n, 0, 500, 0, {"fill": fill}) for n, fill in enumerate(fills)]
        deals = planar(*lanes).solve(kind="deals").items()
        return [(deal["form"], sorted(deal["lanes"])) for deal in deals]

    assert forms(None, None, None) == forms(0.6, 0.6, None) == []
    assert forms(0.5, None, 0.5) == [("mixed", ["L0", "L2"])]


def test_an_empty_list_says_what_rules_deals_out():
    request = {"kind": "deals", "exclude_companies": ["B"], "explain": True}
    answer = two_round_trips().solve(**request).to_dict()
    assert (answer["matches"], answer["ruled_out_by"]) == ([], ["exclude_companies"])
    assert (answer["bound"], answer["gap"], answer["saving_ratio"]) == (0, 0, 0)
    everyone = two_round_trips().solve(kind="deals", exclude_companies=["A", "B"])
    assert len(everyone) == len(planar().solve(kind="deals")) == 0


def test_a_price_far_below_the_tariff_is_warned_of():
    network = two_round_trips(price=[900, 9, 1700, 1700])
    answer = network.solve(kind="deals", tariff={"per_km": 2}, circuity=1.2).to_dict()
    assert answer["warnings"][0].startswith("A share is below zero in deal 2,")


def test_the_period_is_that_of_the_pickups_and_for_a_company_of_its_own():
    network = read_network("examples/loads.csv")
    days = {}
    for lane in network.lanes():
        days.setdefault(lane["company"], []).extend(
            x["pickup_from"][:10] for x in lane["dated_loads"]
        )
    every = sorted(day for own in days.values() for day in own)
    period = network.solve(kind="deals").head()["period"]
    assert (period["from"], period["until"]) == (every[0], every[-1])
    within = network.solve(kind="deals", schedule={"until": "2026-03-08"}).head()["period"]
    assert within == {"from": "2026-03-02", "until": "2026-03-08", "days": 7}
    for company, own in days.items():
        request = parse_request({"kind": "deals"}).for_company(company)
        period = request.solve(network, Control(company=company)).head()["period"]
        assert (period["from"], period["until"]) == (min(own), max(own))


@pytest.fixture(scope="module")
def network():
    return read_network(generate(1500))


@pytest.fixture(scope="module")
def usual(network):
    return network.solve(kind="deals", shortlist=20).to_dict()


def test_threads_change_nothing(network, usual):
    assert network.solve(kind="deals", shortlist=20, threads=2).to_dict() == usual


def test_when_the_time_runs_out_there_is_still_a_list(network, usual):
    answer = network.solve(kind="deals", shortlist=20, time_limit_s=1e-6).to_dict()
    assert not answer["complete"] and "time limit" in answer["warnings"][-1]
    assert 0.8 * usual["saving_per_period"] < answer["saving_per_period"] <= answer["bound"]
    assert answer["bound_covers"] == "candidates"


def test_a_search_that_is_given_up_claims_no_bound_on_all_deals(network, usual, monkeypatch):
    monkeypatch.setattr(choice, "_STEPS_A_SECOND", 0)
    answer = network.solve(kind="deals", shortlist=20).to_dict()
    assert (answer["complete"], answer["bound_covers"]) == (True, "candidates")
    assert answer["saving_per_period"] <= min(answer["bound"], usual["bound"])


def test_an_order_to_stop_ends_the_choice(network):
    request, control = parse_request({"kind": "deals"}), Control()
    seeds = request.run(network, range(1500), control)
    control.stop()
    with pytest.raises(StoppedError):
        request.merge(network, [seeds], control)


def test_deals_with_too_many_runs_to_list_still_get_most_of_them(monkeypatch):
    case = Dated("line", 2, 30)
    request = {"kind": "deals", "schedule": {"speed_kmh": 200, "max_wait_h": None}, "shortlist": 12}
    best = case.network.solve(**request).to_dict()
    monkeypatch.setattr(dated, "_MOST_EACH", 0)
    answer = case.network.solve(**request).to_dict()
    loads = [load for deal in answer["matches"] for run in deal["runs"] for load in run["loads"]]
    assert len(set(loads)) == len(loads)
    assert (best["bound_covers"], answer["bound_covers"]) == ("all deals", "candidates")
    assert 0.9 * best["saving_per_period"] < answer["saving_per_period"] <= best["bound"]
