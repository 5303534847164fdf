"""What only PostgreSQL needs: bulk inserts, and noticing in seconds that the server has gone.

psycopg is slow to load and SQLite does without it, so it is imported where it is used.
"""

import select
import time
from collections.abc import Generator, Mapping, Sequence
from functools import partial
from typing import Any

from sqlalchemy import Connection, Engine, Table

OPTIONS = {
    "connect_timeout": "2",
    # These notice a host that has gone without closing the connection.
    "tcp_user_timeout": "4000",
    "keepalives_idle": "2",
    "keepalives_interval": "1",
}
_SILENCE_S = 2


def set_up(engine: Engine, lock_timeout_s: int, connection: Any, _record: Any) -> None:
    # As text, a stored result would travel in hexadecimal, at twice the size.
    connection.cursor = partial(connection.cursor, binary=True)
    # A host that vanishes inside a transaction must not keep its jobs' rows locked.
    connection.execute("SET idle_in_transaction_session_timeout = '15s'")
    connection.execute(f"SET lock_timeout = '{lock_timeout_s}s'")
    wait = connection.wait
    connection.wait = lambda steps, *a, **k: wait(_watched(steps, engine, connection), *a, **k)


def was_closed(connection: Connection) -> bool:
    """An idle connection has something to read only if the server has ended it."""
    if connection.invalidated or connection.connection.closed:
        return True
    poll = select.poll()
    poll.register(connection.connection.fileno(), select.POLLIN)
    return bool(poll.poll(0))


def copy(connection: Connection, table: Table, rows: Sequence[Mapping[str, Any]]) -> None:
    """Insert rows by COPY, which is several times quicker than one statement each."""
    columns = []
    for name in rows[0]:
        values, bind = (
            (row[name] for row in rows),
            table.c[name].type.bind_processor(connection.dialect),
        )
        columns.append(list(map(bind, values) if bind else values))
    statement = f"COPY {table.name} ({', '.join(rows[0])}) FROM STDIN"
    driver: Any = connection.connection.driver_connection
    with driver.cursor() as cursor, cursor.copy(statement) as stream:
        for row in zip(*columns, strict=True):
            stream.write_row(row)


def _watched(
    steps: Generator[Any, Any, Any], engine: Engine, connection: Any
) -> Generator[Any, Any, Any]:
    """psycopg's steps for one statement, given up if the server is frozen.

    Its host still answers TCP, and a timeout would also end slow statements. So after a silence,
    this asks whether the server takes a new connection.
    """
    import psycopg

    due = time.monotonic() + _SILENCE_S
    try:
        state = next(steps)
        while True:
            ready = yield state
            if not ready and time.monotonic() > due:
                try:
                    engine.raw_connection().close()
                except psycopg.errors.ConnectionTimeout:
                    connection.close()
                    raise
                except psycopg.Error:  # a refusal is an answer
                    pass
                due = time.monotonic() + _SILENCE_S
            state = steps.send(ready)
    except StopIteration as end:
        return end.value
