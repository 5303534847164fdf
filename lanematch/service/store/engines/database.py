"""Hands out database connections and transactions, on SQLite or PostgreSQL."""

import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from enum import IntEnum
from queue import Empty, SimpleQueue
from typing import Any

from sqlalchemy import (
    Connection,
    Dialect,
    NullPool,
    Table,
    create_engine,
    exc,
    func,
    select,
)

from lanematch.errors import DatabaseAwayError, DiskFullError
from lanematch.service.settings import Settings
from lanematch.service.store.engines import sqlite
from lanematch.service.store.engines.database_url import not_a_url, read_url
from lanematch.service.store.engines.postgresql import PostgreSQL
from lanematch.service.store.engines.sqlite import SQLite
from lanematch.service.store.tables import metadata

_PATIENCE_S = 3
_GIVEN_WAY, _LONGEST_PAUSE_S = 2, 0.05
_LONG_LOG_PAGES = 4096
_TOUCH_NO_ROW = "DELETE FROM workers WHERE 1 = 0" + "".join(
    f" AND EXISTS (SELECT 1 FROM {name})" for name in metadata.tables
)


class Database:
    """A pool of connections to the service's database.

    It opens none until it is used, so it may be made before a fork.
    """

    def __init__(self, settings: Settings) -> None:
        url = read_url(settings)
        self.is_sqlite = url.drivername == "sqlite"
        self._backend = (SQLite if self.is_sqlite else PostgreSQL)(url, _PATIENCE_S)
        self.bulk_rows = self._backend.bulk_rows
        self.name = url.set(query={}).render_as_string(hide_password=True)
        try:
            self._engine = create_engine(
                self._backend.url,
                isolation_level="AUTOCOMMIT",
                poolclass=NullPool,
                hide_parameters=True,  # lanes are confidential, and errors are logged
                connect_args=self._backend.connect_args,
            )
        except exc.ArgumentError:
            raise not_a_url() from None
        self._backend.attach(self._engine)
        self.dialect = self._engine.dialect
        self._driver: Any = self._engine.dialect.loaded_dbapi
        self.IntegrityError: type[Exception] = self._driver.IntegrityError
        # Whole `Connection` objects are kept, since taking one from SQLAlchemy's own pool and
        # giving it back costs more than most of our statements. None stands for one not yet opened.
        self._idle: list[Connection | None] = [None] * self._backend.connections
        self._tickets: SimpleQueue[None] = SimpleQueue()  # one ticket for each idle connection
        for _ in self._idle:
            self._tickets.put(None)
        # When one connection fails, those that are as old may lead to the same failed server.
        self._outages = 0

    @contextmanager
    def read(self) -> Iterator[Connection]:
        """Lend a connection for reading.

        It is outside any transaction, which saves two round trips.
        """
        try:
            self._tickets.get(timeout=_PATIENCE_S)
        except Empty:
            raise DatabaseAwayError("all connections are busy") from None
        connection = self._idle.pop()
        try:
            if connection is not None and (
                self._backend.is_stale(connection) or connection.info["outages"] != self._outages
            ):
                _discard(connection)
                connection = None
            if connection is None:
                connection = self._engine.connect()
                connection.info["outages"] = self._outages
            yield connection
        except (exc.DBAPIError, self._driver.Error) as error:
            failure = self._backend.explain(getattr(error, "orig", error))
            if failure is None:
                raise
            self._outages += isinstance(failure, DatabaseAwayError)
            _discard(connection)
            connection = None
            raise failure from error
        finally:
            self._idle.append(connection)
            self._tickets.put(None)

    @contextmanager
    def write(self, *, durable: bool = True) -> Iterator[Connection]:
        """Run one write transaction. Keep it short, since SQLite runs one at a time.

        On SQLite, a power cut may undo one that is not `durable`, until a durable one or a `sync`
        follows it. That suits work which would be done again.
        """
        with self._backend.turn_to_write(), self.read() as connection:
            driver: Any = connection.connection.driver_connection
            try:
                self._backend.begin(connection, durable)
                yield connection
                driver.commit()
            except BaseException:
                driver.rollback()
                raise

    @contextmanager
    def write_in_bulk(self) -> Iterator[Connection]:
        """Run one of the many transactions of a large write, for about `bulk_rows` rows.

        It is not synced to disk.

        If it has kept another writer waiting, a pause follows, and others get most of the time.
        """
        with self.write(durable=False) as connection:
            began = time.monotonic()
            yield connection
            is_awaited = self._backend.is_awaited()
        if is_awaited:
            time.sleep(min(_GIVEN_WAY * (time.monotonic() - began), _LONGEST_PAUSE_S))

    def sync(self) -> None:
        """Flush all committed transactions to disk, without holding the write lock.

        On PostgreSQL this does nothing, since each commit is flushed.
        """
        if isinstance(self._backend, SQLite):
            self._backend.sync()

    def check_writable(self) -> None:
        """Raise the error that a write would meet now, such as a full disk or a missing table."""
        with self.write(durable=False) as connection:
            connection.exec_driver_sql(_TOUCH_NO_ROW)
        if self._backend.is_disk_full():
            raise DiskFullError("The database's")

    def checkpoint(self) -> None:
        """Move SQLite's write-ahead log into the database's file.

        On PostgreSQL this does nothing.
        """
        if not self.is_sqlite:
            return
        with self.read() as mover:
            with self.read() as reader:
                pages = sqlite.checkpoint(reader, mover)
            # The log restarts only once all of it is copied. Under steady writes that never
            # happens by itself, so the writers wait for the little that is left.
            if pages > _LONG_LOG_PAGES:
                for _ in range(2):  # each pass is shorter, and leaves less
                    with self.read() as reader:
                        sqlite.checkpoint(reader, mover)
                with self.write(durable=False) as writer:
                    sqlite.checkpoint(writer, mover)

    def close(self) -> None:
        while not self._tickets.empty():
            self._tickets.get()
            if connection := self._idle.pop():
                connection.close()


