"""Loads for one period, and rows that are only the items of a load."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lanematch.reading import remedies
from lanematch.reading.formats.numbers import plain
from lanematch.reading.roles import names_a_load
from lanematch.reading.rows import Rows
from lanematch.reading.texts import quoted
from lanematch.reading.units import PER_YEAR, period_in, split_period
from lanematch_kernel._grouping import group_rows
from lanematch_kernel.arrays import Floats, Ints

_LOAD_UNIT = re.compile(r"(?i) ?(?:(?:truck)?loads?|trucks?|trips?|ftls?|times?|x|[便台回件次])$")
_COUNTS = {"": "1", "once": "1", "twice": "2"}


def load_count(cell: str) -> tuple[str, str | None]:
    """The number of a cell such as "3 loads a week", and its period."""
    count, period = split_period(cell)
    count = plain(_LOAD_UNIT.sub("", count))
    return _COUNTS.get(count, count) if period else count, period


def for_one_period(loads: Floats, rows: Rows, column: int, *, in_cells: bool) -> Floats:
    """Loads a year, if the rows count by different periods. `in_cells` says that some cells do."""
    table, report = rows.table, rows.report
    sources = [rows.columns.get("period"), column if in_cells else None]
    times = np.full(len(table), np.nan)
    for source in filter(lambda source: source is not None, sources):
        periods = table.distinct(source).mapped(lambda cell: split_period(cell)[1])
        stated = np.array([*map(PER_YEAR.__getitem__, periods.values), np.nan])[periods.codes]
        times = np.where(np.isnan(stated), times, stated)
    if usual := period_in(table.headers[column]):
        times = np.nan_to_num(times, nan=PER_YEAR[usual])
    counted = report.usable & ~np.isnan(loads)
    kinds, uses = np.unique(times[counted & ~np.isnan(times)], return_counts=True)
    if len(kinds) < 2:
        return loads
    daily = " A daily load runs on five days a week." * bool(PER_YEAR["day"] in kinds)
    report.warn(f"The rows count loads by different periods, so all are now for a year.{daily}")
    report.warn_about(counted & np.isnan(times), "no period is named, so the commonest was taken.")
    return np.asarray(loads * np.nan_to_num(times, nan=kinds[uses.argmax()]))


def count_items_once(
    arrays: dict[str, NDArray[Any]], lane_keys: Sequence[NDArray[Any]], rows: Rows
) -> None:
    """Rows of one lane that repeat a load's id are one load. A lane's id may well repeat."""
    table, columns, report, _ = rows
    name = "load_id" if "load_id" in columns else "lane_id"
    if "loads" in columns or name not in columns:
        return
    header = table.headers[columns[name]]
    if name == "lane_id" and not names_a_load(header):
        return
    ids = table.distinct(columns[name])
    items = np.flatnonzero((ids.codes >= 0) & report.usable)
    load, first = group_rows(ids.codes[items], *(key[items] for key in lane_keys))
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
        f"{quoted(header)} repeats, so these rows were read as further items of one load.{added} "
        f"If each is a load, leave that column unread {remedies.with_columns({name: None})}.",
    )


def _of_whole_loads(values: Floats, items: NDArray[np.intp], load: Ints) -> bool:
    """Gives each item its load's figure: the one that all state, or else their sum."""
    own = values[items]
    least, most = np.full((2, load.max() + 1), np.nan)
    np.fmin.at(least, load, own)
    np.fmax.at(most, load, own)
    values[items] = np.where(least < most, np.bincount(load, np.nan_to_num(own)), most)[load]
    return bool((least < most).any())
