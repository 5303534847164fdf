import json
import threading
from collections import Counter

import pytest
from pytest import approx

import lanematch
from lanematch.control import Control
from lanematch.errors import StoppedError
from lanematch.kinds import parse_request
from lanematch.solving import solve_request
from tests.kinds.drayage.oracle import Oracle, best_total, genoa, random_case


def solve(case):
    result = lanematch.solve(**case).to_dict()
    Oracle(case).check(result)
    return result


def line(*trips, **changes):
    """Port P, with A 100 km and B 150 km away and 50 km apart. Trips are (carrier, from, to)."""
    return {
        "kind": "drayage",
        "sites": [{"id": name} for name in "PAB"],
        "distances": [
            {"from": a, "to": b, "km": km}
            for a, b, km in [("P", "A", 100), ("P", "B", 150), ("A", "B", 50)]
        ],
        "carriers": [{"id": "x", "cost_per_km": 1}, {"id": "y", "cost_per_km": 2}],
        "trips": [
            {"id": str(n), "carrier": carrier, "origin": a, "destination": b, **dict(*more)}
            for n, (carrier, a, b, *more) in enumerate(trips, 1)
        ],
    } | changes


@pytest.mark.parametrize(
    ("rate", "saving"), [(0, 6809.2), (0.1, 6472.7), (0.3, 5799.7), (0.7, 4851.5), (1, 4803.8)]
)
def test_genoa_savings(rate, saving):
    assert solve(genoa(compensation_per_km=rate))["pairing_saving"] == approx(saving)


@pytest.mark.parametrize(
    ("first", "second", "saving"), [("13", "1", 781.0), ("5", "12", 607.4), ("6", "2", 543.0)]
)
def test_pairs_of_the_papers_table_3(first, second, saving):
    trips = {trip["id"]: trip for trip in genoa()["trips"]}
    timed = [trips[first] | {"deadline": 10}, trips[second] | {"deadline": 20}]
    [pair] = solve(genoa(trips=timed))["pairs"]
    assert (pair["trips"], pair["carrier"]) == ([first, second], "3")
    assert pair["saving"] == approx(saving)


def papers_fleet(speed_kmh):
    """Tables 5 and 6: each job is a balanced pair on a link of half its length."""
    kms = [424, 381, 507, 406, 406, 394, 355, 291, 318, 318, 399, 399, 399]
    rates = [1.5, 1, 1.2, 1.2, 1.3, 1.8, 1.3, 2, 1.4, 1.5, 1.6, 1.2, 1.8, 1.2, 1.4]
    hours = [6, 6, 7, 7, 7, 7, 8, 8, 8, 8, 9, 9, 9, 10, 10]
    trucks = [
        {"id": str(n), "cost_per_km": rate, "hours": limit}
        for n, (rate, limit) in enumerate(zip(rates, hours, strict=True), 1)
    ]
    sites = [str(n) for n in range(1, 14)]
    return {
        "kind": "drayage",
        "speed_kmh": speed_kmh,
        "sites": [{"id": name} for name in ["P", *sites]],
        "distances": [
            {"from": "P", "to": s, "km": km / 2} for s, km in zip(sites, kms, strict=True)
        ],
        "carriers": [{"id": "3", "cost_per_km": 1, "trucks": trucks}],
        "trips": [
            {"id": f"{a}-{b}", "carrier": "3", "origin": a, "destination": b}
            for site in sites
            for a, b in [("P", site), (site, "P")]
        ],
    }


def test_papers_truck_assignment_at_70_kmh():
    result = solve(papers_fleet(70))
    assert result["assignment_cost"] == approx(6390.1)
    assert (result["gap"], result["optimal"], result["unassigned"]) == (0, True, [])


def test_papers_trucks_leave_work_over_at_50_kmh():
    result = solve(papers_fleet(50))
    [job] = result["unassigned"]
    assert job["km"] == 507
    assert job["reason"] == "It takes 10.14 hours, and no truck may work more than 10."
    assert sum(len(day["jobs"]) for day in result["assignments"]) == 12


