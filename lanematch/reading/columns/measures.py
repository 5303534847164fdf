"""Finds the columns that say how a lane file's figures are meant: distances, units and periods."""

import re
from collections.abc import Callable

import numpy as np

from lanematch.reading.formats.tables import InputTable
from lanematch.reading.words.numbers import CURRENCY
from lanematch.reading.words.units import (
    KM_PER_UNIT,
    basis_in,
    in_words,
    length_in,
    names_time,
    split_basis,
    split_period,
    times_a_year,
    without_length_unit,
)
from lanematch.reading.words.vocabulary import UNKNOWN, meanings

_NO_TRIP = re.compile(
    r"\bper\b|/|empty|dead|\bdh\b|leer|odom|reading|toll|radius|air|crow|straight|great|round|"
    r"haversine|out of|\bto\b|stop|remain|left|cover|min|max|flag|band|bucket|range|annual|year"
)
_UNIT = r"(?:\b(?:type|units?|uom|basis|per|method|structure)\b|einheit|単位|单位)"
_OF_UNIT = re.compile(_UNIT)
_PRICE = r"(?:rate|price|cost|charge|tariff|pricing|preis)"
_OF_PRICE = re.compile(rf"(?:(?:freight|lane|base|line ?haul) )?{_PRICE} ?{_UNIT}")
_OF_PERIOD = re.compile(r"freq|period|frame|zeitraum|interval|turnus|頻度|频")
_OF_PAPERWORK = re.compile(r"bill|invoic|pay|report|review|contract")
_OF_CURRENCY = re.compile(
    r"currency|\b(?:curr?|ccy|waers)\b|wahrung|d[ei]vis[ae]|moneda|moeda|[vw]aluta|通貨|币"
)


def measure_columns(sample: InputTable, free: list[int]) -> dict[str, int]:
    """Find the columns for distance, units, period and currency among the `free` ones.

    Both a header and the cells below it must fit.
    """
    headers = {column: in_words(sample.headers[column]) for column in free}
    words = {column: set(meanings(sample.headers[column])) for column in free}
    found: dict[str, int] = {}

    def find(name: str, is_named: Callable[[str], object], fits: Callable[[str], object]) -> None:
        named = (c for c in free if c not in found.values() and is_named(headers[c]))
        if name not in found and (fitting := [c for c in named if sample.is_mostly(c, fits)]):
            found[name] = fitting[0]

    distances = [
        column
        for column in free
        if words[column] & {"distance", "km", "miles"}
        and words[column] <= {"distance", *KM_PER_UNIT, "total", "lane", "load", UNKNOWN}
        # A bare length is a trailer's or a contract's.
        and ("length" not in headers[column] or words[column] & {"km", "miles", "lane"})
        and not (_NO_TRIP.search(headers[column]) or names_time(headers[column]))
        and not np.isnan(sample.parsed(column, without_length_unit).values).all()
    ]
    if distances:
        found["distance"] = min(distances, key=lambda c: (UNKNOWN in words[c], "total" in words[c]))
    find("price_unit", _OF_PRICE.fullmatch, basis_in)
    if distances:
        find("distance_unit", _OF_UNIT.search, _is_length)
    find("price_unit", _OF_UNIT.fullmatch, _is_of_a_fare)
    find("period", lambda h: _OF_PERIOD.search(h) and not _OF_PAPERWORK.search(h), _is_period)
    find("period", _OF_UNIT.search, lambda cell: split_period(cell)[1])
    find("currency", _OF_CURRENCY.search, lambda cell: not any(map(str.isdigit, cell)))
    find("currency", _OF_UNIT.search, CURRENCY.fullmatch)
    return found


def rates_by_distance(sample: InputTable, free: list[int]) -> list[int]:
    """Return those of the `free` columns that hold a price per distance, such as Rate per mile."""
    found = []
    for column in free:
        rest, basis = split_basis(sample.headers[column])
        is_price = set(meanings(rest)) <= {"price", "rate", "lane"}
        if basis in KM_PER_UNIT and is_price and not np.isnan(sample.numbers(column)).all():
            found.append(column)
    return found


def _is_of_a_fare(cell: str) -> bool:
    """True if a cell under a bare "Unit" header says what a price is for, as "per mile" does.

    Pounds and pallets there are units of the goods.
    """
    return basis_in(cell) in ("load", *KM_PER_UNIT) and not re.search("(?i)^(truck)?loads?$", cell)


def _is_length(cell: str) -> bool:
    return not cell[0].isdigit() and bool(length_in(cell))


def _is_period(cell: str) -> bool:
    return bool(split_period(cell)[1] or times_a_year(cell))
