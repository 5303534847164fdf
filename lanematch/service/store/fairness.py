"""Decides which company a free process serves.

The company with the fewest processes at work goes first. Among equals it is the one with the least
*debt*, so that short tasks do not take turns one for one with long ones. A company runs up debt
while it has more processes than the average of those that wait, and pays it off while it has fewer.
It earns no credit, and its debt is forgotten once none of its tasks waits.
"""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple


class Standing(NamedTuple):
    company: str  # "" for the operators
    debt_s: float
    processes: int


def standings(
    before: Sequence[Standing],
    elapsed_s: float,
    waiting: Sequence[str],
    processes: Mapping[str, int],
    most_debt_s: float,
) -> list[Standing]:
    """The companies that wait now, the last served last. `before` is from the claim before."""
    average = sum(one.processes for one in before) / max(len(before), 1)
    debts = {
        one.company: min(max(one.debt_s + elapsed_s * (one.processes - average), 0), most_debt_s)
        for one in before
    }
    known, waits = list(debts), set(waiting)
    line = [*known[:-1], *(company for company in waiting if company not in debts), *known[-1:]]
    return [
        Standing(company, debts.get(company, 0), processes.get(company, 0))
        for company in line
        if company in waits
    ]


def ranked(line: Sequence[Standing]) -> list[str]:
    return [one.company for one in sorted(line, key=lambda one: (one.processes, one.debt_s))]


def after_serving(line: Sequence[Standing], served: Collection[str]) -> list[Standing]:
    return [
        one._replace(processes=one.processes + (one.company in served))
        for one in sorted(line, key=lambda one: one.company in served)
    ]
