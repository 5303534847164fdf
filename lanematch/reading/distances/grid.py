"""Collects a matrix's distances as its file is read, and says what was odd about them."""

import os
import re
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray

from lanematch.errors import FileError, TooLargeError
from lanematch.errors.findings import Finding
from lanematch.freight.lane_columns import MAX_MAGNITUDE
from lanematch.freight.matrix import DistanceMatrix
from lanematch.freight.spelling import spelling_key
from lanematch.reading.distances.fitting import MatrixFile
from lanematch.reading.limits import ReadLimits
from lanematch.reading.places.gazetteers.entries import Point
from lanematch.reading.words.numbers import Flags, plain, read_numbers
from lanematch.reading.words.texts import Texts, counted, quoted
from lanematch.reading.words.units import (
    KM_PER_UNIT,
    length_in,
    length_unit,
    names_time,
    other_length_unit,
    without_length_unit,
)
from lanematch_kernel.arrays import Floats, Ints
from lanematch_kernel.text.labels import Labels

SHAPES = (
    "Give a square table with site names in its first row and first column, "
    "or the columns from, to and km."
)
ONLY_TIMES = (
    "These are travel times, and matching needs distances. Ask the routing engine for distances, "
    "or give the columns from, to and km."
)
_LONGEST_ROAD_KM = 25_000
_LONG_FOR_KM = 5_000
_CLOCK_TIME = re.compile(r"\d+:\d\d(:\d\d)?|\d+(\.\d+)? ?[hs]")
_NO_ROUTE = re.compile(
    r"\+?inf(?:inity)?|∞|x|\u00d7|unreachable|no[ _]?route|zero_results|not[ _]found", re.IGNORECASE
)
# What routing programs write for "no route": a power of two, or a row of nines.
_MARKERS = np.array(
    [2.0**bits - less for bits in (25, *range(30, 50)) for less in (0, 1)]
    + [(2**31 - 1) / 1000, (2**31 - 1) / 10]
    + [10.0**digits - 1 for digits in range(6, 15)]
    + [10.0**digits for digits in range(9, 15)]
)
_ALWAYS_A_MARKER = 1e15 - 1


# For a message about a cell, this returns the opening of the sentence and the cell's text.
_CellAt = Callable[[int], tuple[str, str]]


def _in_km(values: Floats, km_per_unit: Floats | float) -> Floats:
    """Convert distances to km. Metres are divided by 1000, since 0.001 is not exact as a float."""
    return np.where(km_per_unit < 1, values / 1000, values * km_per_unit)


def unit_of(*captions: str) -> str | None:
    if other := other_length_unit(*captions):
        raise FileError(f"The unit {quoted(other)} is not read. Give km, miles or metres.")
    return length_unit(*captions)


def about_costs(*captions: str) -> str | None:
    """Return a warning if a matrix's caption speaks of costs and names no unit of length.

    It is still read, since planners often call distances costs.
    """
    costs = (text for text in captions if re.search(r"(?i)cost|toll|price|kosten", text))
    found = next((text for text in costs if not length_unit(text)), None)
    return found and f"The figures of {quoted(found)} were taken to be distances."


def check_room(sites: int, limits: ReadLimits) -> None:
    limits.check_matrix_sites(sites)
    # A matrix is copied once or twice on its way to the index.
    if 24 * sites**2 > os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"):
        raise TooLargeError(
            f"A matrix of {sites:,} sites does not fit this machine's memory. "
            "Remove the sites that no lane uses."
        )


def refuse_overfull(rows: NDArray[np.int64]) -> None:
    if len(rows):
        raise FileError(
            f"Row {rows[0]} has more cells than the header. Quote values that hold the separator."
        )


