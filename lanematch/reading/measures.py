"""Finds the columns that say how a lane file's figures are meant: distances, units and periods."""

import re
from collections.abc import Callable

import numpy as np

from lanematch.reading.formats.numbers import CURRENCY
from lanematch.reading.formats.tables import InputTable
from lanematch.reading.texts import unaccented
from lanematch.reading.units import (
    KM_PER_UNIT,
    basis_in,
    length_in,
    names_time,
    split_basis,
    split_period,
    without_length_unit,
)
from lanematch.reading.vocabulary import UNKNOWN, meanings

_NO_TRIP = re.compile(
    r"\bper\b|/|empty|dead|\bdh\b|leer|odom|toll|radius|air|crow|straight|great|haversine|"
    r"remain|left|cover|min|max|flag|band|bucket|range"
)
_KIND_OF_FIGURE = re.compile(r"type|unit|uom|basis|per\b|method|structure|einheit|単位|单位")
_OF_PERIOD = re.compile(r"freq|period|unit|uom|basis|per\b|rhythm|interval|turnus|頻度|频")
_OF_CURRENCY = re.compile(r"curr|ccy|wahrung|devise|moneda|moeda|valuta|waluta|通貨|币")


def measure_columns(sample: InputTable, free: list[int]) -> dict[str, int]:
    """Among the `free` columns. Their cells decide, since their headers vary too much."""
    headers = {column: unaccented(sample.headers[column][:100]) for column in free}
    words = {column: set(meanings(sample.headers[column])) for column in free}

    def first(
        header: re.Pattern[str], fits: Callable[[str], object], barred: set[str]
    ) -> list[int]:
        named = [c for c in free if header.search(headers[c]) and words[c].isdisjoint(barred)]
        return [column for column in named if sample.is_mostly(column, fits)][:1]

    lengths = {"distance", *KM_PER_UNIT}
    distances = [
        column
        for column in free
        if words[column] & {"distance", "km", "miles"}
        and words[column] <= {*lengths, "total", "lane", "load", UNKNOWN}
        and not (_NO_TRIP.search(headers[column]) or names_time(headers[column]))
        and not np.isnan(sample.parsed(column, without_length_unit).values).all()
    ]
    distances.sort(key=lambda column: (UNKNOWN in words[column], "total" in words[column]))
    amounts = {"loads", "volume", "equipment", "truck", "place", "load"}
    found = {
        "distance": distances[:1],
        "distance_unit": first(_KIND_OF_FIGURE, _is_length, {"rate", "price"}) if distances else [],
        "period": first(_OF_PERIOD, _is_period, {"rate", "price"}),
        "currency": first(_OF_CURRENCY, _is_currency, set()),
    }
    free = [c for c in free if [c] not in found.values()]
    priced = [c for c in free if words[c] & {"rate", "price"} or re.search("basis|uom", headers[c])]
    free = [c for c in priced if not re.search("weight|qty|fuel|fsc", headers[c])]
    found["price_unit"] = first(_KIND_OF_FIGURE, basis_in, amounts | lengths)
    return {name: columns[0] for name, columns in found.items() if columns}


def rates_by_distance(sample: InputTable, free: list[int]) -> list[int]:
    """Columns such as Rate per mile."""
    found = []
    for column in free:
        rest, basis = split_basis(sample.headers[column])
        words = set(meanings(rest)) - {"lane", "load"}
        is_price = (words and words <= {"price", "rate"}) or unaccented(rest) in ("rpm", "$", "€")
        if basis in KM_PER_UNIT and is_price and not np.isnan(sample.numbers(column)).all():
            found.append(column)
    return found


def _is_length(cell: str) -> bool:
    return not cell[0].isdigit() and bool(length_in(cell))


def _is_period(cell: str) -> bool:
    count, period = split_period(cell)
    return bool(period) and not any(map(str.isdigit, count))


def _is_currency(cell: str) -> bool:
    return bool(CURRENCY.fullmatch(cell) or re.fullmatch("[A-Za-z]{3}", cell))
