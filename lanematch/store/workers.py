"""Which workers are alive, by their heartbeats."""

from collections.abc import Mapping

from sqlalchemy import Connection, delete, func, insert, select

from lanematch.store.columns import NOW
from lanematch.store.database import Database
from lanematch.store.tables import workers

_SILENCE_S = 5
_PROCESSES = (
    select(workers.c.queue, func.sum(workers.c.processes))
    .where(workers.c.seen_at > NOW - _SILENCE_S)
    .group_by(workers.c.queue)
)


def beat(database: Database, worker_id: str, processes: Mapping[str, int]) -> None:
    """Record a worker's live processes by queue. With none, it has left."""
    rows = [{"id": worker_id, "queue": queue, "processes": n} for queue, n in processes.items()]
    with database.write() as connection:
        connection.execute(delete(workers).filter_by(id=worker_id))
        if rows:
            connection.execute(insert(workers).values(seen_at=NOW), rows)


def processes(connection: Connection) -> dict[str, int]:
    """Live worker processes by queue, on all hosts."""
    return {queue: int(count) for queue, count in connection.execute(_PROCESSES)}
