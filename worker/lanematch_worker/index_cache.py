"""One index file for each network version, which all processes on a host map.

It is only a cache: a file that is missing, damaged or from another release is built from SQL.
"""

import fcntl
import time
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from lanematch.errors import DamagedArraysError, StoppedError
from lanematch.network import Network
from lanematch.service.logs import log, warn
from lanematch.service.store import lanes, matrices, networks
from lanematch.service.store.database import Database
from lanematch.service.store.lanes import Version

_MOST_OPEN = 8
_SUFFIX = ".index"
_ABANDONED_S = 600
Stamp = tuple[int, int, int] | None


@dataclass(frozen=True)
class _Open:
    network: Network
    path: Path
    stamp: Stamp


class IndexCache:
    def __init__(self, database: Database, data_dir: Path) -> None:
        self._database = database
        self._folder = data_dir / "index"
        self._open: dict[tuple[int, int], _Open] = {}

    def network(self, edition: int, number: int) -> Network:
        entry = self._open.pop((edition, number), None)
        # A file that changed under its mapping can no longer be trusted.
        if entry is None or entry.stamp != _stamp(entry.path):
            entry = self._load(edition, number)
        self._open[edition, number] = entry
        if len(self._open) > _MOST_OPEN:
            del self._open[next(iter(self._open))]
        return entry.network

    def is_open(self, edition: int, number: int) -> bool:
        return (edition, number) in self._open

    @contextmanager
    def building(self, token: str) -> Iterator[None]:
        """One process builds an edition's file, and the others wait for it."""
        with ExitStack() as stack:
            with suppress(OSError):  # without a disk, each process builds its own
                self._folder.mkdir(parents=True, exist_ok=True)
                lock = stack.enter_context((self._folder / f"{token}.lock").open("w"))
                fcntl.flock(lock, fcntl.LOCK_EX)
            yield

    def offer(self, token: str, number: int, network: Network) -> None:
        """Keep the index that an import has built, which spares this host reading it from SQL."""
        with suppress(OSError):
            network.save(self._path(token, number))

    def close_removed(self) -> None:
        """Unmap the files that have been deleted, which frees their disk space."""
        for key, entry in list(self._open.items()):
            if entry.stamp != _stamp(entry.path):
                self._open.pop(key, None)

    def files(self) -> list[Path]:
        return list(self._folder.glob("*"))

    def remove_unused(self, files: Collection[Path], in_use: Collection[tuple[str, int]]) -> None:
        """List `files` before asking what is in use, so that a new version's file is safe."""
        wanted = {self._path(*version).stem for version in in_use}
        wanted |= {token for token, _ in in_use}
        for path in files:
            with suppress(FileNotFoundError):
                if path.suffix == ".partial":
                    if path.stat().st_mtime < time.time() - _ABANDONED_S:
                        path.unlink()
                elif path.stem not in wanted:
                    path.unlink()

    def _path(self, token: str, number: int) -> Path:
        return self._folder / f"{token}-{number}{_SUFFIX}"

    def _load(self, edition: int, number: int) -> _Open:
        with self._database.read() as connection:
            version = networks.numbered(connection, edition, number)
        if version is None:  # it outlives every unfinished job, so this job has ended
            raise StoppedError
        path = self._path(version.token, number)
        with suppress(OSError, DamagedArraysError):
            return _map(path)
        with self.building(version.token):
            try:
                return _map(path)
            except DamagedArraysError as error:
                warn("index file damaged", path=str(path), reason=str(error))
            except OSError:
                pass
            network = self._build(version)
            try:
                network.save(path)
                log("index file built", path=str(path), lanes=version.lanes)
                return _map(path)
            except OSError as error:
                warn("index kept in memory", path=str(path), reason=str(error))
                return _Open(network, path, _stamp(path))

    def _build(self, version: Version) -> Network:
        table = lanes.read_table(self._database, version)
        if len(table) != version.lanes:
            raise RuntimeError(
                f"The database has {len(table)} of a version's {version.lanes} lanes."
            )
        matrix = matrices.read(self._database, version.token) if version.has_matrix else None
        return Network.build(table, matrix)


def _map(path: Path) -> _Open:
    stamp = _stamp(path)
    return _Open(Network.open(path), path, stamp)


def _stamp(path: Path) -> Stamp:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_ino, status.st_size, status.st_mtime_ns
