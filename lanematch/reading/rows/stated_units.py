"""Finds the distance unit and currency that a file uses. They only choose how results are shown."""

from lanematch.reading.rows.placed import Rows
from lanematch.reading.words.numbers import CURRENCY
from lanematch.reading.words.units import currency_code, split_basis


def stated_units(rows: Rows) -> dict[str, str | None]:
    """Return the `units` and `currency` that a file states, leaving out any that it does not."""
    found = {"units": rows.ends.unit}
    if (price := rows.columns.get("price")) is not None:
        header = rows.table.headers[price]
        signs = map(currency_code, CURRENCY.findall(header.replace("_", " ")))
        currency = rows.report.currency or next(signs, "")
        found["currency"] = currency if len(currency) <= 16 and currency.isprintable() else None
        if (basis := split_basis(header)[1]) in ("km", "miles"):
            found["units"] = found["units"] or basis
    return {name: value for name, value in found.items() if value}
