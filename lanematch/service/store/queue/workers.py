"""Records workers' heartbeats, and tells from them which workers are alive."""

from collections.abc import Mapping, Sequence
from typing import Any

from sqlalchemy import Connection, delete, func, insert, select

from lanematch.service.store.column_types import NOW
from lanematch.service.store.engines.database import Database
from lanematch.service.store.tables import workers

_SILENCE_S = 5
_POOLS = select(workers).where(func.abs(NOW - workers.c.seen_at) < _SILENCE_S)


def beat(database: Database, worker_id: str, processes: Mapping[str, int]) -> None:
    """Record how many live processes a worker has for each queue.

    None at all means that it has left.
    """
    rows = [{"id": worker_id, "queue": queue, "processes": n} for queue, n in processes.items()]
    with database.write(durable=False) as connection:
        connection.execute(delete(workers).filter_by(id=worker_id))
        if rows:
            connection.execute(insert(workers).values(seen_at=NOW), rows)


def pools(connection: Connection) -> Sequence[Any]:
    """Return a row for each live pool on any host: its worker's `id`, its `queue` and its
    `processes`.
    """
    return connection.execute(_POOLS).all()
