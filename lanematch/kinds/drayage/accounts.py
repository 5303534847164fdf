"""Works out each carrier's money, fuel and CO2 before and after the carriers pool their container
trips. Before pooling, a carrier pairs up its own trips where it can, and drives back empty from the
others.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from lanematch.kinds.drayage.hauls import Haul
from lanematch.kinds.drayage.problem import Problem
from lanematch_kernel.drayage.assignment import Assignment


def carrier_accounts(
    problem: Problem,
    before: Sequence[Haul],
    after: Sequence[Haul],
    assignments: Mapping[int, Assignment],
) -> list[dict[str, Any]]:
    request = problem.request
    counts = ("trips_owned", "trips_run", "pairs_run")
    sums = ("cost_before", "cost_after", "compensation_paid", "compensation_received")
    accounts: list[dict[str, Any]] = [
        {"carrier": carrier.id, **dict.fromkeys(counts, 0), **dict.fromkeys(sums, 0.0)}
        for carrier in request.carriers
    ]
    for hauls, cost, trips in (
        (before, "cost_before", "trips_owned"),
        (after, "cost_after", "trips_run"),
    ):
        for haul in hauls:
            account = accounts[haul.carrier]
            account[trips] += len(haul.containers)
            account[cost] += request.carriers[haul.carrier].cost_per_km * haul.km
            account[cost] += request.delay_cost_per_hour * haul.delay_hours
    for haul in after:
        accounts[haul.carrier]["pairs_run"] += haul.type == "pair"
        for owner, amount in haul.compensation.items():
            accounts[haul.carrier]["compensation_paid"] += amount
            accounts[owner]["compensation_received"] += amount
    for number, account in enumerate(accounts):
        account["cost_after"] += account["compensation_paid"] - account["compensation_received"]
        account["saving"] = account["cost_before"] - account["cost_after"]
        account["worse_off"] = account["saving"] < -1e-9 * account["cost_before"]
        account |= truck_figures([assignments[number]] if number in assignments else [])
    return accounts


def truck_figures(assignments: Sequence[Assignment]) -> dict[str, Any]:
    """Return the total cost of the trucks' assignments, and how near to optimal it is.

    Each figure is None if no trucks were assigned.
    """
    cost = sum(assignment.cost for assignment in assignments)
    least_cost = sum(assignment.least_cost for assignment in assignments)
    figures = {
        "assignment_cost": cost,
        "gap": 1 - least_cost / cost if cost else 0.0,
        "optimal": all(assignment.optimal for assignment in assignments),
    }
    return figures if assignments else dict.fromkeys(figures)


def footprint(problem: Problem, before: Sequence[Haul], after: Sequence[Haul]) -> dict[str, float]:
    fuel, emissions = problem.request.fuel, problem.request.emissions
    loaded_km = float(problem.market.containers.km.sum())
    figures = {"loaded_km": loaded_km}
    for when, hauls in ("before", before), ("after", after):
        empty_km = sum(haul.empty_km for haul in hauls)
        litres = (loaded_km * fuel.loaded_l_per_100km + empty_km * fuel.empty_l_per_100km) / 100
        grams = loaded_km * emissions.loaded_g_per_km + empty_km * emissions.empty_g_per_km
        figures[f"empty_{when}_km"] = empty_km
        figures[f"fuel_{when}_l"] = litres
        figures[f"co2_{when}_kg"] = grams / 1000
    return figures
