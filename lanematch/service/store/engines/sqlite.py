"""Handles what only SQLite needs: syncing to disk, and checkpoints that are safe beside writers."""

import fcntl
import os
import shutil
import sqlite3
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Engine, event

from lanematch.errors import (
    DatabaseAwayError,
    DatabaseFaultError,
    DiskFullError,
    LanematchError,
    SetupError,
)

_OLDEST = (3, 35)  # the first with RETURNING
_LEAST_FREE_BYTES = 2**20
_LEAST_PAUSE_S = 0.0002
_BUSY = (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED, sqlite3.SQLITE_PROTOCOL)


class _WritersQueue:
    """Lets bulk work, in any process, see that another writer is waiting.

    Such a writer holds a shared lock on the database's folder. It is only a hint: SQLite's own lock
    keeps the writers apart.
    """

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    @contextmanager
    def waiting(self) -> Iterator[None]:
        with ExitStack() as stack:
            with suppress(OSError):
                self._lock(stack, fcntl.LOCK_SH)
            yield

    def has_anyone(self) -> bool:
        with ExitStack() as stack:
            try:
                self._lock(stack, fcntl.LOCK_EX)
            except OSError as error:
                return isinstance(error, BlockingIOError)
        return False

    def _lock(self, stack: ExitStack, how: int) -> None:
        descriptor = os.open(self._folder, os.O_RDONLY)
        stack.callback(os.close, descriptor)
        fcntl.flock(descriptor, how | fcntl.LOCK_NB)


class SQLite:
    connections = 32
    bulk_rows = 250  # these take about as long to write as a quick job takes to run

    def __init__(self, url: URL, patience_s: float) -> None:
        if url.database in (None, "", ":memory:"):
            raise SetupError("Processes cannot share a database in memory. Name an SQLite file.")
        if sqlite3.sqlite_version_info < _OLDEST:
            raise SetupError(
                f"This Python has SQLite {sqlite3.sqlite_version}, and lanematch needs 3.35 or "
                "newer. Use a newer Python, or set LANEMATCH_DATABASE_URL to PostgreSQL."
            )
        self.url = url
        self.connect_args = {"timeout": patience_s, "check_same_thread": False}
        self._patience_s = patience_s
        self._writer, self._syncer = threading.Lock(), threading.Lock()
        self._syncs_begun = self._last_sync_done = 0
        self._log = f"{Path(str(url.database)).resolve()}-wal"
        self._queue = _WritersQueue(Path(self._log).parent)

    def attach(self, engine: Engine) -> None:
        event.listen(engine, "connect", _set_up)

    def is_stale(self, connection: Connection) -> bool:
        return False

    @contextmanager
    def turn_to_write(self) -> Iterator[None]:
        """Wait until no other thread of this process is writing.

        Threads queue here, since waiting for SQLite's own lock means polling it.
        """
        if not self._writer.acquire(timeout=self._patience_s):
            raise DatabaseAwayError("another write is taking too long")
        try:
            yield
        finally:
            self._writer.release()

    def begin(self, connection: Connection, durable: bool) -> None:
        driver: Any = connection.connection.driver_connection
        if connection.info.get("durable") != durable:
            driver.execute(f"PRAGMA synchronous = {'FULL' if durable else 'NORMAL'}")
            connection.info["durable"] = durable
        # SQLite's own pauses grow to 100 ms, in which many short transactions could have run.
        driver.execute("PRAGMA busy_timeout = 0")
        try:
            if not _begins(driver):
                self._wait_to_begin(driver)
        finally:
            driver.execute(f"PRAGMA busy_timeout = {self._patience_s * 1000:.0f}")

    def is_awaited(self) -> bool:
        """True if another process is waiting for this one's write transaction to end."""
        return self._queue.has_anyone()

    def _wait_to_begin(self, driver: Any) -> None:
        start = time.monotonic()
        with self._queue.waiting():
            while (waited_s := time.monotonic() - start) < self._patience_s:
                time.sleep(_LEAST_PAUSE_S + waited_s / 10)
                if _begins(driver):
                    return
        raise DatabaseAwayError("database is locked")

    def sync(self) -> None:
        """Put every commit so far on the disk, while writers go on. Threads share one sync."""
        too_early = self._syncs_begun
        with self._syncer:
            if self._last_sync_done > too_early:
                return
            self._syncs_begun += 1
            # With no log, all is in the database's file. SQLite holds no lock on the log, so
            # closing it here drops none.
            with suppress(FileNotFoundError), Path(self._log).open("rb", buffering=0) as log:
                if hasattr(fcntl, "F_FULLFSYNC"):
                    fcntl.fcntl(log, fcntl.F_FULLFSYNC)
                else:
                    os.fdatasync(log)
            self._last_sync_done = self._syncs_begun

    def explain(self, error: Exception) -> LanematchError | None:
        if type(error) not in (sqlite3.OperationalError, sqlite3.DatabaseError):
            return None
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        if code in _BUSY:
            return DatabaseAwayError(error)
        if code == sqlite3.SQLITE_FULL or (code == sqlite3.SQLITE_IOERR and self.is_disk_full()):
            return DiskFullError("The database's")
        return DatabaseFaultError(str(error))

    def is_disk_full(self) -> bool:
        try:
            return shutil.disk_usage(Path(str(self.url.database)).parent).free < _LEAST_FREE_BYTES
        except OSError:
            return False


def _begins(driver: Any) -> bool:
    try:
        driver.execute("BEGIN IMMEDIATE")
    except sqlite3.OperationalError as error:
        if error.sqlite_errorcode & 0xFF != sqlite3.SQLITE_BUSY:
            raise
        return False
    return True


def checkpoint(reader: Connection, mover: Connection) -> int:
    """Copy SQLite's write-ahead log into the database's file, and return the log's length in pages.

    Up to SQLite 3.51.2, a writer that restarts the log just as a checkpoint begins makes that
    checkpoint skip committed pages (the WAL-reset bug). An open read rules this out: it either
    keeps the log from restarting, or keeps the checkpoint from copying anything.
    """
    reader.exec_driver_sql("SAVEPOINT reading")
    try:
        reader.exec_driver_sql("PRAGMA schema_version").all()
        return int(mover.exec_driver_sql("PRAGMA wal_checkpoint(PASSIVE)").one()[1])
    finally:
        reader.exec_driver_sql("RELEASE reading")


def _set_up(connection: Any, _record: Any) -> None:
    connection.execute("PRAGMA journal_mode = WAL")
    connection.execute("PRAGMA secure_delete = FAST")
    connection.execute("PRAGMA fullfsync = ON")  # on macOS, a plain sync stops at the disk's cache
    # SQLite's own checkpoints are open to the WAL-reset bug. The keeper makes them instead.
    connection.execute("PRAGMA wal_autocheckpoint = 0")
    connection.execute(f"PRAGMA journal_size_limit = {2**27}")