class Lock(IntEnum):
    """The purposes for which a name can be locked.

    The numbers keep PostgreSQL's advisory locks apart.
    """

    NETWORK = 1
    SHOWN = 2
    STARTER = 3


def take_lock(connection: Connection, purpose: Lock, name: str) -> None:
    """Lock a name until the transaction ends, even if no row has that name.

    SQLite needs no such lock, since it has one writer.
    """
    if connection.dialect.name == "postgresql":
        connection.execute(select(func.pg_advisory_xact_lock(purpose.value, func.hashtext(name))))


class NewRows:
    """Rows to insert, made ready before the transaction so that it stays short."""

    def __init__(self, dialect: Dialect, table: Table, rows: Sequence[Mapping[str, Any]]) -> None:
        names = list(rows[0]) if rows else []
        columns: list[Iterable[Any]] = []
        for name in names:
            values, bind = [row[name] for row in rows], table.c[name].type.bind_processor(dialect)
            columns.append(map(bind, values) if bind else values)
        self._target = f"{table.name} ({', '.join(names)})"
        self._rows = list(zip(*columns, strict=True))

    def insert(self, connection: Connection) -> None:
        """Insert the prepared rows.

        PostgreSQL uses COPY, which is several times quicker than one statement for each.
        """
        if not self._rows:
            return
        driver: Any = connection.connection.driver_connection
        if connection.dialect.name != "postgresql":
            marks = ", ".join("?" * len(self._rows[0]))
            driver.executemany(f"INSERT INTO {self._target} VALUES ({marks})", self._rows)
            return
        with driver.cursor() as cursor, cursor.copy(f"COPY {self._target} FROM STDIN") as stream:
            for row in self._rows:
                stream.write_row(row)


def _discard(connection: Connection | None) -> None:
    if connection is not None:
        connection.invalidate()
        connection.close()
