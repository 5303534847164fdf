"""Opens the index files ("bases") and distance matrices of a host, and builds those that are
missing.

They are only a cache: a file that is missing, damaged or from another release is built from SQL.
"""

import shutil
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Generic, NamedTuple, TypeVar

from lanematch.errors import DamagedArraysError
from lanematch.freight.live.base import Base
from lanematch.freight.live.overlay import Overlay
from lanematch.freight.matrix import DistanceMatrix
from lanematch.freight.network import Network
from lanematch.service.logs import log, warn
from lanematch.service.store.engines.database import Database
from lanematch.service.store.networks import history, matrices
from lanematch.service.store.networks.lanes import Version
from lanematch_worker.index_files import File, IndexFiles

Content = TypeVar("Content")
_RETRY_S = 10


class Mapped(NamedTuple, Generic[Content]):
    content: Content
    file: File


class OpenBase(NamedTuple):
    version: Version
    base: Base
    file: File
    matrix: Mapped[DistanceMatrix] | None

    def is_intact(self) -> bool:
        return self.file.is_intact() and (self.matrix is None or self.matrix.file.is_intact())


class Bases:
    def __init__(self, database: Database, data_dir: Path) -> None:
        self._database = database
        self.files = IndexFiles(data_dir)
        self._next_try = 0.0
        self._matrices: dict[str, Mapped[DistanceMatrix]] = {}

    def open(self, version: Version) -> OpenBase | None:
        """Memory-map this host's index file for a network version.

        Return None if the file is missing or damaged.
        """
        return self._open(version, self.matrix(version))

    def build(self, version: Version) -> OpenBase:
        """Build the index of a network version from its lanes in SQL, and save it for other
        processes.
        """
        rows, matrix = history.whole(self._database, version), self.matrix(version)
        if len(rows) != version.lanes:
            raise RuntimeError(
                f"The database has {len(rows)} of a version's {version.lanes} lanes."
            )
        base = Base.build(rows, version.geometry, _content(matrix))
        return self._kept(version, base, matrix, "index file built")

    def compact(self, version: Version, overlay: Overlay, old: OpenBase) -> OpenBase:
        """Write a new index file that includes a network's changed lanes, unless another process
        just has. This needs no SQL, and no lock that a search waits for.
        """
        with self.files.locked(f"{version.token}-{version.number}"):
            return self._open(version, old.matrix) or self._kept(
                version, overlay.compacted(), old.matrix, "index compacted"
            )

    def offer(self, version: Version, network: Network, matrix: DistanceMatrix | None) -> None:
        """Save the index that an import has just built, so that this host need not read the lanes
        back from SQL.
        """
        with suppress(OSError):
            if matrix is not None:
                matrix.save(self.files.matrix(version))
            Base.of_upload(network, matrix).save(self._path(version), asdict(version))

    def matrix(self, version: Version) -> Mapped[DistanceMatrix] | None:
        if not version.has_matrix:
            return None
        mapped = self._matrices.get(version.token)
        if mapped is None or not mapped.file.is_intact():
            path = self.files.matrix(version)
            if (mapped := _map(path, DistanceMatrix.open)) is None:
                with self.files.locked(path.name):
                    mapped = _map(path, DistanceMatrix.open) or self._read_matrix(version)
            self._matrices[version.token] = mapped
        return mapped

    def save_if_missing(self, opened: OpenBase) -> None:
        """Write to disk an index that so far exists only in memory, if the disk now has room to
        spare.
        """
        if opened.file.stamp is not None or time.monotonic() < self._next_try:
            return
        self._next_try, matrix = time.monotonic() + _RETRY_S, opened.matrix
        arrays = opened.base.network.arrays()[1].values()
        with suppress(OSError), self.files.locked(opened.version.token):
            room = shutil.disk_usage(opened.file.path.parent).free
            if room > 2 * sum(array.nbytes for array in arrays) and opened.is_intact():
                if matrix is not None and matrix.file.stamp is None:
                    matrix.content.save(matrix.file.path)
                opened.base.save(opened.file.path, asdict(opened.version))

    def close_removed(self, tokens_in_use: set[str]) -> None:
        for token, (_, file) in list(self._matrices.items()):
            if not file.is_intact() or (file.stamp is None and token not in tokens_in_use):
                self._matrices.pop(token, None)

    def _read_matrix(self, version: Version) -> Mapped[DistanceMatrix]:
        matrix = matrices.read(self._database, version.token)
        return _keep(self.files.matrix(version), matrix, matrix.save, DistanceMatrix.open)

    def _path(self, version: Version) -> Path:
        return self.files.base(version.token, version.number)

    def _open(self, version: Version, matrix: Mapped[DistanceMatrix] | None) -> OpenBase | None:
        mapped = _map(self._path(version), _opener(version, matrix))
        return None if mapped is None else OpenBase(version, *mapped, matrix)

    def _kept(
        self, version: Version, base: Base, matrix: Mapped[DistanceMatrix] | None, event: str
    ) -> OpenBase:
        save = partial(base.save, label=asdict(version))
        mapped = _keep(self._path(version), base, save, _opener(version, matrix))
        log(event, path=str(mapped.file.path), lanes=version.lanes)
        return OpenBase(version, *mapped, matrix)


def _content(matrix: Mapped[DistanceMatrix] | None) -> DistanceMatrix | None:
    return None if matrix is None else matrix.content


def _opener(version: Version, matrix: Mapped[DistanceMatrix] | None) -> Callable[[Path], Base]:
    """Return the function that opens a version's index file.

    It checks the version's time too, so a number that a restored database uses again does not find
    the old file.
    """
    return partial(Base.open, label=asdict(version), matrix=_content(matrix))


def _map(path: Path, read: Callable[[Path], Content]) -> Mapped[Content] | None:
    file = File.at(path)
    try:
        return Mapped(read(path), file)
    except DamagedArraysError as error:
        warn("index file damaged", path=str(path), reason=str(error))
        with suppress(OSError):
            if file.is_intact():  # another process may already have replaced it with a sound one
                path.unlink()
    except OSError:
        pass
    return None


def _keep(
    path: Path, content: Content, save: Callable[[Path], None], read: Callable[[Path], Content]
) -> Mapped[Content]:
    try:
        save(path)
    except OSError as error:
        warn("index kept in memory", path=str(path), reason=str(error))
        return Mapped(content, File.at(path))
    return _map(path, read) or Mapped(content, File.at(path))
