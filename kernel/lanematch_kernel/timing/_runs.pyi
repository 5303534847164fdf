from typing import Any

import numpy as np
from numpy.typing import NDArray

from lanematch_kernel.arrays import Ints
from lanematch_kernel.index._index import IndexView
from lanematch_kernel.pricing._shortlist import Stock
from lanematch_kernel.timing.calendar import Calendar, Listed, Timing

ENTRY: np.dtype[Any]

class CalendarView:
    calendar: Calendar
    def __init__(self, calendar: Calendar) -> None: ...

class Runs(Stock):
    def __init__(
        self, view: IndexView, timing: Timing, mixed: bool, size: int, stop_flag: Ints
    ) -> None: ...
    def find(self, lanes: Ints, most: int = ..., lists: bool = True) -> Ints: ...
    def options(
        self, lanes: Ints, most: int, spent: NDArray[np.uint8]
    ) -> tuple[Ints, NDArray[np.bool_], Ints]: ...
    def give(self, lanes: Ints, runs: Ints) -> None: ...
    def listed(self) -> Listed: ...
