"""The keeper's queries: which tasks are leased, which are overdue and which lack a wake-up."""

from collections.abc import Collection, Sequence
from typing import Any

from sqlalchemy import func, select, tuple_, update

from lanematch.service.store import workers
from lanematch.service.store.columns import NOW
from lanematch.service.store.database import Database
from lanematch.service.store.jobs import JOB_COLUMNS, UNFINISHED, Job
from lanematch.service.store.tables import jobs, tasks

_WAKE_AGAIN_S = 2
_MOST_WOKEN = 2000


def holders(database: Database) -> Sequence[Any]:
    """Each leased task's `job_id`, `token` and `leased_until`, and whether it `has_run_out`."""
    query = select(
        *tasks.c["job_id", "token", "leased_until"],
        (tasks.c.leased_until < NOW).label("has_run_out"),
    ).where(tasks.c.token.is_not(None))
    with database.read() as connection:
        return connection.execute(query).all()


def renew(database: Database, tokens: Collection[str], lease_s: float) -> None:
    key = tasks.c.job_id, tasks.c.number
    # A locked task is being finished or cancelled, and waiting for it could deadlock.
    free = select(*key).where(tasks.c.token.in_(tokens)).with_for_update(skip_locked=True)
    with database.write(durable=False) as connection:
        connection.execute(
            update(tasks)
            .where(tuple_(*key).in_(free.correlate(None)))
            .values(leased_until=NOW + lease_s)
        )


def past_their_time(database: Database) -> list[Job]:
    query = select(*JOB_COLUMNS).where(UNFINISHED, jobs.c.started_at + jobs.c.timeout_s < NOW)
    with database.read() as connection:
        return [Job(*row) for row in connection.execute(query)]


def missing_wake_ups(database: Database, queue: str, in_broker: int) -> list[str]:
    """A job's id for each wake-up that the broker seems to have lost, marked as sent.

    A job needs one for each waiting task, up to the number of processes. The broker is first in,
    first out, so those that it lacks are the oldest. A spare wake-up only makes a worker look at
    the job. No more are sent than are missing, so a long queue does not grow.
    """
    if queue == "quick" and in_broker:  # one wake-up serves all the quick jobs
        return []
    stale = func.abs(NOW - jobs.c.woken_at) > _WAKE_AGAIN_S
    waiting = (
        select(jobs.c.id, func.count(), stale)
        .join_from(tasks, jobs, jobs.c.id == tasks.c.job_id)
        .where(UNFINISHED, jobs.c.queue == queue, tasks.c.token.is_(None))
        .group_by(jobs.c.id)
        .order_by(jobs.c.woken_at)
    )
    with database.read() as connection:
        processes = max(1, workers.processes(connection, queue))
        needs = [(job, min(n, processes), old) for job, n, old in connection.execute(waiting)]
    missing = min(sum(count for _, count, _ in needs) - in_broker, _MOST_WOKEN)
    # With nothing in the broker, a busy job gets more too: a new worker would otherwise stay idle.
    due = [
        job
        for job, count, old in needs
        if old or (count > 1 and not in_broker)
        for _ in range(count)
    ]
    due = due[: max(0, missing)]
    if due:
        free = select(jobs.c.id).where(jobs.c.id.in_(set(due))).with_for_update(skip_locked=True)
        with database.write(durable=False) as connection:
            marked = jobs.c.id.in_(free.correlate(None))
            connection.execute(update(jobs).where(marked).values(woken_at=NOW))
    return due
