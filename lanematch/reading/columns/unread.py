"""Points out columns that were not read, but may be loads, prices or ids.

Only the user can tell.
"""

import re
from functools import partial

import numpy as np

from lanematch.errors.findings import Finding, Remedy
from lanematch.reading.columns.choices import Choices
from lanematch.reading.formats.tables import InputTable
from lanematch.reading.words.texts import listed, quoted
from lanematch.reading.words.units import are_unit_rates, in_words, split_basis
from lanematch.reading.words.vocabulary import UNKNOWN, meanings

_EFFECTS = {
    "loads": "Each row counts as one load. If {} counts truckloads",
    "price": "Lanes have no price. If {} is the price of one load",
    "lane_id": "Lanes are named by their place in the file: L1, L2 and so on. If {} names them",
}
_OF_SOMETHING_ELSE = re.compile(
    r"carrier|driver|vendor|supplier|user|phone|\btel|fax|product|item|sku|plate|tax|\bof\b"
)


def unread_columns(
    sample: InputTable, numbers: dict[str, int], choices: Choices
) -> tuple[list[Finding], list[dict[str, str]]]:
    """Return warnings about unread columns that may matter, and the choices of column that would
    read them. They are not read unasked, since a wrong guess would skew every saving.
    """
    warnings, suggestions = [], []
    for name, columns in _suspects(sample, numbers).items():
        if not columns or name in numbers or name in choices:
            continue
        headers = [sample.headers[column] for column in columns]
        which = ("one of " if headers[1:] else "") + listed(list(map(quoted, headers)))
        choice = Remedy("columns", {name: headers[0]})
        finding = partial(Finding, column=headers[0])
        if all(split_basis(header)[1] in ("miles", "km") for header in headers):
            hint = (
                f"Lanes have no price: {which} is a rate by distance. Beside a column of "
                "distances, it can be read as the price "
            )
            warnings.append(finding("column_unread", hint, choice, "."))
        elif name == "price" and all(are_unit_rates(sample.numbers(c)) for c in columns):
            hint = (
                f"Lanes have no price: {which} looks like a rate by distance. Beside a column of "
                "distances it is read if its header says so, as Rate per mile does."
            )
            warnings.append(finding("column_unread", hint))
        else:
            hint = f"{_EFFECTS[name].format(which)}, say so "
            warnings.append(finding("column_suggested", hint, choice, "."))
            suggestions += [{"column": name, "header": header} for header in headers]
    return warnings, suggestions


def _suspects(sample: InputTable, numbers: dict[str, int]) -> dict[str, list[int]]:
    unread = [c for c in range(len(sample.headers)) if c not in numbers.values()]
    words = {column: set(meanings(sample.headers[column])) for column in unread}

    def has_numbers(column: int) -> bool:
        return not np.isnan(sample.numbers(column)).all()

    def tells_rows_apart(column: int) -> bool:
        return len(sample) > 1 and len(sample.distinct(column).values) >= 0.9 * len(sample)

    return {
        "loads": [
            column
            for column, found in words.items()
            if found & {"loads", "volume"} or found in ({"count"}, {"load"}, {"count", "period"})
            if has_numbers(column)
        ],
        "price": [c for c, found in words.items() if found & {"price", "rate"} and has_numbers(c)],
        "lane_id": [
            column
            for column, found in words.items()
            if {"id"} <= found <= {"id", "lane", "load", UNKNOWN}
            and not _OF_SOMETHING_ELSE.search(in_words(sample.headers[column]))
            and tells_rows_apart(column)
        ],
    }
