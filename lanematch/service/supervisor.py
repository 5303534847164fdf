"""Keeps processes running, and leaves none behind however this one ends."""

import os
import signal
import subprocess
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from types import FrameType

from lanematch.errors import SetupError
from lanematch.service.forking import STOP_SIGNALS, Forked
from lanematch.service.logs import warn

# Leads a part's process group and reads a pipe that only the supervisor writes. The system closes
# that pipe even when the supervisor is killed, and the guard then kills the whole group.
_GUARD = ("/bin/sh", "-c", "read _; kill -s KILL 0")
_STEADY_S = 3
# A part that ends by itself this often in a row, each time this soon, cannot start.
_MOST_FAILED_STARTS, _STARTED_S = 3, 30
_LONGEST_PAUSE_S = 5
_LATER_STAGE_S = 5  # parts of later stages have no work to finish
_TICK_S = 0.05


@dataclass(frozen=True)
class Part:
    name: str
    start: Sequence[str] | Callable[[], None]  # a program's command line, or a function to fork
    preload: Callable[[], None] = lambda: None  # runs in this process, before the fork
    # Parts of stage 0 stop first, since they need those of later stages to finish their work.
    stage: int = 0
    kept_fds: tuple[int, ...] = ()  # the open files that a function needs
    faults: Path | None = None  # the file in which the part leaves its latest error


class _Running:
    def __init__(self, part: Part) -> None:
        self.part = part
        self._pause_s = 0.0
        self._failed_starts = 0
        self._restart_at: float | None = None
        self._start()

    def _start(self) -> None:
        self._guard = subprocess.Popen(_GUARD, stdin=subprocess.PIPE, process_group=0)
        part, group = self.part, self._guard.pid
        self.process: Forked | subprocess.Popen[bytes]
        if callable(part.start):
            part.preload()
            self.process = Forked(part.start, f"lanematch: {part.name}", group, part.kept_fds)
        else:  # the log is on standard error
            nothing = subprocess.DEVNULL
            self.process = subprocess.Popen(
                part.start, stdin=nothing, stdout=nothing, process_group=group
            )
        self._started_at = time.monotonic()

    def tend(self) -> None:
        now = time.monotonic()
        if self._restart_at is not None:
            if now >= self._restart_at:
                self._restart_at = None
                self._start()
        elif self.process.poll() is not None or self._guard.poll() is not None:
            self.kill()
            warn("part ended", name=self.part.name, exit_code=self.process.returncode)
            self._count_failed_start(now)
            steady = now - self._started_at > _STEADY_S
            self._pause_s = 0 if steady else min(2 * self._pause_s + 0.1, _LONGEST_PAUSE_S)
            self._restart_at = now + self._pause_s

    def _count_failed_start(self, now: float) -> None:
        code, faults = self.process.returncode, self.part.faults
        has_failed = code != -signal.SIGKILL and now < self._started_at + _STARTED_S
        self._failed_starts = self._failed_starts + 1 if has_failed else 0
        reason = ""
        if faults is not None:
            with suppress(OSError):
                reason = " ".join(faults.read_text().split()).rstrip(".")
                faults.unlink()
        if self._failed_starts >= _MOST_FAILED_STARTS:
            raise SetupError(
                f"The part {self.part.name!r} cannot start: {reason or f'exit code {code}'}. "
                "The log above has the details."
            )

    def kill(self) -> None:
        # While either is unreaped, the group's id cannot belong to anyone else.
        if self._guard.returncode is None or self.process.returncode is None:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._guard.pid, signal.SIGKILL)
        if self._guard.stdin:
            self._guard.stdin.close()
        self._guard.wait()
        self.process.wait()


def supervise(parts: Sequence[Part], grace_s: float, on_start: Callable[[], None]) -> None:
    """Run the service's processes, restarting any that ends, until SIGINT, SIGTERM or SIGHUP.

    They then get `grace_s` to finish, which a second signal cuts short.

    Raises SetupError, with the reason, if a part cannot start.
    """
    signals: list[int] = []

    def note(number: int, _frame: FrameType | None) -> None:
        signals.append(number)

    for number in STOP_SIGNALS:
        # Nohup asks for SIGHUP to be ignored.
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, note)
    running: list[_Running] = []
    try:
        running.extend(_Running(part) for part in parts)
        on_start()
        while not signals:
            for one in running:
                one.tend()
            time.sleep(_TICK_S)
    finally:
        for stage in sorted({part.stage for part in parts}):
            stopping = [one for one in running if one.part.stage == stage]
            for one in stopping:
                one.process.terminate()
            deadline = time.monotonic() + (_LATER_STAGE_S if stage else grace_s)
            for one in stopping:
                while (
                    one.process.poll() is None and time.monotonic() < deadline and not signals[1:]
                ):
                    time.sleep(_TICK_S)
                one.kill()
