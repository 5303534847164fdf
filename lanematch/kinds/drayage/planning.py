"""Runs the three phases of drayage in turn: pairing each carrier's own trips, pooling the rest, and
assigning trucks.
"""

import time
from collections.abc import Sequence

from lanematch.control import Control
from lanematch.kinds.drayage.accounts import carrier_accounts, footprint, truck_figures
from lanematch.kinds.drayage.hauls import Haul, pair_hauls, single_haul
from lanematch.kinds.drayage.problem import Problem
from lanematch.kinds.drayage.result import DrayageResult
from lanematch.kinds.drayage.trucks import Roster, make_roster
from lanematch_kernel.drayage.pairing import balance, pool, unpaired


def plan(problem: Problem, control: Control) -> DrayageResult:
    control.check()
    before, after = _pair(problem, control)
    rosters = _assign_trucks(problem, after, control)
    placed = {haul.containers: haul for roster in rosters.values() for haul in roster.hauls}
    return _result(problem, before, [placed.get(haul.containers, haul) for haul in after], rosters)


def _pair(problem: Problem, control: Control) -> tuple[list[Haul], list[Haul]]:
    """Pair the trips, and return two lists of hauls: those driven if each carrier works alone, and
    those driven after pooling.
    """
    balanced = balance(problem.market, control.stop_flag)
    rest = unpaired(problem.everything, balanced)
    pooled = pool(problem.market, rest, control.stop_flag)
    own = pair_hauls(problem, balanced, "balanced")
    singles = {container: single_haul(problem, container) for container in rest.tolist()}
    left = [singles[container] for container in unpaired(rest, pooled).tolist()]
    return [*own, *singles.values()], [*own, *pair_hauls(problem, pooled, "pair"), *left]


def _assign_trucks(problem: Problem, hauls: Sequence[Haul], control: Control) -> dict[int, Roster]:
    carriers = problem.request.carriers
    work: dict[int, list[Haul]] = {n: [] for n, carrier in enumerate(carriers) if carrier.trucks}
    for haul in hauls:
        if haul.carrier in work:
            work[haul.carrier].append(haul)
    deadline = time.monotonic() + problem.request.time_limit_s
    detail = {"pairing_saving": _saving(hauls, "pair")}
    rosters: dict[int, Roster] = {}
    # Pairing is one step, and each fleet another.
    control.report(1, 1 + len(work), detail)
    # The smallest fleet's work goes first, so that its unused time goes to the others.
    for number in sorted(work, key=lambda number: len(work[number])):
        share_s = (deadline - time.monotonic()) / (len(work) - len(rosters))
        rosters[number] = make_roster(carriers[number], work[number], share_s, control.stop_flag)
        control.report(1 + len(rosters), 1 + len(work), detail)
    return dict(sorted(rosters.items()))


def _saving(hauls: Sequence[Haul], haul_type: str) -> float:
    return sum((haul.saving for haul in hauls if haul.type == haul_type), 0.0)


def _result(
    problem: Problem, before: Sequence[Haul], after: Sequence[Haul], rosters: dict[int, Roster]
) -> DrayageResult:
    sites = problem.request.sites
    assignments = {number: roster.assignment for number, roster in rosters.items()}
    accounts = carrier_accounts(problem, before, after, assignments)
    hauls = [haul.describe(problem) for haul in after]
    figures = {
        "kind": "drayage",
        "complete": True,
        "pairing_saving": _saving(after, "pair"),
        "balanced_saving": _saving(after, "balanced"),
        "cost_before": sum(account["cost_before"] for account in accounts),
        "cost_after": sum(account["cost_after"] for account in accounts),
        **footprint(problem, before, after),
        **truck_figures(list(assignments.values())),
        "carriers": accounts,
        "balanced": [haul for haul in hauls if haul["type"] == "balanced"],
        "singles": [haul for haul in hauls if haul["type"] == "single"],
        "assignments": [day for roster in rosters.values() for day in roster.days(problem)],
        "unassigned": [haul for roster in rosters.values() for haul in roster.left_over(problem)],
    }
    context = {
        "points": {site.id: list(site.point) for site in sites if site.point},
        "ports": [site.id for site in sites if site.port],
    }
    pairs = [haul for haul in hauls if haul["type"] == "pair"]
    return DrayageResult(figures, pairs, problem.roads.geometry, context)
