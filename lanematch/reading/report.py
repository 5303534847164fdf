"""How a file was read: which rows were skipped and why, and what else to know."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lanematch.reading.formats.numbers import Flags
from lanematch.reading.texts import Texts, listed


class Report:
    """Rows are given by their position among the data rows, and reported by their number."""

    def __init__(self, numbers: NDArray[np.int64]) -> None:
        self.numbers = numbers
        self.usable = np.ones(len(numbers), bool)
        self.warnings: list[str] = []
        self._reasons: dict[int, str] = {}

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

    def reason(self, row: int) -> str:
        return self._reasons[row]

    def skipped(self) -> list[dict[str, Any]]:
        rows = sorted(self._reasons)
        numbered = zip(self.numbers[rows].tolist(), rows, strict=True)
        return [{"row": number, "reason": self._reasons[row]} for number, row in numbered]
