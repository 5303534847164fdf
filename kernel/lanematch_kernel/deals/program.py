"""States the choice of deals as an integer program, and defines a plan that keeps its limits.

A *row* is a stock of loads. There is one for each lane, and with dates also one for each dated
load. A *column* is one way to run a deal. Without dates a deal has one column, which may be run
many times. With dates it has one for each combination of loads that a truck can drive.

A list has a limited number of *places*, and each deal that is run at all takes one.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from lanematch_kernel.arrays import Floats, Ints
from lanematch_kernel.deals._columns import take

Columns = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Program:
    """The integer program that chooses truck-sharing deals, as arrays.

    Each row limits the loads of one lane, and each column is one deal. If loads have dates, each
    such load has a row too, and each possible timetable of a deal has its own column. Columns and
    deals keep their numbers when more are added.
    """

    stock: Floats  # by row
    deal_count: int
    # By column:
    rows: Ints  # its three lanes, and with dates their three loads; -1 where it has none
    deal: Ints
    value: Floats  # of one run
    most_runs: Floats  # of its deal, over all that deal's columns
    is_whole: NDArray[np.bool_]  # false if one of its lanes has a fraction of a load


@dataclass(eq=False)
class Plan:
    stock: Floats  # by row: what is left
    places: int  # that are left
    runs: Floats  # by column
    is_listed: NDArray[np.bool_]  # by deal

    @classmethod
    def empty(cls, program: Program, places: int) -> Self:
        runs, is_listed = np.zeros(len(program.deal)), np.zeros(program.deal_count, np.bool_)
        return cls(program.stock.copy(), places, runs, is_listed)

    def copy(self) -> Self:
        arrays = self.stock.copy(), self.runs.copy(), self.is_listed.copy()
        return replace(self, stock=arrays[0], runs=arrays[1], is_listed=arrays[2])

    def total(self, program: Program) -> float:
        used = np.flatnonzero(self.runs)
        return float((self.runs[used] * program.value[used]).sum())

    def grow(self, program: Program) -> None:
        """Enlarge this solution's arrays to cover the candidate deals that were added since it was
        made.
        """
        if len(self.runs) < len(program.deal) or len(self.is_listed) < program.deal_count:
            self.runs = np.pad(self.runs, (0, len(program.deal) - len(self.runs)))
            self.is_listed = np.pad(self.is_listed, (0, program.deal_count - len(self.is_listed)))

    def take(self, program: Program, columns: Columns, wanted: Floats) -> None:
        """Add these ways to run a deal to the plan in turn, each with as many of its wanted runs as
        still fit.
        """
        self.grow(program)
        take(program, self, columns, wanted)
