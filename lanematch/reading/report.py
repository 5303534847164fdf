"""Records how a file was read: the skipped rows and why, what is in doubt, and any warnings."""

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
    row: int  # the first row that it is about
    rows: int
    end: str | None  # origin or destination, or None for the whole lane
    site: str
    remark: str  # why it is in doubt, as the end of a sentence

    @property
    def reason(self) -> str:
        return f"The {self.end or 'lane'} {quoted(self.site)} {self.remark}"


# This takes a row, and returns its site's name and the remark on it.
Describe = Callable[[int], tuple[str, str]]


class Report:
    """Collects the skipped rows, warnings and possibly misplaced sites of one table while it is
    read.

    Its methods take rows by position among the data rows, and report them by their spreadsheet
    numbers.
    """

    def __init__(self, numbers: NDArray[np.int64]) -> None:
        self.numbers = numbers
        self.usable = np.ones(len(numbers), bool)
        self.warnings: list[Finding] = []
        self.currency: str | None = None  # of the prices that were kept, if their rows say
        self._sentences: set[str] = set()
        self._reasons: dict[int, Finding] = {}
        self._doubts: list[tuple[Ints, Ints, str | None, Describe]] = []

    def skip(self, rows: Flags, reason: Finding | Callable[[int], Finding]) -> None:
        """Skip the flagged rows, with one reason for all or a function that gives each its own.

        A row that was skipped before keeps its first reason.
        """
        for row in np.flatnonzero(rows & self.usable).tolist():
            self._reasons[row] = reason if isinstance(reason, Finding) else reason(row)
        self.usable &= ~rows

    def warn(self, finding: Finding) -> None:
        """Add a warning, unless one with the same sentence is already there."""
        if (sentence := finding.sentence()) not in self._sentences:
            self._sentences.add(sentence)
            self.warnings.append(finding)

    def warn_about(self, rows: Flags, finding: Finding | Callable[[int], Finding]) -> None:
        """Add one warning that lists the flagged rows, leaving out those that were skipped.

        The first row supplies the example.
        """
        found = np.flatnonzero(rows & self.usable)
        if len(found):
            example = finding if isinstance(finding, Finding) else finding(int(found[0]))
            noun, numbers = "Row" if len(found) == 1 else "Rows", self.numbers[found].tolist()
            self.warn(example.within(f"{noun} {listed(numbers)}: ", rows=numbers))

    def doubt(self, rows: Ints, groups: Ints, end: str | None, describe: Describe) -> None:
        """Record that these rows are kept, but that a site of theirs may be misplaced.

        Rows with the same number in `groups` are reported together.
        """
        self._doubts.append((rows, groups, end, describe))

    def doubts(self) -> list[Doubt]:
        """Return the sites that may be misplaced, in the order of their first rows and without
        skipped rows. A site is listed once, even if it is an origin in some rows and a destination
        in others.
        """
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
    """Return a file's warnings, and then its reasons for skipping rows, as JSON objects for the
    summary's `findings`.

    Among the first 200 skipped rows, those with the same message share an object. After that, rows
    are grouped by error code and column alone, so that a large file of bad rows gives few objects.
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