@pytest.mark.parametrize("seeds", [range(start, start + 50) for start in range(0, 200, 50)])
def test_pairing_equals_exhaustive_search_and_schedules_hold(seeds):
    seen = Counter()
    for seed in seeds:
        case = random_case(seed, trucks=seed % 2)
        oracle, result = Oracle(case), solve(case)
        containers = oracle.containers()
        assert result["balanced_saving"] == approx(best_total(containers, oracle.balanced))
        rest = containers - Counter(trip for job in result["balanced"] for trip in job["trips"])
        assert result["pairing_saving"] == approx(best_total(rest, oracle.pooled))
        assert result["optimal"] in (True, None)
        seen.update(name for name in ("balanced", "pairs", "singles", "unassigned") if result[name])
        seen.update("delay" for pair in result["pairs"] if pair["delay_hours"])
    assert len(seen) == 5


def test_own_opposite_trips_stay_with_their_carrier():
    result = solve(line(("y", "P", "A", {"containers": 3}), ("y", "A", "P", {"containers": 2})))
    assert [job["carrier"] for job in result["balanced"]] == ["y", "y"]
    assert [job["trips"] for job in result["singles"]] == [["1"]]
    assert (result["balanced_saving"], result["pairing_saving"]) == (800, 0)


def test_first_trip_ends_at_its_deadline_unless_it_may_run_early():
    case = line(("x", "P", "A", {"deadline": 10}), ("y", "B", "P", {"deadline": 13}))
    [pair] = solve(case)["pairs"]
    assert (pair["start"], pair["end"], pair["delay_hours"], pair["saving"]) == (8, 14, 1, 480)
    [pair] = solve(case | {"run_early": True})["pairs"]
    assert (pair["trips"], pair["delay_hours"], pair["saving"]) == (["2", "1"], 0, 550)


def test_compensation_moves_money_and_the_loser_is_flagged():
    result = solve(line(("x", "P", "A"), ("y", "B", "P"), compensation_per_km=0.2))
    x, y = result["carriers"]
    assert (x["cost_before"], x["cost_after"], x["compensation_paid"]) == (200, 280, 30)
    assert (y["cost_before"], y["cost_after"], y["compensation_received"]) == (600, -30, 30)
    assert (x["worse_off"], y["worse_off"]) == (True, False)
    assert result["co2_before_kg"] == approx(250 * (0.982 + 0.601))
    assert result["fuel_before_l"] == approx(250 * (0.371 + 0.227))


@pytest.mark.parametrize(("hours", "reason"), [(5, "more than 1 to spare"), (24, "at that time")])
def test_work_left_over_has_its_reason(hours, reason):
    case = line(("x", "P", "A", {"containers": 2, "deadline": 3}), max_pair_hours=1)
    case["carriers"][0]["trucks"] = [{"id": "only", "hours": hours}]
    result = solve(case)
    [job] = result["unassigned"]
    assert reason in job["reason"]
    assert [account["assignment_cost"] for account in result["carriers"]] == [200, None]


def test_extreme_amounts_give_finite_results():
    for cost in (0, 1e-300, 1e12):
        trucks = [{"id": str(hours), "hours": hours} for hours in (0, 7, 1000)]
        carriers = [{"id": name, "cost_per_km": cost, "trucks": trucks} for name in "1234"]
        result = lanematch.solve(**genoa(carriers=carriers, delay_cost_per_hour=cost)).to_dict()
        assert json.dumps(result, allow_nan=False)
        assert not result["unassigned"]


def test_progress_counts_pairing_and_each_fleet():
    steps = []
    lanematch.solve(**papers_fleet(50), progress=lambda *step: steps.append(step))
    assert steps == [(1, 2), (2, 2)]


def test_stop_ends_a_long_truck_assignment():
    case = papers_fleet(170) | {"time_limit_s": 3600}
    case["trips"] = [trip | {"containers": 4} for trip in case["trips"]]
    timer = threading.Timer(0.3, lambda: control.stop())
    control = Control(on_progress=lambda _: timer.start())
    with pytest.raises(StoppedError):
        solve_request(parse_request(case), None, control)
    timer.join()
