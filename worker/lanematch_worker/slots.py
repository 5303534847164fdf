"""Tells the keeper which pool processes are alive, and which task each has.

Each process locks a file of its own and writes its lease's token there. The system drops the lock
when the process dies. So leases are renewed even while compiled code holds the GIL for minutes, and
a dead process is noticed at once.
"""

import fcntl
import os
from dataclasses import dataclass
from pathlib import Path

_TOKEN_BYTES = 32


class Slot:
    def __init__(self, run_dir: Path, queue: str) -> None:
        path = run_dir / f"{queue}-{os.getpid()}"
        self._descriptor = os.open(path, os.O_CREAT | os.O_WRONLY | os.O_TRUNC, 0o600)
        fcntl.flock(self._descriptor, fcntl.LOCK_EX)
        self.hold("")  # takes the file's bytes now, so that `hold` works on a full disk
        # Only now, since an unlocked file looks like a dead process's.
        path.rename(path.with_suffix(".slot"))

    def hold(self, token: str) -> None:
        os.pwrite(self._descriptor, token.ljust(_TOKEN_BYTES).encode(), 0)

    def touch(self) -> None:
        """Update the modification time of this process's lock file, as a heartbeat that shows it is
        not frozen.
        """
        os.utime(self._descriptor)


@dataclass(frozen=True)
class Occupant:
    path: Path
    queue: str
    pid: int
    is_alive: bool
    token: str  # empty when idle
    touched_at: int


def occupants(run_dir: Path) -> list[Occupant]:
    found = []
    for path in run_dir.glob("*.slot"):
        queue, pid = path.stem.split("-")
        with path.open() as file:
            try:
                fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
                is_alive = False
            except BlockingIOError:
                is_alive = True
            token, touched_at = file.read().strip(), os.fstat(file.fileno()).st_mtime_ns
            found.append(Occupant(path, queue, int(pid), is_alive, token, touched_at))
    return found
