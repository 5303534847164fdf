"""Collects a matrix's distances as its file is read, and says what was odd about them."""

import os
import re
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from lanematch.errors import FileError, TooLargeError
from lanematch.lane_columns import MAX_MAGNITUDE
from lanematch.matrix import DistanceMatrix
from lanematch.reading.formats.numbers import Flags, plain, read_numbers
from lanematch.reading.formats.sheets import Sheet
from lanematch.reading.limits import ReadLimits
from lanematch.reading.texts import counted, quoted
from lanematch.reading.vocabulary import meanings
from lanematch_kernel.arrays import Floats, Ints
from lanematch_kernel.labels import Labels

KM_PER_UNIT = {"km": 1.0, "miles": 1.609344, "metres": 0.001}
_UNIT_SIGNS = {"km": "km", "miles": "mi(?:les)?", "metres": "m"}
_LONGEST_ROAD_KM = 25_000
_NO_ROUTE = re.compile(
    r"\+?inf(?:inity)?|∞|x|\u00d7|unreachable|no[ _]?route|zero_results|not[ _]found", re.IGNORECASE
)
# What routing programs write for "no route": the greatest value of a type, or a row of nines.
_MARKERS = np.array(
    [2.0**31 - 1, 2.0**31, 2.0**32 - 1, (2**31 - 1) / 1000, (2**31 - 1) / 10]
    + [10.0**digits - 1 for digits in range(6, 15)]
    + [10.0**digits for digits in range(9, 15)]
)
_ALWAYS_A_MARKER = 1e15 - 1


def unit_in(*texts: str) -> str:
    """The first unit that these headers or titles name. A lone m may be a site."""
    words = (word for text in texts if len(text) > 1 for word in meanings(text))
    return next((word for word in words if word in KM_PER_UNIT), "km")


def refuse_overfull(rows: NDArray[np.int64]) -> None:
    if len(rows):
        raise FileError(
            f"Row {rows[0]} has more cells than the header. Quote values that hold the separator."
        )


class DistanceGrid:
    def __init__(self, sheet: Sheet, unit: str, limits: ReadLimits) -> None:
        self.sites: dict[str, int] = {}
        self.warnings: list[str] = []
        self._km = np.empty((0, 0))  # NaN where nothing was given yet
        self._unit, self._limits = unit, limits
        self._separator = sheet.details().get("separator")
        self._mark: str | None = None
        self._guess: str | None = None
        self._markers = 0

    def number(self, names: list[str]) -> Ints:
        """The sites' numbers. New sites are added."""
        numbers = [self.sites.setdefault(name, len(self.sites)) for name in names]
        count, room = len(self.sites), len(self._km)
        if count > room:
            self._limits.check_matrix_sites(count)
            # A matrix is copied once or twice on its way to the index.
            if 24 * count**2 > os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"):
                raise TooLargeError(
                    f"A matrix of {count:,} sites does not fit this machine's memory. "
                    "Remove the sites that no lane uses."
                )
            size = max(count, min(room + room // 4, self._limits.max_matrix_sites or 2 * room))
            grown = np.full((size, size), np.nan)
            grown[:room, :room] = self._km
            self._km = grown
        return np.array(numbers, np.int32)

    def fill(
        self, starts: Ints, ends: Ints, text: Labels, cells: Ints, row: Callable[[int], int]
    ) -> None:
        """Enter one distance for each cell. `row` gives a cell's row number, for messages."""

        def refuse(faulty: Flags, fault: str) -> None:
            if faulty.any():
                at, names = int(faulty.argmax()), list(self.sites)
                raise FileError(
                    f"Row {row(at)}: the distance from {quoted(names[starts[at]])} to "
                    f"{quoted(names[ends[at]])} is {quoted(text.optional(cells[[at]])[0])}, {fault}"
                )

        scale = KM_PER_UNIT[self._unit]
        numbers = read_numbers(
            text,
            cells,
            self._respell,
            largest=_LONGEST_ROAD_KM / scale,
            mark=self._mark,
            separator=self._separator,
        )
        self._mark, self._guess = numbers.mark, self._guess or numbers.guess
        km = self._without_markers(numbers.values)
        refuse(numbers.unreadable, f"not a number of {self._unit}. Leave a gap empty.")
        refuse(km < 0, "but it cannot be negative. Correct it, or leave it empty for no route.")
        if scale != 1:
            km = km / 1000 if self._unit == "metres" else km * scale
        refuse(km > MAX_MAGNITUDE, f"beyond {MAX_MAGNITUDE:,.0f} km. Leave a gap empty.")
        km[np.isnan(km)] = np.inf
        flat, offsets = self._km.reshape(-1), starts.astype(np.int64) * len(self._km) + ends
        earlier = flat[offsets]
        flat[offsets] = km
        differs = ((earlier != km) & ~np.isnan(earlier)) | (flat[offsets] != km)
        refuse(differs, "but the file also gives it another value. Keep one.")

    def _respell(self, text: str) -> str:
        if _NO_ROUTE.fullmatch(text):
            return ""
        return plain(re.sub(rf"(?i)(?<=\d) ?{_UNIT_SIGNS[self._unit]}$", "", text))

    def _without_markers(self, values: Floats) -> Floats:
        large = np.flatnonzero(values >= _MARKERS.min())
        markers = large[np.isin(values[large], _MARKERS) | (values[large] >= _ALWAYS_A_MARKER)]
        self._markers += len(markers)
        values[markers] = np.nan
        return values

    def finish(self) -> DistanceMatrix:
        count = len(self.sites)
        km = self._km if count == len(self._km) else self._km[:count, :count].copy()
        diagonal = np.nan_to_num(km.diagonal(), posinf=0)
        np.fill_diagonal(km, np.nan)
        given = zeros = 0
        both_ways = False
        for site, row in enumerate(km):  # by row, so that no second matrix is made
            row[np.isnan(row)] = np.inf
            reached = np.flatnonzero(row < np.inf)
            given, zeros = given + len(reached), zeros + int(np.count_nonzero(row == 0))
            both_ways = both_ways or bool((km[reached, site] < np.inf).any())
        np.fill_diagonal(km, diagonal)
        if not given:
            raise FileError("The file gives no distance between two sites.")
        notes = {
            f"Distances were converted from {self._unit} to km.": self._unit != "km",
            f"{self._guess}.": self._guess,
            f"A marker such as 2147483647 or 999999 was read as no route in "
            f"{counted(self._markers, 'cell')}.": self._markers,
            "No pair of sites has a distance in both directions, and none was assumed. Add the "
            "reverse distances if trucks can drive back.": not both_ways,
            f"The distance is 0 for {counted(zeros, 'pair')} of different sites, which makes those "
            "legs free. Leave a cell empty for no route.": zeros,
            "Some sites have a distance to themselves above 0, which was kept.": diagonal.any(),
        }
        self.warnings += [note for note, applies in notes.items() if applies]
        return DistanceMatrix(Labels.of(list(self.sites)), km)
