"""Turns a file's prices, by the load or by distance, into the price of one load in one currency."""

import re
from functools import partial

import numpy as np

from lanematch.errors.findings import Finding
from lanematch.reading.rows.placed import Rows
from lanematch.reading.words.numbers import CURRENCY, Flags
from lanematch.reading.words.texts import listed, quoted
from lanematch.reading.words.units import (
    KM_PER_UNIT,
    LEAST_FARE,
    basis_in,
    currency_code,
    split_basis,
)
from lanematch.reading.words.vocabulary import meanings
from lanematch_kernel.arrays import Floats

_SHORT_KM = 50


def for_one_load(prices: Floats, rows: Rows, column: int, *, in_cells: bool) -> Floats:
    """Convert each row's price to that of a whole load, multiplying a rate per mile or km by the
    distance. `in_cells` says that some cells state what their price is for.
    """
    table, report = rows.table, rows.report
    header = table.headers[column]
    bases = [
        table.distinct(rows.columns.get("price_unit")).mapped(lambda t: basis_in(t) or "other")
    ]
    if in_cells:
        bases.insert(0, table.distinct(column).mapped(lambda cell: split_basis(cell)[1]))
    usual = split_basis(header)[1]
    road_km = np.full(len(table), np.nan) if rows.ends.road_km is None else rows.ends.road_km
    is_small = (prices < LEAST_FARE) & (("rate" in meanings(header)) | (road_km > _SHORT_KM))
    if not (usual or in_cells or bases[0].values or is_small.any()):
        return prices
    basis = np.full(len(table), usual or "", "U6")
    for texts in reversed(bases):
        basis = np.where(texts.codes < 0, basis, np.array([*texts.values, ""])[texts.codes])
    stated = ~np.isnan(prices)

    def leave_out(wrong: Flags, fault: str) -> None:
        report.warn_about(
            wrong & stated,
            partial(table.complaint, "price_left_out", column, f"{fault} It is left out."),
        )
        prices[wrong] = np.nan

    leave_out(basis == "other", "a price for something other than a load or a distance.")
    unsaid = "which looks like a rate per mile or km. The file does not say which."
    leave_out((basis == "") & is_small, unsaid)
    in_cents = bool(re.search(r"(?i)cent|cpm|¢", header))
    for unit, noun in (("miles", "mile"), ("km", "km")):
        by_length = basis == unit
        prices[by_length & in_cents & (prices >= LEAST_FARE)] /= 100
        leave_out(
            by_length & np.isnan(road_km),
            f"a rate per {noun}, and the row has no distance that fits.",
        )
        prices[by_length] *= road_km[by_length] / KM_PER_UNIT[unit]
        converted = by_length & ~np.isnan(prices)
        report.warn_about(
            converted,
            Finding(
                "price_converted",
                f"the rate per {noun} was multiplied by the lane's distance.",
                column=header,
            ),
        )
    return prices


def in_one_currency(prices: Floats, rows: Rows, column: int, signs: set[str]) -> Floats:
    """Keep the prices that are in the file's commonest currency, and blank the others.

    No rates of exchange are known.
    """
    table, report = rows.table, rows.report
    currency = table.distinct(rows.columns.get("currency")).mapped(currency_code)
    stated = ~np.isnan(prices) & report.usable
    if not currency.values and signs:
        currency = table.distinct(column).mapped(_currency_in)
        marked = stated & (currency.codes >= 0)
        if (
            len(currency.values) == 1
            and currency.values[0].isalpha()
            and 2 * marked.sum() < stated.sum()
        ):
            report.warn_about(
                marked,
                partial(
                    table.complaint,
                    "currencies_mixed",
                    column,
                    "while most prices name no currency. Use one.",
                ),
            )
    # A bare sign is the currency that the other cells spell out.
    bare = {"$": "USD", "¥": "JPY" if "JPY" in currency.values else "CNY"}
    spelled = currency.values
    currency = currency.mapped(lambda code: bare[code] if bare.get(code) in spelled else code)
    counts = np.bincount(currency.codes[stated] + 1, minlength=len(currency.values) + 1)[1:]
    report.currency = currency.values[counts.argmax()] if counts.any() else None
    if np.count_nonzero(counts) < 2:
        return prices
    kept = int(counts.argmax())
    others = (currency.codes != kept) & (currency.codes >= 0)
    names = listed(
        [quoted(name) for name, count in zip(currency.values, counts, strict=True) if count]
    )
    report.warn_about(
        others & stated,
        Finding(
            "currencies_mixed",
            f"prices are in several currencies: {names}. Those that are not in "
            f"{quoted(currency.values[kept])} are left out. Convert them to one.",
            column=table.headers[column],
        ),
    )
    return np.where(others, np.nan, prices)


def _currency_in(cell: str) -> str | None:
    return max(map(currency_code, CURRENCY.findall(cell)), key=len, default=None)
