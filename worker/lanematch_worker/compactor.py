"""Runs a background process that rebuilds a network's index file once enough of its lanes have
changed, and deletes old index files.

No search waits for it, and it changes nothing in SQL, so it may be killed at any time.
"""

import gc
import os
import time
from contextlib import suppress
from pathlib import Path
from typing import NoReturn

from lanematch.errors import DATABASE_ERRORS, StoppedError
from lanematch.service.logs import log_exception
from lanematch.service.settings import Settings
from lanematch.service.store import cleaning
from lanematch.service.store.engines.database import Database
from lanematch.service.store.networks import history, versions
from lanematch.service.store.networks.lanes import Version
from lanematch_worker.index_cache import IndexCache, overlay_limit
from lanematch_worker.index_files import unused
from lanematch_worker.stopwatch import Stopwatch

_NICENESS = 10
_TICK_S, _CLEAN_S = 0.25, 1
_GRACE_S = 2  # the time that processes get to move to a new base, before the old one is deleted
_REST = 2  # rest this many times as long as a compaction took, to use at most a third of a core
_RETRY_S = 30


class Compactor:
    def __init__(self, settings: Settings) -> None:
        self._database = Database(settings)
        self._indexes = IndexCache(self._database, settings.data_dir)
        self._files = self._indexes.bases.files
        self._version_ttl_s = settings.version_ttl_s
        self._unused = Stopwatch[Path]()
        self._clean_at = 0.0
        self._rest_until: dict[str, float] = {}  # by the edition's token

    def run(self) -> NoReturn:
        while True:
            time.sleep(_TICK_S)
            try:
                self._clean()
                self._compact()
            except DATABASE_ERRORS:  # the keeper reports them
                pass
            except Exception:
                log_exception("compactor raised")

    def _clean(self) -> None:
        if time.monotonic() < self._clean_at:
            return
        self._clean_at = time.monotonic() + _CLEAN_S
        files = self._files.listed()
        in_use = cleaning.versions_in_use(self._database) if files else set()
        for path in self._unused.longer_than(_GRACE_S, unused(files, in_use)):
            with suppress(OSError):
                path.unlink()
        self._indexes.tend_files()

    def _compact(self) -> None:
        now, bases = time.monotonic(), self._files.bases()
        self._rest_until = {token: at for token, at in self._rest_until.items() if at > now}
        if not (tokens := bases.keys() - self._rest_until.keys()):
            return
        with self._database.read() as connection:
            latest = versions.latest(connection, tokens)
        for version in latest:
            newest = bases[version.token][0]
            if newest > version.number:  # the database has been restored
                self._files.base(version.token, newest).unlink(missing_ok=True)
            elif newest < version.number and self._is_due(version, newest):
                self._write_base(version)

    def _is_due(self, version: Version, base: int) -> bool:
        edition, most = version.edition, overlay_limit(version.lanes)
        # A process that starts needs a base whose version SQL still keeps.
        kept_s = max(self._version_ttl_s, version.lanes * cleaning.LEAST_KEPT_S_A_LANE)
        with self._database.read() as connection:
            age_s = versions.seconds_replaced(connection, edition, base)
            if age_s is None or age_s > kept_s / 2:
                return True
            return (
                history.size_of_difference(connection, edition, base, version.number, most) >= most
            )

    def _write_base(self, version: Version) -> None:
        began = time.monotonic()
        self._rest_until[version.token] = began + _RETRY_S
        with suppress(StoppedError, *DATABASE_ERRORS):
            _ = self._indexes.network(version.edition, version.number).table
            if not self._files.base(version.token, version.number).exists():  # the disk is full
                return
        ended = time.monotonic()
        self._rest_until[version.token] = ended + _REST * (ended - began)


def run_compactor(settings: Settings) -> NoReturn:
    os.nice(_NICENESS)
    gc.freeze()
    Compactor(settings).run()
