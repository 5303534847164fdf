"""Decides which company a free process serves.

The company with the fewest processes at work goes first. Among equals it is the one with the least
*debt*, so that short tasks do not take turns one for one with long ones. A company runs up debt
while it has more processes than the average of those that wait, and pays it off while it has fewer.
It earns no credit, and its debt is forgotten once none of its tasks waits, or nobody else's.
However great the debt, it lets each of the others start only a few jobs first.
"""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

_MOST_STARTS = 3  # for each other company that waits


class Standing(NamedTuple):
    company: str  # the empty name stands for the operators
    debt_s: float
    processes: int
    passed_by: int  # the jobs that others have started since it was last served


def standings(
    before: Sequence[Standing],
    elapsed_s: float,
    waiting: Sequence[str],
    processes: Mapping[str, int],
    most_debt_s: float,
) -> list[Standing]:
    """Update each waiting company's record of how much worker time it has had, which decides whose
    job runs next. `before` has the records from the last time that a job was handed out.

    The company that was served most recently comes last in the list.
    """
    average = sum(one.processes for one in before) / max(len(before), 1)
    most_debt_s *= len(before) > 1
    known = {one.company: one for one in before}
    names, waits = list(known), set(waiting)
    line = [*names[:-1], *(company for company in waiting if company not in known), *names[-1:]]

    def standing(company: str) -> Standing:
        old = known.get(company)
        debt_s = old.debt_s + elapsed_s * (old.processes - average) if old else 0
        at_work, passed_by = processes.get(company, 0), old.passed_by if old else 0
        return Standing(company, min(max(debt_s, 0), most_debt_s), at_work, passed_by)

    return [standing(company) for company in line if company in waits]


def ranked(line: Sequence[Standing]) -> list[str]:
    most = _MOST_STARTS * (len(line) - 1)

    def rank(one: Standing) -> tuple[int, float]:
        return one.processes, -1 if one.passed_by >= most else one.debt_s

    return [one.company for one in sorted(line, key=rank)]


def after_serving(line: Sequence[Standing], served: Collection[str], starts: int) -> list[Standing]:
    """Update the companies' fair-share records after those in `served` were each given a worker
    process. `starts` is the number of jobs that began.
    """
    passed = [one._replace(passed_by=one.passed_by + starts) for one in line]
    return [one for one in passed if one.company not in served] + [
        one._replace(processes=one.processes + 1, passed_by=0)
        for one in line
        if one.company in served
    ]
