"""Reads the road distance that a lane file states for each row.

It serves to check positions, and to turn rates by the mile into prices.
"""

import numpy as np

from lanematch.errors.findings import Finding
from lanematch.reading.formats.tables import InputTable
from lanematch.reading.report import Report
from lanematch.reading.words.numbers import Flags
from lanematch.reading.words.texts import quoted
from lanematch.reading.words.units import KM_PER_UNIT, length_in, length_unit, without_length_unit
from lanematch_kernel.arrays import Floats

USUAL_DETOUR = 1.25
_SLACK_KM = 40  # a town's middle is not the gate of its plant
_LEAST_FOR_A_VERDICT = 8


def is_too_short(road_km: Floats, line_km: Floats) -> Flags:
    return line_km > 1.05 * road_km + _SLACK_KM


def is_too_long(road_km: Floats, line_km: Floats) -> Flags:
    return road_km > 2.5 * line_km + 2 * _SLACK_KM


class Mileage:
    def __init__(self, table: InputTable, column: int, unit_column: int | None) -> None:
        self.header = quoted(table.headers[column])
        units: set[str | None] = set()

        def respell(text: str) -> str:
            units.add(length_in(text))
            return without_length_unit(text)

        values = table.parsed(column, respell).values
        self._values = np.where(values > 0, values, np.nan)
        self.unit = length_unit(table.headers[column])
        self._factors = np.full(len(table), np.nan)  # km for each unit, where a row states its own
        for source in filter(
            lambda c: c is not None, (unit_column, column if any(units) else None)
        ):
            texts = table.distinct(source)
            factors = [KM_PER_UNIT.get(length_in(text) or "", np.nan) for text in texts.values]
            stated = np.array([*factors, np.nan])[texts.codes]
            self._factors = np.where(np.isnan(stated), self._factors, stated)

    @property
    def has_unit(self) -> bool:
        return bool(self.unit) or not np.isnan(self._factors[~np.isnan(self._values)]).any()

    @property
    def usual_unit(self) -> str | None:
        if not self.has_unit:
            return None
        in_miles = np.isclose(self.km(), KM_PER_UNIT["miles"] * self._values)
        return "miles" if 2 * in_miles.sum() > (self._values > 0).sum() else "km"

    def km(self, unit: str | None = None) -> Floats:
        """Return each row's stated distance in km, with NaN where it has none.

        Figures with no unit are taken as km.
        """
        factor = KM_PER_UNIT[unit or self.unit or "km"]
        return self._values * np.where(np.isnan(self._factors), factor, self._factors)

    def learn_unit(self, line_km: Floats) -> None:
        """Guess the unit of the stated distances if the file names none: the one that makes most of
        them a little longer than their straight lines.
        """
        if self.has_unit:
            return
        with np.errstate(all="ignore"):
            detours = {unit: self.km(unit) / line_km for unit in KM_PER_UNIT}
        fits = {unit: int(((each > 0.97) & (each < 1.56)).sum()) for unit, each in detours.items()}
        if any(fits.values()):
            self.unit = max(fits, key=fits.__getitem__)

    def misfits(self, line_km: Floats, report: Report) -> Flags | None:
        """Flag the rows whose stated distance does not fit their straight line.

        If most do not fit, warn and return None.
        """
        self.learn_unit(line_km)
        road_km = self.km()
        wrong = (is_too_short(road_km, line_km) | is_too_long(road_km, line_km)) & report.usable
        stated = np.count_nonzero(~np.isnan(road_km + line_km) & report.usable)
        if stated < _LEAST_FOR_A_VERDICT or 2 * np.count_nonzero(wrong) <= stated:
            return wrong
        report.warn(
            Finding(
                "distances_misfit",
                f"Most lanes' straight lines do not fit {self.header}. Either the places are "
                f"wrong, or the column is not one trip's distance in {self.unit or 'km or miles'}.",
            )
        )
        return None

    def complaint(self, road_km: float, line_km: float) -> str:
        """Say that a lane's stated distance and its straight line disagree, as the end of a
        sentence about the lane.
        """
        unit = "miles" if self.unit == "miles" else "km"
        road, line = (km / KM_PER_UNIT[unit] for km in (road_km, line_km))
        return (
            f"is {line:,.0f} {unit} in a straight line, but {self.header} gives {road:,.0f}. "
            "An end may be misplaced."
        )
