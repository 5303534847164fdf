"""Connections and transactions."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from queue import Empty, LifoQueue
from typing import Any

from sqlalchemy import URL, Connection, Engine, NullPool, create_engine, event, exc, make_url

from lanematch.errors import InputError
from lanematch.problems import ServiceError
from lanematch.settings import Settings
from lanematch.store import postgresql

_PATIENCE_S = 3
_CONNECTIONS = 8


class DatabaseAwayError(ServiceError):
    """The database did not answer. `reason` is for the log, since it may name a host."""

    def __init__(self, reason: object) -> None:
        super().__init__(503, "The database is not answering. Try again shortly.", retry_after_s=2)
        self.reason = " ".join(str(reason).split())


class Database:
    """Opens no connection until it is used, so it may be made before a fork."""

    def __init__(self, settings: Settings) -> None:
        url = _url(settings)
        self.is_sqlite = url.get_backend_name() == "sqlite"
        self.name = url.set(query={}).render_as_string(hide_password=True)
        self._engine = _engine(url, self.is_sqlite)
        self._driver: Any = self._engine.dialect.loaded_dbapi
        self.IntegrityError: type[Exception] = self._driver.IntegrityError
        self._writer = threading.Lock()
        # Whole `Connection` objects are kept, since taking one from SQLAlchemy's own pool and
        # giving it back costs more than most of our statements. None is one not yet opened.
        self._idle: LifoQueue[Connection | None] = LifoQueue()
        for _ in range(4 * _CONNECTIONS if self.is_sqlite else _CONNECTIONS):
            self._idle.put(None)

    @contextmanager
    def read(self) -> Iterator[Connection]:
        """A connection outside any transaction, which saves two round trips."""
        try:
            connection = self._idle.get(timeout=_PATIENCE_S)
        except Empty:
            raise DatabaseAwayError("all connections are busy") from None
        try:
            if connection is not None and self._was_closed(connection):
                _discard(connection)
                connection = None
            connection = connection or self._engine.connect()
            yield connection
        except (exc.DBAPIError, self._driver.Error) as error:
            cause = getattr(error, "orig", error)
            is_away = isinstance(cause, self._driver.OperationalError | self._driver.InterfaceError)
            if not (is_away or (connection is not None and self._was_closed(connection))):
                raise
            _discard(connection)
            connection = None
            raise DatabaseAwayError(cause) from error
        finally:
            self._idle.put(connection)

    @contextmanager
    def write(self) -> Iterator[Connection]:
        """One transaction. Keep it short: SQLite runs one at a time."""
        # SQLite's own waiting is by sleeping, so threads take their turns at a lock instead.
        if self.is_sqlite and not self._writer.acquire(timeout=_PATIENCE_S):
            raise DatabaseAwayError("another write is taking too long")
        try:
            with self.read() as connection:
                driver: Any = connection.connection.driver_connection
                try:
                    driver.execute("BEGIN IMMEDIATE" if self.is_sqlite else "BEGIN")
                    yield connection
                    driver.commit()
                except BaseException:
                    driver.rollback()
                    raise
        finally:
            if self.is_sqlite:
                self._writer.release()

    def _was_closed(self, connection: Connection) -> bool:
        return not self.is_sqlite and postgresql.was_closed(connection)

    def checkpoint(self) -> None:
        """Move SQLite's log into its file, and so onto the disk, without holding up any writer."""
        if self.is_sqlite:
            with self.read() as connection:
                connection.exec_driver_sql("PRAGMA wal_checkpoint(PASSIVE)").all()

    def close(self) -> None:
        while not self._idle.empty():
            if connection := self._idle.get():
                connection.close()


def _url(settings: Settings) -> URL:
    if settings.database_url is None:
        return URL.create("sqlite", database=str(settings.data_dir / "lanematch.db"))
    try:
        url = make_url(settings.database_url)
    except (exc.ArgumentError, ValueError):
        raise InputError(
            "LANEMATCH_DATABASE_URL is not a URL. Write postgresql://user:password@host/database."
        ) from None
    if url.drivername != "sqlite":
        return url.set(drivername="postgresql+psycopg", query={**postgresql.OPTIONS, **url.query})
    if url.database in (None, "", ":memory:"):
        raise InputError("Processes cannot share a database in memory. Name an SQLite file.")
    return url


def _engine(url: URL, is_sqlite: bool) -> Engine:
    engine = create_engine(
        url,
        isolation_level="AUTOCOMMIT",
        poolclass=NullPool,
        hide_parameters=True,  # lanes are confidential, and errors are logged
        connect_args={"timeout": _PATIENCE_S, "check_same_thread": False} if is_sqlite else {},
    )
    set_up = _set_up_sqlite if is_sqlite else partial(postgresql.set_up, engine, _PATIENCE_S)
    event.listen(engine, "connect", set_up)
    return engine


def _set_up_sqlite(connection: Any, _record: Any) -> None:
    connection.execute("PRAGMA journal_mode = WAL")
    connection.execute("PRAGMA synchronous = NORMAL")
    connection.execute("PRAGMA secure_delete = FAST")
    # The keeper checkpoints all the time, so a job's commit seldom has to.
    connection.execute("PRAGMA wal_autocheckpoint = 16384")
    connection.execute(f"PRAGMA journal_size_limit = {2**27}")


def _discard(connection: Connection | None) -> None:
    if connection is not None:
        connection.invalidate()
        connection.close()
