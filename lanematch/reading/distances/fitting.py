"""Uses the lanes to settle what a matrix file leaves open: its sites' names and its unit."""

import re
from dataclasses import dataclass, field, replace

import numpy as np

from lanematch.errors import FileError
from lanematch.errors.findings import Finding
from lanematch.freight.matrix import DistanceMatrix
from lanematch.reading.places.coordinates import straight_km
from lanematch.reading.places.directory import Directory, Places
from lanematch.reading.places.gazetteers.entries import Point
from lanematch.reading.report import Report
from lanematch.reading.words.units import KM_PER_UNIT
from lanematch_kernel.arrays import Floats
from lanematch_kernel.text.labels import Labels

_LEAST_LINE_KM = 1
_POSTCODE = re.compile(r" \d[\d-]+$|^\d[\d -]+ | [A-Z]{1,2}\d\w? ?(?:\d\w\w)?$")


@dataclass(eq=False)
class MatrixFile:
    matrix: DistanceMatrix
    warnings: list[Finding] = field(default_factory=list)
    has_unit: bool = True  # whether the file states its unit
    # For sites without names, the number that the format starts from.
    first_number: int | None = None
    points: list[Point] | None = None  # where a routing engine put each site
    has_addresses: bool = False  # whether an engine wrote the names, as whole addresses

    def name_sites(self, used: set[str], places: Places | None, report: Report) -> None:
        """Give names to the sites of a matrix that has none: their numbers, or the names in the
        rows of a places table.
        """
        if self.first_number is None:
            return
        count = len(self.matrix.sites)
        numbers = {
            int(n[1]) for name in used if (n := re.fullmatch(r"(\d{1,9})(\.0)?", name, re.A))
        }
        listed = [name for name in (places and places.in_order) or () if name]
        if places and len(listed) == len(set(listed)) == count and 2 * len(numbers) <= len(used):
            names = self._in_own_order(listed, places, report)
        else:
            first = 0 if 0 in numbers else 1 if count in numbers else self.first_number
            names = [str(first + number) for number in range(count)]
            if not numbers & {0, count}:
                _warn(
                    report,
                    "sites_numbered",
                    f"the sites have no names, so they count from {first}.",
                )
        self.matrix = replace(self.matrix, sites=Labels.of(names))

    def _in_own_order(self, names: list[str], places: Places, report: Report) -> list[str]:
        """Return the places' names in the order of the matrix's sites.

        If a routing engine said where its sites lie, that decides the order.
        """
        numbers = [places.directory.find(name) for name in names]
        if self.points is None or places.geometry != "sphere" or None in numbers:
            _warn(
                report,
                "sites_numbered",
                "the sites have no names, so they follow the places' rows.",
            )
            return names
        own, theirs = np.array(self.points), np.array(places.points)[np.array(numbers)]
        order = np.arange(len(names))
        for site in np.flatnonzero(_km(own, theirs) > _LEAST_LINE_KM):
            km = _km(np.broadcast_to(own[site], theirs.shape), theirs)
            order[site] = site if km[site] < 2 * km.min() else km.argmin()
        if len(set(order.tolist())) < len(names):
            raise FileError(
                "Distances: the reply's sites do not lie where the places table has them. Give "
                "the places that the engine was asked about, in that order."
            )
        return [names[at] for at in order]

    def directory(self) -> Directory:
        """Return a lookup of the matrix's sites by name.

        An engine's "Boston, MA 02108, USA" can also be found as "Boston, MA".
        """
        names = self.matrix.sites.tolist()
        taken, numbers = set(names), list(range(len(names)))
        for number, name in enumerate(names[:] if self.has_addresses else ()):
            starts = {name[: comma.start()] for comma in re.finditer(",", name)}
            for short in (starts | {_POSTCODE.sub("", start).strip() for start in starts}) - taken:
                names.append(short)
                numbers.append(number)
        return Directory(names, numbers)

    def places(self) -> Places | None:
        if self.points is None:
            return None
        return Places("sphere", self.directory(), self.points, [None] * len(self.points))

    def settle_unit(
        self, km: Floats, line_km: Floats, stated_km: Floats, report: Report, *, on_globe: bool
    ) -> float:
        """Convert the matrix to km if the lanes' lengths show that it is in another unit.

        Return the factor that was applied.
        """
        against, low, high = "the lanes' own distances", 0.8, 1.25
        lengths, is_sure = stated_km, True
        if not (stated_km > 0).any():
            against, low, high = "their straight-line length", 0.95, 5
            lengths, is_sure = line_km, on_globe
        known = lengths > (_LEAST_LINE_KM if (lengths > _LEAST_LINE_KM).any() else 0)
        ratios = km[known] / lengths[known]
        if not len(ratios) or low <= (ratio := np.median(ratios)) <= high:
            return 1
        fault = f"the matrix gives lanes {ratio:.3g} times {against}."
        for unit, factor in KM_PER_UNIT.items():
            fits = np.mean((low <= ratios * factor) & (ratios * factor <= min(high, 2.5))) >= 0.8
            if fits and is_sure and not self.has_unit:
                np.multiply(self.matrix.km, factor, out=self.matrix.km)
                guess = f"{fault} So it was read as {unit}. Name its unit in its header."
                _warn(report, "unit_guessed", guess)
                return factor
        advice = "Check its unit, which its header may name, and that it holds no times."
        _warn(report, "distances_misfit", f"{fault} {advice}")
        return 1


def _warn(report: Report, code: str, text: str) -> None:
    report.warn(Finding(code, text).in_file("distances"))


def _km(starts: Floats, ends: Floats) -> Floats:
    return straight_km("sphere", np.hstack([starts, ends]))
