"""Names and lists the index and matrix files that a host keeps for its networks.

Each upload of a network has a random token. TOKEN-NUMBER.index is the index of one version of it,
and TOKEN.matrix is its distance matrix. NAME.lock is held by the one process that builds a file,
while the others wait.
"""

import fcntl
import re
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple, Self

from lanematch.service.store.networks.lanes import Version

_NAME = re.compile(r"(?P<token>[^.-]*)(-(?P<number>\d+))?")


class File(NamedTuple):
    """A file's path, with the identity, size and time that it had when a process mapped it."""

    path: Path
    stamp: tuple[int, int, int] | None  # None if there was no file

    @classmethod
    def at(cls, path: Path) -> Self:
        try:
            status = path.stat()
        except OSError:
            return cls(path, None)
        return cls(path, (status.st_ino, status.st_size, status.st_mtime_ns))

    def is_intact(self) -> bool:
        """True if the file has not been changed, replaced or deleted since it was mapped."""
        return self == self.at(self.path)


class IndexFiles:
    def __init__(self, data_dir: Path) -> None:
        self._folder = data_dir / "index"

    def base(self, token: str, number: int) -> Path:
        return self._folder / f"{token}-{number}.index"

    def matrix(self, version: Version) -> Path:
        return self._folder / f"{version.token}.matrix"

    @contextmanager
    def locked(self, name: str) -> Iterator[None]:
        with ExitStack() as stack:
            with suppress(OSError):  # without a disk, each process builds its own
                self._folder.mkdir(parents=True, exist_ok=True)
                lock = stack.enter_context((self._folder / f"{name}.lock").open("w"))
                fcntl.flock(lock, fcntl.LOCK_EX)
            yield

    def listed(self) -> list[Path]:
        try:
            return list(self._folder.iterdir())
        except OSError:
            return []

    def bases(self) -> dict[str, list[int]]:
        """Map the token of each uploaded network to the version numbers that have an index file on
        this host, newest first.
        """
        return _bases(self.listed())


def unused(files: Collection[Path], in_use: Collection[tuple[str, int]]) -> Iterator[Path]:
    """Yield the index and matrix files that can be deleted.

    A network that is in use keeps its matrix, its newest index file, and those of the versions that
    jobs need.

    List the files before asking what is in use, so that a new upload's files are safe.
    """
    tokens = {token for token, _ in in_use}
    kept = {*in_use, *((token, numbers[0]) for token, numbers in _bases(files).items())}
    for path in files:
        token, number = _parts(path)
        if path.suffix == ".partial":
            if not _is_being_written(path):
                yield path
        elif token not in tokens or (number is not None and (token, number) not in kept):
            yield path


def _bases(files: Collection[Path]) -> dict[str, list[int]]:
    found: dict[str, list[int]] = {}
    for path in files:
        token, number = _parts(path)
        if path.suffix == ".index" and number is not None:
            found.setdefault(token, []).append(number)
    return {token: sorted(numbers, reverse=True) for token, numbers in found.items()}


def _parts(path: Path) -> tuple[str, int | None]:
    name = _NAME.match(path.name)
    assert name is not None
    return name["token"], int(name["number"]) if name["number"] else None


def _is_being_written(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        return isinstance(error, BlockingIOError)
    return False
