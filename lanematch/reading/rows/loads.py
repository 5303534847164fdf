"""Brings load counts to one period, and finds the rows that are only items of one load."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lanematch.errors.findings import Finding, Remedy
from lanematch.freight.zones import DAY
from lanematch.reading.rows.placed import Rows
from lanematch.reading.words.numbers import plain
from lanematch.reading.words.roles import names_a_load
from lanematch.reading.words.texts import quoted
from lanematch.reading.words.units import PER_YEAR, in_words, period_in, split_period, times_a_year
from lanematch_kernel.arrays import Floats, Ints, Longs
from lanematch_kernel.index._grouping import group_rows

_LOAD_UNIT = re.compile(r"(?i) ?(?:(?:truck)?loads?|trucks?|trips?|ftls?|times?|x|[便台回件次])$")
_NO_ID = re.compile(r"(?i)0+|x+|tb[adc]|pending|new|unknown|open")
_SHIPPING_DAY = re.compile(r"(?:(?:ship(?:ping|ment)?|pick ?up|load(?:ing)?) ?)?(?:date|datum)")
_COUNTS = {"": "1", "once": "1", "twice": "2"}


def load_count(cell: str) -> tuple[str, str | None]:
    """Split a cell such as "3 loads a week" into its number, as text, and its period."""
    count, period = split_period(cell)
    count = plain(_LOAD_UNIT.sub("", count))
    return _COUNTS.get(count, count) if period else count, period


def for_one_period(loads: Floats, rows: Rows, column: int, *, in_cells: bool) -> Floats:
    """Convert load counts to loads a year if the rows use different periods.

    Otherwise return them unchanged. `in_cells` says that some cells name their own period.
    """
    table, report = rows.table, rows.report
    usual = period_in(table.headers[column])
    # Beside Loads per week, a Frequency of daily only says how they are spread.
    periods = table.distinct(None if usual else rows.columns.get("period"))
    own = table.distinct(column if in_cells else None).mapped(lambda cell: split_period(cell)[1])
    times = np.full(len(table), PER_YEAR.get(usual or "", np.nan))
    for texts in (periods, own):
        stated = np.array([*map(times_a_year, texts.values), None], np.float64)[texts.codes]
        times = np.where(np.isnan(stated), times, stated)
    counted = report.usable & ~np.isnan(loads)
    kinds, uses = np.unique(times[counted & ~np.isnan(times)], return_counts=True)
    if len(kinds) or len(periods.values) > 1:
        fault = "the period of the loads is missing or not clear, so the commonest was taken."
        report.warn_about(counted & np.isnan(times), Finding("period_guessed", fault))
    if len(kinds) < 2:
        return loads
    daily = " A daily load runs on five days a week." * bool(PER_YEAR["day"] in kinds)
    report.warn(
        Finding(
            "periods_converted",
            f"The rows count loads by different periods, so all are now for a year.{daily}",
        )
    )
    return np.asarray(loads * np.nan_to_num(times, nan=kinds[uses.argmax()]))


def count_items_once(
    arrays: dict[str, NDArray[Any]],
    lane_keys: Sequence[NDArray[Any]],
    rows: Rows,
    windows: Longs | None,
) -> None:
    """Count the rows of one lane that repeat a load's id as a single load, since they are its
    items.
    """
    table, columns, report = rows.table, rows.columns, rows.report
    name = "load_id" if "load_id" in columns else "lane_id"
    if "loads" in columns or name not in columns:
        return
    header = table.headers[columns[name]]
    if name == "lane_id" and not names_a_load(header):
        return
    ids = table.distinct(columns[name])
    if len(ids.values) == np.count_nonzero(ids.codes >= 0):
        return
    ids = ids.mapped(lambda text: None if _NO_ID.fullmatch(text) else text)
    items = np.flatnonzero((ids.codes >= 0) & report.usable)
    keys = [ids.codes, *lane_keys, *_days_of_shipping(rows, windows)]
    load, first = group_rows(*(key[items] for key in keys))
    if len(first) == len(items):
        return
    is_further = np.zeros(len(table), bool)
    is_further[items] = first[load] != np.arange(len(items))
    arrays["loads"][is_further] = 0
    sums = [figure for figure in ("price", "fill") if _of_whole_loads(arrays[figure], items, load)]
    np.minimum(arrays["fill"], 1, out=arrays["fill"])
    added = "".join(f" Where their {figure}s differ, they were added up." for figure in sums)
    report.warn_about(
        is_further,
        Finding(
            "items_joined",
            f"{quoted(header)} repeats, so these rows were read as further items of one "
            f"load.{added} If each is a load, leave that column unread ",
            Remedy("columns", {name: None}),
            ".",
            column=header,
        ),
    )


def _days_of_shipping(rows: Rows, windows: Longs | None) -> list[Ints]:
    """Return a column that numbers each row's day of shipping, if that is known.

    An id that comes again on another day belongs to another load.
    """
    table, ends = rows.table, rows.ends
    for column, header in enumerate(table.headers):
        if _SHIPPING_DAY.fullmatch(in_words(header)):
            return [
                table.distinct(column).mapped(lambda text: re.split("[ T]\\d+:", text)[0]).codes
            ]
    if windows is None:
        return []
    # By the sun, which is near enough to the site's clock.
    ahead = np.nan_to_num(ends.coordinates[:, 1]) * 240 * (ends.geometry == "sphere")
    return [np.unique((windows[:, 0] + ahead) // DAY, return_inverse=True)[1].astype(np.int32)]


def _of_whole_loads(values: Floats, items: NDArray[np.intp], load: Ints) -> bool:
    """Where several rows are items of one shipment, set a column such as the price to the whole
    shipment's value in each of them. That is the value that they all repeat, or else their sum.
    True if any were summed.
    """
    own = values[items]
    least, most = np.full((2, load.max() + 1), np.nan)
    np.fmin.at(least, load, own)
    np.fmax.at(most, load, own)
    values[items] = np.where(least < most, np.bincount(load, np.nan_to_num(own)), most)[load]
    return bool((least < most).any())
