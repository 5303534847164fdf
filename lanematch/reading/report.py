"""How a file was read: which rows were skipped and why, what is in doubt, and what else to know."""

from collections.abc import Callable, Hashable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lanematch.errors.findings import Finding
from lanematch.reading.words.numbers import Flags
from lanematch.reading.words.texts import listed, quoted
from lanematch_kernel.arrays import Ints

# The number of each skipped row, and why it was skipped.
Skipped = list[tuple[int, Finding]]
_MOST_OWN_SENTENCES = 200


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
        self.warnings: list[Finding] = []
        self.currency: str | None = None  # of the prices that were kept, if their rows say
        self._sentences: set[str] = set()
        self._reasons: dict[int, Finding] = {}
        self._doubts: list[tuple[Ints, Ints, str | None, Describe]] = []

    def skip(self, rows: Flags, reason: Finding | Callable[[int], Finding]) -> None:
        """Leave these rows out, for one reason or for each row's own. A row keeps its first."""
        for row in np.flatnonzero(rows & self.usable).tolist():
            self._reasons[row] = reason if isinstance(reason, Finding) else reason(row)
        self.usable &= ~rows

    def warn(self, finding: Finding) -> None:
        """Add a warning, unless one with the same sentence is already there."""
        if (sentence := finding.sentence()) not in self._sentences:
            self._sentences.add(sentence)
            self.warnings.append(finding)

    def warn_about(self, rows: Flags, finding: Finding | Callable[[int], Finding]) -> None:
        """Add one warning for those of the rows that are not skipped, with the first as example."""
        found = np.flatnonzero(rows & self.usable)
        if len(found):
            example = finding if isinstance(finding, Finding) else finding(int(found[0]))
            noun, numbers = "Row" if len(found) == 1 else "Rows", self.numbers[found].tolist()
            self.warn(example.within(f"{noun} {listed(numbers)}: ", rows=numbers))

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

    def reason(self, row: int) -> Finding:
        return self._reasons[row]

    def skipped(self) -> Skipped:
        rows = sorted(self._reasons)
        return list(zip(self.numbers[rows].tolist(), map(self.reason, rows), strict=True))


def finding_records(warnings: list[Finding], skipped: Skipped) -> list[dict[str, Any]]:
    """Return the summary's `findings`: one for each warning, and then those of the skipped rows.

    The first rows share a finding only if their sentences are the same. Later rows join the first
    finding with their code and column, so that a large file of bad rows makes few findings.
    """
    groups: dict[Hashable, tuple[Finding, list[int]]] = {}
    first_of_kind: dict[Hashable, str] = {}
    for at, (row, why) in enumerate(skipped):
        kind = why.code, why.column
        key = (at >= _MOST_OWN_SENTENCES and first_of_kind.get(kind)) or why.sentence()
        first_of_kind.setdefault(kind, key)
        groups.setdefault(key, (why, []))[1].append(row)
    skips = (why.within(rows=rows).record("skipped") for why, rows in groups.values())
    return [*(warning.record("warning") for warning in warnings), *skips]
