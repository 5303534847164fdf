"""Handles what only PostgreSQL needs: finding the primary, and noticing in seconds that it has
gone.

Nothing is set for a whole session, since behind a pooler each transaction may get another one.
psycopg is slow to load and SQLite does without it, so it is imported where it is used.
"""

import select
import time
from collections.abc import Callable, Generator
from contextlib import AbstractContextManager, closing, nullcontext
from functools import partial
from typing import Any

from sqlalchemy import URL, Connection, Engine, event

from lanematch.errors import DatabaseAwayError, DatabaseFaultError, DiskFullError, LanematchError

_OPTIONS = {
    "connect_timeout": "2",
    # These notice a host that has gone without closing the connection.
    "tcp_user_timeout": "4000",
    "keepalives_idle": "2",
    "keepalives_interval": "1",
}
_SILENCE_S = 2
_READ_ONLY_KEPT_S = 1
# SQLSTATEs, or their classes, that may pass: a lost connection, a read-only server, a transaction
# left idle, a conflict, too many connections, a lock that was not free, and a shutdown.
_PASSING = ("08", "25006", "25P03", "40", "53300", "55P03", "57P")
_DISK_FULL, _NO_RIGHTS = "53100", "42501"
# The classes that are about the server or its tables, and not about one statement's values.
_LASTING = ("3D", "3F", "42", "53", "54", "55", "57", "58", "XX")


class PostgreSQL:
    connections = 8
    bulk_rows = 5000

    def __init__(self, url: URL, patience_s: float) -> None:
        self.url = url.set(drivername="postgresql+psycopg", query={**_OPTIONS, **url.query})
        self.connect_args: dict[str, Any] = {}
        self._last_primary: tuple[str, str] | None = None
        self._begin = (
            # Our locks rely on each statement seeing what was committed before it.
            "BEGIN ISOLATION LEVEL READ COMMITTED;"
            # A host that vanishes inside a transaction must not keep its jobs' rows locked.
            "SET LOCAL idle_in_transaction_session_timeout = '15s';"
            f"SET LOCAL lock_timeout = '{patience_s}s'"
        )

    def attach(self, engine: Engine) -> None:
        event.listen(engine, "do_connect", self._connect)

    def is_stale(self, connection: Connection) -> bool:
        if connection.invalidated or connection.connection.closed:
            return True
        driver: Any = connection.connection.driver_connection
        # An idle connection has something to read only if the server has ended it.
        poll = select.poll()
        poll.register(driver.fileno(), select.POLLIN)
        if poll.poll(0):
            return True
        # A server that takes no writes may have been replaced, and its data may be out of date.
        status = driver.pgconn.parameter_status
        is_read_only = b"on" in (
            status(b"default_transaction_read_only"),
            status(b"in_hot_standby"),
        )
        return is_read_only and time.monotonic() > connection.info["opened_at"] + _READ_ONLY_KEPT_S

    def turn_to_write(self) -> AbstractContextManager[None]:
        return nullcontext()

    def begin(self, connection: Connection, durable: bool) -> None:
        driver: Any = connection.connection.driver_connection
        # Only the text protocol takes several statements in one round trip.
        driver.cursor(binary=False).execute(self._begin, prepare=False)

    def is_awaited(self) -> bool:
        return False  # its writers do not take turns

    def explain(self, error: Exception) -> LanematchError | None:
        import psycopg

        if not isinstance(error, psycopg.Error):
            return None
        state = error.sqlstate
        if state is None:  # the server said nothing
            is_away = isinstance(error, psycopg.OperationalError | psycopg.InterfaceError)
            return DatabaseAwayError(error) if is_away else None
        if state.startswith(_PASSING):
            return DatabaseAwayError(error)
        if state == _DISK_FULL:
            return DiskFullError("The database's")
        cause = str(error.diag.message_primary)
        if state == _NO_RIGHTS:
            return DatabaseFaultError(
                cause, "Grant its role the rights that docs/servers.md lists."
            )
        return DatabaseFaultError(cause) if state.startswith(_LASTING) else None

    def is_disk_full(self) -> bool:
        return False  # only a write can tell

    def _connect(self, _dialect: Any, record: Any, _arguments: Any, given: dict[str, Any]) -> Any:
        import psycopg

        options = {**self._primary_first(given), "autocommit": True}
        connection: Any = psycopg.connect(**options)
        self._last_primary = connection.info.host, str(connection.info.port)
        record.info["opened_at"] = time.monotonic()
        # A pooler makes up the process id that it gives its clients.
        is_pooled = _ask(connection, "SELECT pg_backend_pid()") != connection.info.backend_pid
        if is_pooled:  # a prepared statement would stay behind in one of the server's sessions
            connection.prepare_threshold = None
        _watch(connection, partial(_is_served, options, is_pooled))
        # As text, a stored result would travel in hexadecimal, at twice the size.
        connection.cursor = partial(connection.cursor, binary=True)
        return connection

    def _primary_first(self, options: dict[str, Any]) -> dict[str, Any]:
        """Return connection options that ask for the host that takes writes.

        The last known primary is tried first, to save time.
        """
        hosts = str(options.get("host", "")).split(",")
        if len(hosts) == 1:
            return options
        options = {"target_session_attrs": "read-write", **options}
        ports = [port or "5432" for port in str(options.get("port", "")).split(",")]
        if "hostaddr" in options or len(ports) not in (1, len(hosts)):
            return options
        servers = zip(hosts, ports * len(hosts), strict=False)
        ordered = sorted(servers, key=lambda server: server != self._last_primary)
        host, port = map(",".join, zip(*ordered, strict=True))
        return {**options, "host": host, "port": port}


def _ask(connection: Any, query: str) -> Any:
    """Run a trivial query and return its one value. Raise if the server does not answer at once."""
    _watch(connection, lambda _: False)
    return connection.execute(query, prepare=False).fetchone()[0]


def _is_served(options: dict[str, Any], is_pooled: bool, connection: Any) -> bool:
    """Check whether a silent connection's server is still working.

    True if a new connection to it succeeds, and shows that the silent one's session still exists.
    """
    import psycopg

    info = connection.info
    where = {"host": info.host, "hostaddr": info.hostaddr, "port": info.port}
    query = f"SELECT EXISTS (SELECT FROM pg_stat_activity WHERE pid = {info.backend_pid})"
    try:
        with closing(psycopg.connect(**options | where | {"target_session_attrs": "any"})) as probe:
            return bool(_ask(probe, query)) or is_pooled
    except psycopg.errors.ConnectionTimeout:
        return False
    except psycopg.Error:  # a server that refuses us is not frozen
        return True


def _watch(connection: Any, is_served: Callable[[Any], bool]) -> None:
    """Make a connection give up its statement if the server freezes while its host still answers
    TCP.

    A plain timeout would also end slow statements, so after each silence `is_served` decides.
    """
    import psycopg

    def watched(steps: Generator[Any, Any, Any]) -> Generator[Any, Any, Any]:
        due = time.monotonic() + _SILENCE_S
        try:
            state = next(steps)
            while True:
                ready = yield state
                if not ready and time.monotonic() > due:
                    if not is_served(connection):
                        connection.close()
                        raise psycopg.errors.ConnectionTimeout("the server has stopped answering")
                    due = time.monotonic() + _SILENCE_S
                state = steps.send(ready)
        except StopIteration as end:
            return end.value

    wait = partial(type(connection).wait, connection)
    connection.wait = lambda steps, *others, **named: wait(watched(steps), *others, **named)
