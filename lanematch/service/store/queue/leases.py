"""Holds the queries that find tasks which workers have leased, jobs that are overdue, and work that
is waiting.
"""

from collections.abc import Collection, Sequence
from typing import Any

from sqlalchemy import select, tuple_, update

from lanematch.service.store.column_types import NOW
from lanematch.service.store.engines.database import Database
from lanematch.service.store.queue import lines
from lanematch.service.store.queue.jobs import JOB_COLUMNS, UNFINISHED, Job
from lanematch.service.store.tables import jobs, tasks


def holders(database: Database) -> Sequence[Any]:
    """Return a row for each leased task: its `job_id`, `token` and `leased_until`, and whether the
    lease `has_run_out`.
    """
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


def is_anything_waiting(database: Database, queue: str) -> bool:
    with database.read() as connection:
        return bool(lines.some_waiting(connection, queue, 1))
