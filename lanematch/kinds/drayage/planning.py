"""The three phases in turn: balance each carrier's trips, pool the rest, and assign trucks."""

import time
from collections.abc import Sequence

from lanematch.control import Control, Progress
from lanematch.kinds.drayage.accounts import carrier_accounts, footprint, truck_figures
from lanematch.kinds.drayage.jobs import Job, pair_jobs, single_job
from lanematch.kinds.drayage.problem import Problem
from lanematch.kinds.drayage.result import DrayageResult
from lanematch.kinds.drayage.trucks import Roster, make_roster
from lanematch_kernel.drayage.pairing import balance, pool, unpaired


def plan(problem: Problem, control: Control) -> DrayageResult:
    control.check()
    before, after = _pair(problem, control)
    rosters = _assign_trucks(problem, after, control)
    placed = {job.containers: job for roster in rosters.values() for job in roster.jobs}
    return _result(problem, before, [placed.get(job.containers, job) for job in after], rosters)


def _pair(problem: Problem, control: Control) -> tuple[list[Job], list[Job]]:
    """The jobs of carriers that work alone, and their jobs after pooling."""
    balanced = balance(problem.market, control.stop_flag)
    rest = unpaired(problem.everything, balanced)
    pooled = pool(problem.market, rest, control.stop_flag)
    own = pair_jobs(problem, balanced, "balanced")
    singles = {container: single_job(problem, container) for container in rest.tolist()}
    left = [singles[container] for container in unpaired(rest, pooled).tolist()]
    return [*own, *singles.values()], [*own, *pair_jobs(problem, pooled, "pair"), *left]


def _assign_trucks(problem: Problem, jobs: Sequence[Job], control: Control) -> dict[int, Roster]:
    carriers = problem.request.carriers
    work: dict[int, list[Job]] = {n: [] for n, carrier in enumerate(carriers) if carrier.trucks}
    for job in jobs:
        if job.carrier in work:
            work[job.carrier].append(job)
    deadline = time.monotonic() + problem.request.time_limit_s
    detail = {"pairing_saving": _saving(jobs, "pair")}
    rosters: dict[int, Roster] = {}
    # Pairing is one step, and each fleet another.
    control.on_progress(Progress(1, 1 + len(work), detail))
    # The least work goes first, and leaves the time that it does not need to the rest.
    for number in sorted(work, key=lambda number: len(work[number])):
        share_s = (deadline - time.monotonic()) / (len(work) - len(rosters))
        rosters[number] = make_roster(carriers[number], work[number], share_s, control.stop_flag)
        control.on_progress(Progress(1 + len(rosters), 1 + len(work), detail))
    return dict(sorted(rosters.items()))


def _saving(jobs: Sequence[Job], job_type: str) -> float:
    return sum((job.saving for job in jobs if job.type == job_type), 0.0)


def _result(
    problem: Problem, before: Sequence[Job], after: Sequence[Job], rosters: dict[int, Roster]
) -> DrayageResult:
    sites = problem.request.sites
    assignments = {number: roster.assignment for number, roster in rosters.items()}
    accounts = carrier_accounts(problem, before, after, assignments)
    jobs = [job.describe(problem) for job in after]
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
        "balanced": [job for job in jobs if job["type"] == "balanced"],
        "singles": [job for job in jobs if job["type"] == "single"],
        "assignments": [day for roster in rosters.values() for day in roster.days(problem)],
        "unassigned": [job for roster in rosters.values() for job in roster.left_over(problem)],
    }
    context = {
        "points": {site.id: list(site.point) for site in sites if site.point},
        "ports": [site.id for site in sites if site.port],
    }
    pairs = [job for job in jobs if job["type"] == "pair"]
    return DrayageResult(figures, pairs, problem.roads.geometry, context)
