"""Keeps the network versions that one worker process has open.

Each is a shared index file, the *base*, plus an *overlay* of the lanes that differ from it.

To open another version, the process reads only the changed rows from SQL. That works backwards too,
so one index file can serve every version since the last whole upload.
"""

import math
import threading
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from lanematch.errors import StoppedError
from lanematch.freight.live.network import ChangedNetwork
from lanematch.freight.live.overlay import Overlay
from lanematch.freight.network import Network
from lanematch.service.store.engines.database import Database
from lanematch.service.store.networks import history, versions
from lanematch.service.store.networks.lanes import Version
from lanematch_worker.bases import Bases, OpenBase

_MOST_EDITIONS, _MOST_VERSIONS = 8, 4


def overlay_limit(lanes: int) -> int:
    """Return how many changed lanes a network of this size may gather before its index file is
    rebuilt.

    Each new version costs time for all changes so far, and each rebuild for the whole network. The
    total is least if the limit grows with the square root of the number of lanes.
    """
    return max(500, 2 * math.isqrt(lanes))


@dataclass(frozen=True, eq=False)
class _Open:
    version: Version
    network: Network
    overlay: Overlay
    on: OpenBase

    @classmethod
    def of(cls, base: OpenBase) -> "_Open":
        return cls(base.version, base.base.network, Overlay(base.base), base)


class IndexCache:
    """The network versions that one worker process has open.

    One thread runs jobs with them, while a second may bring them up to date in the background.
    """

    def __init__(self, database: Database, data_dir: Path) -> None:
        self._database = database
        self.bases = Bases(database, data_dir)
        # By edition and number, the last used last. An inner dict is replaced and never changed.
        self._open: dict[int, dict[int, _Open]] = {}
        self._lock = threading.Lock()

    def network(self, edition: int, number: int) -> Network:
        entry = self._open.get(edition, {}).get(number)
        if entry is None or not entry.on.is_intact():
            entry = self._from_open(edition, number) or self._from_files(edition, number)
        self._keep(entry)
        return entry.network

    def is_open(self, edition: int) -> bool:
        """True if this process has some version of this uploaded network open, so that its other
        versions are quick to open.
        """
        return edition in self._open

    def follow(self) -> None:
        """Bring the open networks up to date with new index files and small changes, before a job
        needs them.
        """
        self.tend_files()
        known = dict(self._open)
        if not (tokens := self._tokens()):
            return
        numbers = self.bases.files.bases()
        with self._database.read() as connection:
            latest = versions.latest(connection, tokens)
        for version in latest:
            for number, entry in known.get(version.edition, {}).items():
                if number >= version.number and entry.version != version:  # SQL has lost it
                    self._forget(entry)
            with suppress(StoppedError):
                self._follow(version, numbers.get(version.token, [0])[0])

    def tend_files(self) -> None:
        """Close index files that have been deleted, and write those for which the disk had no room
        before.
        """
        for entries in list(self._open.values()):
            for entry in entries.values():
                self.bases.save_if_missing(entry.on)
                if not entry.on.is_intact():
                    self._forget(entry)
        self.bases.close_removed(self._tokens())

    def _tokens(self) -> set[str]:
        return {one.version.token for each in list(self._open.values()) for one in each.values()}

    def _follow(self, version: Version, newest_base: int) -> None:
        edition, number = version.edition, version.number
        start = next(self._starts(edition, number), None)
        if start is not None and newest_base > start.on.version.number:
            start = self._base(edition, newest_base) or start
            self._keep(start, is_used=False)
        if start is None or start.version.number >= number:
            return
        most = overlay_limit(version.lanes)
        with self._database.read() as connection:
            size = history.size_of_difference(
                connection, edition, start.version.number, number, most
            )
        # A large change is left to the compactor, or each process would hold a copy of it.
        if size >= most:
            return
        if (entry := self._moved(start, number)) is None:
            self._forget(start)
        else:
            _ = entry.network.searched.view
            self._keep(entry, is_used=False)

    def _starts(self, edition: int, number: int) -> Iterator[_Open]:
        """Return the versions of a network that this process has open, starting with the one from
        which version `number` can be derived most cheaply.
        """
        entries = sorted(
            self._open.get(edition, {}).values(),
            key=lambda entry: (-entry.on.version.number, abs(entry.version.number - number)),
        )
        return (entry for entry in entries if entry.on.is_intact())

    def _from_open(self, edition: int, number: int) -> _Open | None:
        for start in self._starts(edition, number):
            if entry := self._moved(start, number):
                return entry
            self._forget(start)
        return None

    def _from_files(self, edition: int, number: int) -> _Open:
        version = self._version(edition, number)
        if version is None:  # a version outlives every unfinished job, so this job has ended
            raise StoppedError
        history.compile_statements(self._database)
        if entry := self._from_bases(version):
            return entry
        with self.bases.files.locked(version.token):
            return self._from_bases(version) or _Open.of(self.bases.build(version))

    def _from_bases(self, version: Version) -> _Open | None:
        numbers = self.bases.files.bases().get(version.token, [])
        for number in sorted(numbers, key=lambda number: number != version.number):
            start = self._base(version.edition, number)
            if start is not None and (entry := self._moved(start, version.number)):
                return entry
        return None

    def _base(self, edition: int, number: int) -> _Open | None:
        version = self._version(edition, number)
        if version is None or (base := self.bases.open(version)) is None:
            return None
        # This runs the checks that read every lane, before a job waits for them.
        _ = base.base.network.searched.view
        return _Open.of(base)

    def _moved(self, start: _Open, number: int) -> _Open | None:
        """Make another version of a network from an open one, by applying their difference.

        Return None if SQL no longer keeps the open one.
        """
        edition, known = start.version.edition, start.version.number
        if number == known:
            return start
        gone, new = history.difference(self._database, edition, known, number)
        with self._database.read() as connection:
            version = versions.numbered(connection, edition, number)
            is_kept = versions.numbered(connection, edition, known) == start.version
        if version is None:
            raise StoppedError
        if not is_kept or len(overlay := start.overlay.changed(gone, new)) != version.lanes:
            return None
        network = ChangedNetwork(overlay, partial(self._compacted, version, start.on))
        return _Open(version, network, overlay, start.on)

    def _compacted(self, version: Version, old: OpenBase, overlay: Overlay) -> Network:
        entry = _Open.of(self.bases.compact(version, overlay, old))
        self._keep(entry)
        return entry.network

    def _version(self, edition: int, number: int) -> Version | None:
        with self._database.read() as connection:
            return versions.numbered(connection, edition, number)

    def _keep(self, entry: _Open, *, is_used: bool = True) -> None:
        edition, number = entry.version.edition, entry.version.number
        with self._lock:
            entries = self._open.get(edition, {})
            others = [(n, other) for n, other in entries.items() if n != number]
            if is_used:
                self._open.pop(edition, None)
            self._open[edition] = dict([*others, (number, entry)][-_MOST_VERSIONS:])
            if len(self._open) > _MOST_EDITIONS:
                del self._open[next(iter(self._open))]

    def _forget(self, entry: _Open) -> None:
        edition = entry.version.edition
        with self._lock:
            entries = self._open.get(edition, {})
            if others := {n: other for n, other in entries.items() if other is not entry}:
                self._open[edition] = others
            else:
                self._open.pop(edition, None)
