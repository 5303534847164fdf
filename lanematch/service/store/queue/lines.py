"""Finds the jobs whose turn it is. In each queue, every company has a line of its own.

A new job joins the back of its company's line, so a company's jobs start in order. A job that gets
a process goes to the back again, so long jobs take turns piece by piece. An import, a merge and a
task that has lost its process go to the front. fairness.py chooses among the lines.

Each query reads only the heads of the lines, however long they are.
"""

from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence
from itertools import accumulate, takewhile
from typing import Any, NamedTuple

from sqlalchemy import Connection, Select, bindparam, select, update

from lanematch.service.store.column_types import NOW
from lanematch.service.store.engines.prepared import Prepared
from lanematch.service.store.queue import fairness
from lanematch.service.store.queue.fairness import Standing
from lanematch.service.store.tables import jobs, line_of, place_of, standings, tasks

GROUP_SIZE = 32  # the most that a group of quick jobs weighs
FRONT, BY_NUMBER = -1, 0  # values of `jobs.turn`. Any other is a place between two jobs' numbers.
_STEP = 2.0**-16
# A job's time runs from its group's claim. With a tighter limit than this, it runs alone.
_LEAST_GROUPED_TIMEOUT_S = 5
# It bounds how long one company waits for another's work. Quick jobs just take turns.
_MOST_DEBT_S = {"long": 300, "quick": 0}


class Waiting(NamedTuple):
    number: int
    id: str
    status: str
    timeout_s: float
    weight: int

    def may_share(self) -> bool:
        """True if this job may run in a group with others: it has not started, and its time limit
        is not tight.
        """
        return self.status == "queued" and self.timeout_s >= _LEAST_GROUPED_TIMEOUT_S


def _in_queue(table: Any, *columns: Any) -> Select[Any]:
    return select(*columns).where(
        table.c.queue == bindparam("queue"), table.c.finished_at.is_(None)
    )


def _waiting(*columns: Any) -> Select[Any]:
    # Given EXISTS, PostgreSQL may join the two tables whole before it takes the first rows.
    task = select(tasks.c.number).where(tasks.c.job_id == jobs.c.id, tasks.c.token.is_(None))
    return _in_queue(jobs, *columns).where(task.limit(1).scalar_subquery().is_not(None))


def _heads() -> Select[Any]:
    """Return one query that lists each company with unfinished jobs in a queue, and the id of its
    first waiting job if it has one. It skips from company to company in the index, without reading
    the jobs between.
    """
    line = line_of(jobs)
    first = _in_queue(jobs, line).order_by(line).limit(1)
    lines = select(first.scalar_subquery().label("line")).cte("lines", recursive=True)
    following = first.where(line > lines.c.line).correlate(lines).scalar_subquery()
    lines = lines.union_all(select(following).where(lines.c.line.is_not(None)))
    head = _waiting(jobs.c.id).where(line == lines.c.line).order_by(*_ORDER).limit(1)
    return select(lines.c.line, head.scalar_subquery().label("head"))


def _back_of_line() -> Any:
    other = jobs.alias("other")
    last = select(place_of(other)).order_by(place_of(other).desc()).limit(1)
    in_line = other.c.queue == jobs.c.queue, line_of(other) == line_of(jobs)
    return last.where(*in_line, other.c.finished_at.is_(None)).scalar_subquery() + _STEP


_ORDER = place_of(jobs), jobs.c.number
_WAITING = _waiting(*jobs.c[Waiting._fields]).limit(bindparam("most"))
_ANY = Prepared(_WAITING.order_by(line_of(jobs), *_ORDER))
_OF_LINE = _WAITING.where(line_of(jobs) == bindparam("line")).order_by(*_ORDER)
# Quick jobs are read without a lock. Other processes would pass over those that are then not taken.
_FIRST = {
    "quick": Prepared(_OF_LINE),
    "long": Prepared(_OF_LINE.with_for_update(skip_locked=True, of=jobs)),
}
_HEADS = Prepared(_heads())
_LINE_OF_TASK = _in_queue(jobs, line_of(jobs)).where(jobs.c.id == tasks.c.job_id).scalar_subquery()
_LEASES = Prepared(select(tasks.c.token, _LINE_OF_TASK).where(tasks.c.token.is_not(None)))
_OF_QUEUE = standings.c.queue == bindparam("name")
_STANDINGS = Prepared(select(standings.c.companies, NOW - standings.c.at).where(_OF_QUEUE))
# If two processes claim at once, either one's record serves, so neither waits for the other.
_FREE = select(standings.c.queue).where(_OF_QUEUE).with_for_update(skip_locked=True)
_RECORD = Prepared(
    update(standings).where(standings.c.queue.in_(_FREE.correlate(None))).values(at=NOW)
)
BACK_OF_LINE = _back_of_line()


def some_waiting(connection: Connection, queue: str, most: int) -> list[Waiting]:
    """Return an arbitrary set of up to `most` waiting jobs, sorted from the oldest."""
    return sorted(map(Waiting._make, _ANY.rows(connection, {"queue": queue, "most": most})))


def fitting(waiting: Sequence[Waiting], room: int) -> list[Waiting]:
    """Return the longest run of jobs from the front of this list that one process may take as a
    batch. Each job has a weight for its expected work, and their sum is at most `room`.
    """
    sharing = list(takewhile(Waiting.may_share, waiting))
    return sharing[: bisect_right(list(accumulate(job.weight for job in sharing)), room)]


def next_in_turn(connection: Connection, queue: str, room: int) -> Sequence[Waiting] | None:
    """Choose what an idle worker process runs next, fairly among the companies: one job, or a batch
    of short ones whose expected work adds up to at most `room`. Return None if nothing waits.
    """
    heads = {line: job for line, job in _HEADS.rows(connection, {"queue": queue}) if job}
    if not heads:
        return None
    stored, elapsed_s = _STANDINGS.run(connection, {"name": queue}) or ([], 0)
    before = list(map(Standing._make, stored))
    leases = _LEASES.rows(connection, {"queue": queue}) if len(heads) > 1 else []
    processes = Counter(line for _, line in set(map(tuple, leases)))
    waiting = sorted(heads, key=heads.__getitem__)  # ids start with the time
    now = fairness.standings(before, max(elapsed_s, 0), waiting, processes, _MOST_DEBT_S[queue])
    order = fairness.ranked(now)
    chosen = _chosen(connection, queue, order, room)
    started = sum(of_line[0].status == "queued" for of_line in chosen.values())
    after = fairness.after_serving(now, chosen, started)
    if after != before:
        _RECORD.run(connection, {"name": queue, "companies": after})
    # Other processes have all the heads locked. Leasing one then waits for its lock.
    unlocked = [Waiting(0, heads[order[0]], "running", 0, 1)]
    return [job for of_line in chosen.values() for job in of_line] or unlocked


def _chosen(
    connection: Connection, queue: str, lines: Sequence[str], room: int
) -> dict[str, list[Waiting]]:
    """Choose jobs from the heads of the companies' lines, and return them by line.

    The room in a group is shared equally among the lines.
    """
    chosen: dict[str, list[Waiting]] = {}
    for done, line in enumerate(lines):
        share = -(-room // (len(lines) - done))
        rows = _FIRST[queue].rows(connection, {"queue": queue, "line": line, "most": share})
        first = list(map(Waiting._make, rows))
        if taken := fitting(first, share):
            chosen[line] = taken
        elif first and not chosen:
            return {line: first[:1]}
        room -= sum(job.weight for job in taken)
        if not room or (chosen and done >= GROUP_SIZE):  # so that a claim makes only a few queries
            break
    return chosen
