"""Lists the combinations of dated loads with which each known deal could be driven."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from lanematch_kernel._clock import Clock
from lanematch_kernel.arrays import Ints
from lanematch_kernel.deals.rules import SHAPES, by_shape
from lanematch_kernel.index._index import IndexView
from lanematch_kernel.timing._runs import Runs
from lanematch_kernel.timing.calendar import Timing

# Where very many combinations of loads fit, a deal gets only as many runs as can go together.
_MOST_IN_ALL = 1_000_000
_MOST_EACH = 2000
_FEWEST_EACH = 6
_DEALS_AT_ONCE = 500  # between two looks at the clock


class DatedRuns:
    def __init__(self, view: IndexView, timing: Timing, least_runs: int, stop_flag: Ints) -> None:
        self.finders = {shape: Runs(view, timing, *shape, stop_flag) for shape in SHAPES}
        self._least_runs = least_runs
        self.runs = np.empty((0, 5), np.int32)  # as `Runs.options` gives them, with deals' numbers
        self.most_runs = np.empty(0, np.int32)  # by deal
        self.is_cut = np.empty(0, np.bool_)  # by deal: whether some of its runs are missing

    def add_new(self, deals: NDArray[Any], loads: int, clock: Clock) -> None:
        """For each new candidate deal, list the combinations of dated loads that one truck could
        drive.
        """
        new = np.arange(len(self.most_runs), len(deals))
        room = (_MOST_IN_ALL - len(self.runs)) // max(len(new), 1)
        most = min(max(room, _FEWEST_EACH), _MOST_EACH)
        runs, counts, are_all = self._options(deals, new, most, np.zeros(loads, np.bool_), clock)
        self.most_runs = np.append(self.most_runs, counts * (counts >= self._least_runs))
        self.is_cut = np.append(self.is_cut, ~are_all)
        self.runs = np.concatenate([self.runs, runs[self.most_runs[runs[:, 0]] > 0]])

    def add_on_free_loads(
        self, deals: NDArray[Any], numbers: NDArray[np.intp], spent: NDArray[np.bool_], clock: Clock
    ) -> None:
        """For these candidate deals, list more combinations of dated loads that one truck could
        drive, using only loads that are not yet taken.
        """
        numbers = numbers[self.is_cut[numbers] & (self.most_runs[numbers] > 0)]
        self.runs = np.concatenate([self.runs, self._options(deals, numbers, 0, spent, clock)[0]])

    def _options(
        self,
        deals: NDArray[Any],
        numbers: NDArray[np.intp],
        most: int,
        spent: NDArray[np.bool_],
        clock: Clock,
    ) -> tuple[Ints, Ints, NDArray[np.bool_]]:
        counts, are_all = np.zeros(len(numbers), np.int32), np.zeros(len(numbers), np.bool_)
        found, flags = [self.runs[:0]], np.append(spent, False).view(np.uint8)
        # The most valuable come first, so that there is a good list even if the time runs out.
        order = np.argsort(-deals["value"][numbers], kind="stable")
        for start in range(0, len(order), _DEALS_AT_ONCE):
            if (start or len(self.runs)) and clock.expired():
                break
            batch = order[start : start + _DEALS_AT_ONCE]
            for shape, at in by_shape(deals[numbers[batch]]):
                some = batch[at]
                lanes = np.ascontiguousarray(deals["lanes"][numbers[some], : shape.size])
                counts[some], are_all[some], runs = self.finders[shape].options(lanes, most, flags)
                runs[:, 0] = numbers[some][runs[:, 0]]
                found.append(runs)
        return np.concatenate(found), counts, are_all
