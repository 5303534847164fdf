"""Reads each row's time windows for pickup and delivery.

A bad date gives a warning, and the lane is kept.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from lanematch.errors.findings import Finding, Remedy
from lanematch.freight.dated_loads import OPEN_ENDS, STOPS, are_impossible
from lanematch.freight.zones import DAY, time_range, zone_numbers, zone_table
from lanematch.reading.dates.headers import zone_in
from lanematch.reading.dates.times import IMPOSSIBLE, ORDERS, DateOrder, read_cell
from lanematch.reading.rows.placed import Rows
from lanematch.reading.words.numbers import Flags
from lanematch.reading.words.roles import DATE_ROLES
from lanematch.reading.words.texts import Texts, quoted
from lanematch_kernel.arrays import Floats, Longs
from lanematch_kernel.timing._zones import OPEN

_DAY, _CLOCK, _OFFSET = range(3)
_IN_WORDS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_UNREAD = (np.nan,) * 10


class _Column(NamedTuple):
    number: int
    texts: Texts
    cells: Floats  # [distinct text, first or last point, field of a Point], and a last row of NaN

    def fits(self) -> Floats:
        """Count how many of the column's distinct texts are valid dates in each order of day, month
        and year.
        """
        return np.asarray((self.cells[:, :, :3] != IMPOSSIBLE).all(axis=1).sum(axis=0), np.float64)


def read_windows(rows: Rows) -> Longs | None:
    """Return the four ends of each row's pickup and delivery windows, in UTC.

    A row with no date has open ends. Return None if no row has a date.
    """
    table, report, order = rows.table, rows.report, rows.options.date_order
    columns = {n: _column(rows, rows.columns[n]) for n in DATE_ROLES if n in rows.columns}
    if not columns:
        return None
    points = {
        name: _points(rows, column, order or _order(rows, column, list(columns.values())))
        for name, column in columns.items()
    }
    blank = np.full((len(table), 2, 3), np.nan)
    pickup, delivery = (_window({_part(n, s): p for n, p in points.items()}, blank) for s in STOPS)
    _lend_day(pickup, delivery, rows)
    # Otherwise a load that is only "ready" would be on offer for ever.
    unending = np.isnan(pickup[:, 1, _DAY]) & np.isnan(delivery[:, 1, _DAY])
    pickup[unending, 1] = pickup[unending, 0] * [1, np.nan, 1]
    windows = np.hstack([_in_utc(rows, ends, end) for end, ends in enumerate((pickup, delivery))])
    report.warn_about(
        are_impossible(windows.T),
        Finding(
            "window_impossible",
            "a window ends before it starts, or the delivery is before the pickup. No run can use "
            "such a load.",
        ),
    )
    is_dated = are_dated(windows)
    if is_dated.any():
        report.warn_about(
            ~is_dated,
            Finding(
                "date_missing",
                "there is no date. A schedule leaves such a load out, unless its whole lane has no "
                "dates and so may go at any time.",
            ),
        )
    return windows if is_dated.any() else None


def are_dated(windows: Longs) -> Flags:
    return np.asarray((windows != OPEN_ENDS).any(axis=1))


def _part(name: str, stop: str) -> str:
    return name.removeprefix(f"{stop}_")


def _column(rows: Rows, number: int) -> _Column:
    texts = rows.table.distinct(number)
    cells = [read_cell(text) or _UNREAD for text in texts.values]
    return _Column(number, texts, np.array([*cells, _UNREAD], np.float64).reshape(-1, 2, 5))


def _order(rows: Rows, column: _Column, every: list[_Column]) -> DateOrder:
    """Choose the order of day, month and year that makes the most of a column's dates valid, and
    then the most of all columns'. Warn if it is a guess.
    """
    days = column.cells[:, 0, :3]
    fits, merits = column.fits(), sum(other.fits() for other in every) + np.zeros(3)
    left = np.flatnonzero(fits == fits.max())
    left = left[merits[left] == merits[left].max()]
    readings = days[(days[:, left] > 0).all(axis=1)][:, left]
    if not np.ptp(readings, axis=1).any():
        return ORDERS[int(left[0])]
    if left[-1] == 2:  # days that are read as years spread the dates over decades
        spans = np.ptp(readings, axis=0)
        if 4 * spans[-1] < spans[:-1].min() > 730:
            return "ymd"
        left = left[:-1]
    differ = (days[:, left] > 0).all(axis=1) & (np.ptp(days[:, left], axis=1) > 0)
    example = column.texts.values[int(differ.argmax())]
    if not differ.any() or "." in example[:3]:
        return ORDERS[int(left[0])]
    latitude, longitude = np.nan_to_num(rows.ends.coordinates[:, :2]).T
    in_us = (latitude > 24) & (longitude > -170) & (longitude < -60)
    is_american = rows.ends.geometry == "sphere" and 2 * in_us.sum() > len(in_us)
    guess, other = ORDERS[:2][::-1] if is_american else ORDERS[:2]
    if not any(warning.code == "dates_ambiguous" for warning in rows.report.warnings):
        rows.report.warn(
            Finding(
                "dates_ambiguous",
                f"The dates are ambiguous: {quoted(example)} in "
                f"{quoted(rows.table.headers[column.number])} may have its day or its month first. "
                f"They were read {_IN_WORDS[guess]}. If not, ",
                Remedy("date_order", other),
                ".",
                column=rows.table.headers[column.number],
            )
        )
    return guess


def _points(rows: Rows, column: _Column, order: DateOrder) -> Floats:
    """Return a column's parsed times as an array of shape (rows, 2, 3).

    A cell may be a range, so it has a start and an end. Each of those is a day since 1970, a second
    of that day and a UTC offset, with NaN for what is not stated.
    """
    cells = column.cells[:, :, [ORDERS.index(order), 3, 4]]
    cells[(cells[:, :, _DAY] == IMPOSSIBLE).any(axis=1)] = np.nan
    if len(cells) > 2 and not np.nan_to_num(cells[:-1, :, _CLOCK:], nan=1).any():
        rows.report.warn(
            Finding(
                "zone_guessed",
                f"Every time in {quoted(rows.table.headers[column.number])} is midnight in UTC, "
                "and was read as that moment. If whole days are meant, remove the times.",
                column=rows.table.headers[column.number],
            )
        )
    points = cells[column.texts.codes]
    rows.report.warn_about(
        (column.texts.codes >= 0) & np.isnan(points[:, 0, :_OFFSET]).all(axis=1),
        partial(
            rows.table.complaint,
            "date_unreadable",
            column.number,
            "which is no date or time such as 2026-03-02 08:00, so it is left out.",
        ),
    )
    return points


def _window(parts: dict[str, Floats], blank: Floats) -> Floats:
    """Combine the date and time columns of a pickup or a delivery into each row's start and end.

    An end with no day is open.
    """
    stated = [parts[name] for name in ("at", "from", "until") if name in parts]
    # Programs write a date alone as its midnight.
    if not any((p[:, :, _CLOCK] > 0).any() or (p[:, :, _OFFSET] < np.inf).any() for p in stated):
        for points in stated:
            points[~np.isnan(points[:, :, _DAY]), _CLOCK] = np.nan
    at, start, end = (
        _with_clock(parts.get(name, blank), parts.get(clock, blank))
        for name, clock in (("at", "time"), ("from", "from_time"), ("until", "until_time"))
    )
    has_start, has_end = (~np.isnan(p[:, 0, :_OFFSET]).all(axis=1) for p in (start, end))
    is_fixed = ~np.isnan(at[:, 0, _CLOCK]) & has_start & has_end
    is_range = (np.nan_to_num(start[:, 0]) != np.nan_to_num(start[:, 1])).any(axis=1)
    last = np.where((is_range & ~has_end)[:, None], start[:, 1], at[:, 1])
    window = np.stack(
        [
            np.where((has_start & ~is_fixed)[:, None], start[:, 0], at[:, 0]),
            np.where((has_end & ~is_fixed)[:, None], end[:, 1], last),
        ],
        axis=1,
    )
    lacks_day = np.isnan(window[:, :, _DAY]) & ~np.isnan(window[:, :, _CLOCK])
    for lender in (at[:, 0], start[:, 0], end[:, 1]):
        wanting = lacks_day & np.isnan(window[:, :, _DAY])
        for field in (_OFFSET, _DAY):
            values = window[:, :, field]
            np.copyto(values, lender[:, None, field], where=wanting & np.isnan(values))
    window[:, 1, _DAY] += lacks_day[:, 1] & (window[:, 1, _CLOCK] < window[:, 0, _CLOCK])
    return window


def _with_clock(points: Floats, clocks: Floats) -> Floats:
    joined = np.where(np.isnan(clocks), points, clocks)
    joined[:, :, _DAY] = np.where(
        np.isnan(points[:, :, _DAY]), joined[:, :, _DAY], points[:, :, _DAY]
    )
    # A window of one day that ends before it starts runs through the night.
    is_night = (joined[:, 0, _DAY] == joined[:, 1, _DAY]) & (
        clocks[:, 1, _CLOCK] < clocks[:, 0, _CLOCK]
    )
    joined[is_night, 1, _DAY] += 1
    return joined


def _lend_day(pickup: Floats, delivery: Floats, rows: Rows) -> None:
    """Give a day to each delivery that has only a time of day: the first on which that time follows
    the pickup's start.
    """
    wanting = np.isnan(delivery[:, :, _DAY]) & ~np.isnan(delivery[:, :, _CLOCK])
    latest = np.fmax(delivery[:, 0, _CLOCK], delivery[:, 1, _CLOCK])
    is_night = delivery[:, 1, _CLOCK] < delivery[:, 0, _CLOCK]
    day = pickup[:, 0, _DAY] + ((latest <= pickup[:, 0, _CLOCK]) & ~is_night)
    np.copyto(delivery[:, :, _DAY], np.column_stack([day, day + is_night]), where=wanting)
    rows.report.warn_about(
        wanting.any(axis=1) & ~np.isnan(day),
        Finding(
            "date_guessed",
            "the delivery has a time but no date, so it was put within a day of the pickup.",
        ),
    )


def _in_utc(rows: Rows, window: Floats, end: int) -> Longs:
    own = [c for name, c in rows.columns.items() if name.startswith(STOPS[end])]
    stated = next(filter(None, (zone_in(rows.table.headers[column]) for column in own)), None)
    day, clock, offset = window.T
    local = day * DAY + np.where(np.isnan(clock), [[0], [DAY - 1]], clock)
    times = np.where(np.isnan(local), [[-OPEN], [OPEN]], local).astype(np.int64)
    is_local = ~np.isnan(local) & np.isnan(offset)
    if is_local.any():
        points = np.where(rows.report.usable[:, None], rows.ends.coordinates, np.nan)
        points, names = points[:, 2 * end : 2 * end + 2], dict[str, int]()
        on_globe = rows.ends.geometry == "sphere" and not stated
        zones = np.tile(zone_numbers(points, on_globe, names), 2)
        table = zone_table([stated] if stated else names, time_range(times))
        utc = table.to_utc(times.ravel(), zones)
        is_skipped = (table.to_local(utc, zones) != times.ravel()).reshape(2, -1)
        rows.report.warn_about(
            (is_skipped & is_local & ~np.isnan(clock)).any(axis=0),
            Finding(
                "date_guessed",
                "the clocks there skip that time for daylight saving, so it was moved on with "
                "them.",
            ),
        )
        if rows.ends.geometry != "plane" and not stated:
            rows.report.warn_about(
                is_local.any(axis=0) & np.isnan(points[:, 0]),
                Finding(
                    "zone_guessed",
                    "a site has no position and so no time zone. Its times were read as UTC, which "
                    "does no harm if no site has one and all share a clock.",
                ),
            )
        times = np.where(is_local, utc.reshape(2, -1), times)
    return np.asarray(times - np.nan_to_num(offset * ~np.isnan(local)).astype(np.int64)).T
