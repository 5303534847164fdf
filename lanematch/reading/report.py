"""How a file was read: which rows were skipped and why, what is in doubt, and what else to know."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lanematch.reading.formats.numbers import Flags
from lanematch.reading.texts import Texts, listed, quoted
from lanematch_kernel.arrays import Ints


class Doubt(NamedTuple):
    row: int  # the first that it is about
    rows: int
    end: str | None  # origin or destination, or None for the whole lane
    site: str
    remark: str  # the end of a sentence

    @property
    def reason(self) -> str:
        return f"The {self.end or 'lane'} {quoted(self.site)} {self.remark}"


# Gives a row's site and the remark on it.
Describe = Callable[[int], tuple[str, str]]


class Report:
    """Rows are given by their position among the data rows, and reported by their number."""

    def __init__(self, numbers: NDArray[np.int64]) -> None:
        self.numbers = numbers
        self.usable = np.ones(len(numbers), bool)
        self.warnings: list[str] = []
        self.currency: str | None = None  # of the prices that were kept, if their rows say
        self._reasons: dict[int, str] = {}
        self._doubts: list[tuple[Ints, Ints, str | None, Describe]] = []

    def skip(self, rows: Flags, reason: str | Callable[[int], str]) -> None:
        """A row keeps the first reason that it is given."""
        for row in np.flatnonzero(rows & self.usable).tolist():
            self._reasons[row] = reason if isinstance(reason, str) else reason(row)
        self.usable &= ~rows

    def skip_each(self, reasons: Texts) -> None:
        """Skip the rows that have a reason in this column."""
        self.skip(reasons.codes >= 0, lambda row: reasons[row] or "")

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)

    def warn_about(self, rows: Flags, message: str | Callable[[int], str]) -> None:
        """One warning for all of these rows that are in use. The first is its example."""
        found = np.flatnonzero(rows & self.usable)
        if len(found):
            text = message if isinstance(message, str) else message(int(found[0]))
            noun = "Row" if len(found) == 1 else "Rows"
            self.warn(f"{noun} {listed(self.numbers[found].tolist())}: {text}")

    def doubt(self, rows: Ints, groups: Ints, end: str | None, describe: Describe) -> None:
        """These rows are kept, but may lie elsewhere. The rows of one group share a doubt."""
        self._doubts.append((rows, groups, end, describe))

    def doubts(self) -> list[Doubt]:
        """About the rows in use, in their order. A site that is at both ends has one."""
        found: dict[tuple[str, str], Doubt] = {}
        for doubt in sorted(self._each_doubt(), key=lambda doubt: doubt.row):
            if (first := found.setdefault((doubt.site, doubt.remark), doubt)) is not doubt:
                found[doubt.site, doubt.remark] = first._replace(rows=first.rows + doubt.rows)
        return list(found.values())

    def _each_doubt(self) -> Iterator[Doubt]:
        for rows, groups, end, describe in self._doubts:
            used = self.usable[rows]
            _, first, counts = np.unique(groups[used], return_index=True, return_counts=True)
            for row, count in zip(rows[used][first].tolist(), counts.tolist(), strict=True):
                yield Doubt(row, count, end, *describe(row))

    def reason(self, row: int) -> str:
        return self._reasons[row]

    def skipped(self) -> list[dict[str, Any]]:
        rows = sorted(self._reasons)
        numbered = zip(self.numbers[rows].tolist(), rows, strict=True)
        return [{"row": number, "reason": self._reasons[row]} for number, row in numbered]