class DistanceGrid:
    def __init__(self, unit: str | None, limits: ReadLimits, separator: str | None = None) -> None:
        """Start an empty matrix.

        Without a `unit`, the sizes of the distances will tell kilometres from metres.
        """
        self.sites: dict[str, int] = {}
        self.warnings: list[Finding] = []
        self.first_number: int | None = None
        self.points: list[Point] | None = None
        self.has_addresses = False
        self._km = np.empty((0, 0))  # NaN where nothing was given yet
        self._unit, self._limits, self._separator = unit, limits, separator
        self._units = set(filter(None, [unit]))  # every unit that was met
        self._mark: str | None = None
        self._guess: str | None = None
        self._markers = 0

    def number(self, names: list[str]) -> Ints:
        """Return the number of each named site, adding to the matrix those that are new."""
        numbers = [self.sites.setdefault(name, len(self.sites)) for name in names]
        count, room = len(self.sites), len(self._km)
        if count > room:
            check_room(count, self._limits)
            size = max(count, min(room + room // 4, self._limits.max_matrix_sites or 2 * room))
            grown = np.full((size, size), np.nan)
            grown[:room, :room] = self._km
            self._km = grown
        return np.array(numbers, np.int32)

    def fill(
        self,
        starts: Ints,
        ends: Ints,
        text: Labels,
        cells: Ints,
        row: Callable[[int], int],
        units: Texts | None = None,
    ) -> None:
        """Parse cells of text as distances, and enter them in the matrix.

        `row` gives a cell's row number, for messages.
        """
        has_signs = False

        def respell(cell: str) -> str:
            nonlocal has_signs
            if _NO_ROUTE.fullmatch(cell):
                return ""
            if _CLOCK_TIME.fullmatch(cell) or (cell[0].isdigit() and names_time(cell)):
                raise FileError(f"A cell is {quoted(cell)}. {ONLY_TIMES}")
            has_signs |= bool(cell[0].isdigit() and length_in(cell))
            return without_length_unit(cell) if cell[0].isdigit() else plain(cell)

        def cell_at(at: int) -> tuple[str, str]:
            return f"Row {row(at)}: the", quoted(text.optional(cells[[at]])[0])

        numbers = read_numbers(
            text,
            cells,
            respell,
            largest=_LONGEST_ROAD_KM / KM_PER_UNIT[self._unit or "km"],
            mark=self._mark,
            separator=self._separator,
        )
        self._mark, self._guess = numbers.mark, self._guess or numbers.guess
        self._refuse(numbers.unreadable, starts, ends, cell_at, "not a number. Leave a gap empty.")
        if has_signs and units is None:
            units = Texts.of_cells(text, cells).mapped(length_in)
        self.enter(starts, ends, numbers.values, cell_at, units)

    def enter(
        self,
        starts: Ints,
        ends: Ints,
        values: Floats,
        cell_at: _CellAt | None = None,
        units: Texts | None = None,
    ) -> None:
        """Enter numeric distances in the matrix, or raise if one is impossible.

        NaN is no route, and `values` may be overwritten. `units` has the units of single cells.
        """
        cell_at = cell_at or (lambda at: ("The", f"{values[at]:g}"))
        refuse = partial(self._refuse, starts=starts, ends=ends, cell_at=cell_at)
        km = self._without_markers(values)
        refuse(
            km < 0, fault="but it cannot be negative. Correct it, or leave it empty for no route."
        )
        if units and units.values:
            self._units.update(units.values)
            own = [KM_PER_UNIT[unit] for unit in [*units.values, self._unit or units.values[0]]]
            km = _in_km(km, np.array(own)[units.codes])
        elif self._unit not in (None, "km"):
            km = _in_km(km, KM_PER_UNIT[self._unit or ""])
        refuse(km > MAX_MAGNITUDE, fault=f"beyond {MAX_MAGNITUDE:,.0f} km. Leave a gap empty.")
        km[np.isnan(km)] = np.inf
        flat, offsets = self._km.reshape(-1), starts.astype(np.int64) * len(self._km) + ends
        earlier = flat[offsets]
        flat[offsets] = km
        differs = ((earlier != km) & ~np.isnan(earlier)) | (flat[offsets] != km)
        refuse(differs, fault="but the file also gives it another value. Keep one.")

    def _refuse(
        self, faulty: Flags, starts: Ints, ends: Ints, cell_at: _CellAt, fault: str
    ) -> None:
        if faulty.any():
            at, names = int(faulty.argmax()), list(self.sites)
            opening, cell = cell_at(at)
            raise FileError(
                f"{opening} distance from {quoted(names[starts[at]])} to "
                f"{quoted(names[ends[at]])} is {cell}, {fault}"
            )

    def _without_markers(self, values: Floats) -> Floats:
        large = np.flatnonzero(values >= _MARKERS.min())
        markers = large[np.isin(values[large], _MARKERS) | (values[large] >= _ALWAYS_A_MARKER)]
        self._markers += len(markers)
        values[markers] = np.nan
        return values

    def _one_site_twice(self, km: Floats) -> str | None:
        """Return, as text for a warning, two site names that differ only in case or spacing and
        have no distance between them. Return None if there are none.
        """
        first: dict[str, str] = {}
        for name, number in self.sites.items():
            other = first.setdefault(spelling_key(name), name)
            if other != name and np.isinf(km[number, self.sites[other]]):
                return f"{quoted(other)} and {quoted(name)}"
        return None

    def finish(self) -> MatrixFile:
        count = len(self.sites)
        km = self._km if count == len(self._km) else self._km[:count, :count].copy()
        diagonal = np.nan_to_num(km.diagonal(), posinf=0)
        np.fill_diagonal(km, np.nan)
        given = zeros = 0
        longest = 0.0
        both_ways = False
        for site, row in enumerate(km):  # by row, so that no second matrix is made
            row[np.isnan(row)] = np.inf
            reached = np.flatnonzero(row < np.inf)
            given, zeros = given + len(reached), zeros + int(np.count_nonzero(row == 0))
            longest = max(longest, float(row.max(where=row < np.inf, initial=0)))
            both_ways = both_ways or bool((km[reached, site] < np.inf).any())
        np.fill_diagonal(km, diagonal)
        if not given:
            raise FileError("The file gives no distance between two sites.")
        converted = " and ".join(sorted(self._units - {"km"}))
        sample = km[:: 1 + count // 300, :: 1 + count // 3000]
        sizes = np.unique(sample[(sample > 0) & (sample < np.inf)])
        is_long = not self._units and len(sizes) and np.median(sizes) > _LONG_FOR_KM / 2
        too_long = sizes[sizes > _LONGEST_ROAD_KM]  # one or two may be markers
        if is_metres := is_long and len(too_long) >= min(3, len(sizes)):
            km /= 1000
        twins = self._one_site_twice(km)
        notes = [
            (
                longest > _LONGEST_ROAD_KM and not is_metres,
                "distances_uncertain",
                f"One distance is {longest:,.0f} km, which no road is. For no route, leave its "
                "cell empty.",
            ),
            (
                twins,
                "distances_uncertain",
                f"{twins} were read as two sites. If they are one, spell them alike.",
            ),
            (converted, "distances_converted", f"The matrix was converted from {converted} to km."),
            (
                is_metres,
                "unit_guessed",
                "No road is that long in km, so the distances were read as metres.",
            ),
            (
                is_long and not is_metres and np.median(sizes) > _LONG_FOR_KM,
                "unit_guessed",
                "The distances were read as km. If they are metres, say so in the header.",
            ),
            (self._guess, "decimals_guessed", f"{self._guess}."),
            (
                self._markers,
                "routes_missing",
                "A marker such as 2147483647 or 999999 was read as no route in "
                f"{counted(self._markers, 'cell')}.",
            ),
            (
                not both_ways,
                "routes_missing",
                "No pair of sites has a distance in both directions, and none was assumed. Add the "
                "reverse distances if trucks can drive back.",
            ),
            (
                zeros,
                "distances_uncertain",
                f"The distance is 0 for {counted(zeros, 'pair')} of different sites, which makes "
                "those legs free. Leave a cell empty for no route.",
            ),
            (
                diagonal.any(),
                "distances_uncertain",
                "Some sites have a distance to themselves above 0, which was kept.",
            ),
        ]
        self.warnings += [Finding(code, text) for applies, code, text in notes if applies]
        matrix = DistanceMatrix(Labels.of(list(self.sites)), km)
        warnings = [warning.in_file("distances") for warning in self.warnings]
        has_unit = bool(self._units or is_metres)
        return MatrixFile(
            matrix, warnings, has_unit, self.first_number, self.points, self.has_addresses
        )
