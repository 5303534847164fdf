"""Connects running work to its caller, who sets the number of threads, hears of progress and can
stop it.
"""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from lanematch_kernel.arrays import Ints
from lanematch_kernel.stopping import check_stop


@dataclass(frozen=True)
class Progress:
    done: int
    total: int
    # Figures worth showing while waiting, such as the best plan so far. JSON values only.
    detail: Mapping[str, Any] = field(default_factory=dict)


def _ignore(*_: object) -> None:
    pass


@dataclass(slots=True)
class Control:
    threads: int = 1
    # Called often and from any thread, so it must be cheap.
    on_progress: Callable[[Progress], None] = _ignore
    # Set when the job runs under one company's key: no other company's prices may be used.
    company: str | None = None
    # Compiled loops release the GIL and poll stop_flag[0].
    stop_flag: Ints = field(default_factory=lambda: np.zeros(1, np.int32))
    # A quick kind of job calls this once it has prepared what later jobs reuse, such as a fitted
    # tariff.
    on_begin: Callable[[], None] = _ignore

    def report(self, done: int, total: int, detail: Mapping[str, Any] | None = None) -> None:
        if self.on_progress is not _ignore:
            self.on_progress(Progress(done, total, detail or {}))

    def stop(self) -> None:
        """Ask the work to end soon. Any thread may call this."""
        self.stop_flag[0] = 1

    def check(self) -> None:
        check_stop(self.stop_flag)


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
