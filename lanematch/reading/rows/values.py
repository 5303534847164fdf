"""Reads a lane's optional columns.

A cell that cannot be read gives a warning, and the lane is kept.
"""

import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lanematch.errors.findings import Finding
from lanematch.freight.equipment import unknown_in_list
from lanematch.freight.lane_columns import LANE_COLUMNS, MAX_MAGNITUDE, LaneColumn, Name, Number
from lanematch.freight.spelling import spelling_key
from lanematch.reading.dates.weekdays import parse_weekdays
from lanematch.reading.formats.tables import InputTable
from lanematch.reading.report import Report
from lanematch.reading.rows.loads import for_one_period, load_count
from lanematch.reading.rows.placed import Rows
from lanematch.reading.rows.prices import for_one_load, in_one_currency
from lanematch.reading.rows.windows import are_dated, read_windows
from lanematch.reading.words.numbers import CURRENCY, Respell, amount, plain
from lanematch.reading.words.texts import Texts, listed, quoted
from lanematch.reading.words.units import split_basis
from lanematch.reading.words.vocabulary import meanings
from lanematch_kernel.arrays import Floats, Longs

_PERCENT_SIGNS = "%\uff05"


@dataclass(frozen=True, eq=False)
class RowValues:
    """Everything that a file's rows say, apart from where their lanes start and end."""

    lane_id: Texts
    names: dict[str, Texts]  # the company, and the columns of names
    arrays: dict[str, NDArray[Any]]  # the other columns
    windows: Longs | None
    load_id: Texts  # read only if there are windows


def read_values(rows: Rows) -> RowValues:
    """Read each row's company, id, dates and optional columns."""
    table, columns, report = rows.table, rows.columns, rows.report
    names: dict[str, Texts] = {}
    arrays: dict[str, NDArray[Any]] = {}

    def read(column: LaneColumn) -> None:
        name, form = column.name, column.form
        if isinstance(form, Name):
            names[name] = _unified(table.distinct(columns.get(name)), form.key, name, report)
        elif name in columns:
            reader = globals()[column.reader] if column.reader else _read_number
            arrays[name] = np.asarray(reader(column, rows, columns[name]), form.dtype)
        else:
            arrays[name] = np.full(len(table), form.blank, form.dtype)

    # Loads come first. They may skip rows, and a skipped row needs no other warning.
    loads, *others = LANE_COLUMNS
    read(loads)
    names["company"] = _companies(table, columns.get("company"), report, rows.options.company)
    for column in others:
        read(column)
    for name in names["equipment"].values:
        if unknown := unknown_in_list(name):
            report.warn(
                Finding(
                    "equipment_unknown",
                    f"Equipment {quoted(name)}: {quoted(unknown)} is no known kind, so only the "
                    "others count.",
                )
            )
    windows = read_windows(rows)
    if windows is not None:
        report.warn_about(
            are_dated(windows) & (arrays["loads"] >= 2),
            Finding(
                "dated_row_counts_more",
                "a row with dates is one load to a schedule, though it counts more. Give each a "
                "row.",
            ),
        )
    load_id = table.distinct(None if windows is None else columns.get("load_id"))
    return RowValues(table.distinct(columns.get("lane_id")), names, arrays, windows, load_id)


def _companies(table: InputTable, column: int | None, report: Report, owner: str | None) -> Texts:
    company = table.distinct(column)
    if owner:
        company = Texts(company.codes + 1, []).replaced([owner, *company.values])
    report.warn_about(
        (company.codes < 0) & (column is not None),
        Finding(
            "company_missing",
            "no company is named, so each such lane counts as a company of its own.",
        ),
    )
    return _unified(company, spelling_key, "company", report, owner)


def _unified(
    texts: Texts, key: Callable[[str], str], noun: str, report: Report, fixed: str | None = None
) -> Texts:
    """Give all spellings of a name the same one: `fixed` if that is among them, or else the
    commonest, or else the plainest.
    """
    keys = list(map(key, texts.values))
    if len(set(keys)) == len(keys):
        return texts
    uses = np.bincount(texts.codes + 1, minlength=len(keys) + 1)[1:].tolist()

    def merit(code: int) -> tuple[int, ...]:
        name = texts.values[code]
        is_plain = unicodedata.is_normalized("NFKC", name) and not name.endswith(".")
        return name == fixed, uses[code], is_plain, name not in (name.upper(), name.lower()), -code

    best = {keys[code]: texts.values[code] for code in sorted(range(len(keys)), key=merit)}
    spellings = [best[each] for each in keys]
    pairs = zip(texts.values, spellings, strict=True)
    changes = [f"{quoted(old)} as {quoted(new)}" for old, new in pairs if old != new]
    report.warn(
        Finding("spellings_joined", f"Spellings of one {noun} were joined: {listed(changes)}.")
    )
    return texts.replaced(spellings)


def _read_number(
    declared: LaneColumn, rows: Rows, column: int, respell: Respell = amount
) -> Floats:
    table, report, form = rows.table, rows.report, declared.form
    assert isinstance(form, Number), "any other form needs a reader of its own"
    numbers = table.parsed(column, respell, form.most, report.warn)
    values = numbers.values
    too_low = values < 0 if form.may_be_zero else values <= 0
    impossible = numbers.unreadable | too_low | (values > form.most)
    fault = f"so the {declared.name} is left out."
    report.warn_about(impossible, partial(table.complaint, "cell_unreadable", column, fault))
    return np.where(impossible | np.isnan(values), form.blank, values)


def read_loads(_: LaneColumn, rows: Rows, column: int) -> Floats:
    table, report, periods = rows.table, rows.report, set()

    def respell(text: str) -> str:
        count, period = load_count(text)
        periods.add(period)
        return count

    loads = table.parsed(column, respell, MAX_MAGNITUDE, report.warn).values
    if "period" in rows.columns or any(periods):
        loads = for_one_period(loads, rows, column, in_cells=any(periods))
    for wrong, fault in (
        (loads < 0, "but loads cannot be negative."),
        (loads == 0, "so the lane has no loads."),
        (loads > MAX_MAGNITUDE, f"but loads cannot be above {MAX_MAGNITUDE:,.0f}."),
    ):
        report.skip(wrong, partial(table.complaint, "loads_impossible", column, fault))
    report.warn_about(
        np.isnan(loads),
        partial(table.complaint, "cell_unreadable", column, "so it counts as 1 load."),
    )
    return np.nan_to_num(loads, nan=1)


def read_price(declared: LaneColumn, rows: Rows, column: int) -> Floats:
    signs: set[str] = set()
    bases = set()

    def respell(text: str) -> str:
        if not text[-1].isdigit():
            text, basis = split_basis(text)
            bases.add(basis)
        signs.update(CURRENCY.findall(text))
        return amount(text)

    prices = _read_number(declared, rows, column, respell)
    prices = for_one_load(prices, rows, column, in_cells=any(bases))
    prices[prices > MAX_MAGNITUDE] = np.nan
    return in_one_currency(prices, rows, column, signs)


def read_distance(_: LaneColumn, rows: Rows, _column: int) -> Floats:
    """Return each row's stated distance in km.

    The column was parsed earlier, when it served to check the sites' coordinates.
    """
    km = np.full(len(rows.table), np.nan) if rows.ends.stated_km is None else rows.ends.stated_km
    return np.where(km > MAX_MAGNITUDE, np.nan, km)


def read_fill(_: LaneColumn, rows: Rows, column: int) -> Floats:
    table, report = rows.table, rows.report
    header = table.headers[column]
    numbers = table.parsed(column, lambda text: plain(text.strip(_PERCENT_SIGNS)), 100, report.warn)
    fill = numbers.values
    texts = table.distinct(column)
    signs = [value != value.strip(_PERCENT_SIGNS) for value in texts.values]
    percent = np.array([*signs, False])[texts.codes]
    bare = fill[~percent & ~np.isnan(fill)]
    # A workbook stores 50% as 0.5, whatever its header says.
    if "percent" in meanings(header) and (bare > 1).any():
        percent[:] = True
    elif 2 * np.count_nonzero(bare > 1.5) > len(bare):
        percent[:] = True
        report.warn(
            Finding(
                "unit_guessed",
                f"{quoted(header)} was read as per cent, since most values are above 1.",
                column=header,
            )
        )
    fill = np.where(percent, fill / 100, fill)
    impossible = numbers.unreadable | (fill < 0) | (fill > 1)
    fault = "not a share of a truck from 0 to 1, so the fill is left out."
    report.warn_about(impossible, partial(table.complaint, "cell_unreadable", column, fault))
    return np.where(impossible, np.nan, fill)


def read_weekdays(_: LaneColumn, rows: Rows, column: int) -> Floats:
    table, report = rows.table, rows.report
    texts = table.distinct(column)
    masks = [parse_weekdays(text) for text in texts.values]
    days = np.array([*masks, 0], np.float64)[texts.codes]
    fault = "not days such as 'Mon, Wed' or 'Mon-Fri', so the lane may run on any day."
    report.warn_about(
        (days == 0) & (texts.codes >= 0), partial(table.complaint, "cell_unreadable", column, fault)
    )
    if any(mask and text[0].isdigit() for text, mask in zip(texts.values, masks, strict=True)):
        report.warn(
            Finding(
                "weekdays_guessed",
                f"The digits of {quoted(table.headers[column])} were read with Monday first.",
                column=table.headers[column],
            )
        )
    return days
