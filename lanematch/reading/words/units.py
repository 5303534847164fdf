"""Recognises units of length, time, price and money as headers and cells write them."""

import re
import unicodedata

import numpy as np

from lanematch.reading.words.numbers import plain
from lanematch.reading.words.texts import unaccented
from lanematch.reading.words.vocabulary import meanings
from lanematch.results.miles import KM_PER_MILE
from lanematch_kernel.arrays import Floats

LEAST_FARE = 20  # a smaller rate is taken to be for a mile, a kilometre or a weight
KM_PER_UNIT = {"km": 1.0, "miles": KM_PER_MILE, "metres": 0.001}
_LENGTHS = {
    "km": r"kms?|kilomet(?:er|re)s?|公里|キロ",
    "miles": r"mi|miles?|meilen|millas|imperial",
    "metres": "m|met(?:er|re)s?",
}
_LENGTH = re.compile(
    r"(?i)(?:^|(?<=\d) ?)(?:{})\.?$".format("|".join(f"(?P<{u}>{p})" for u, p in _LENGTHS.items()))
)
_OTHER_LENGTH = re.compile(r"\b(?:feet|ft|yards?|yd|nmi?|nautical)\b")
_TIME = re.compile(
    r"(?<![a-z])(?:min(?:ute[sn]?|s|utos?)?|sec(?:ond)?s?|sekunden|hours?|hrs?|stunden|durations?|"
    r"days?|"
    r"(?:travel|driv(?:e|ing)|transit)?times?|dauer|fahrzeit|duree|temps|tiempo|tempo)(?![a-z])|"
    r"時間|时间|\(分\)|^[分h]$|\([sh]\)"
)
# How often each comes in a year. A lane that runs daily runs on five days a week.
PER_YEAR = {"day": 260, "week": 52, "fortnight": 26, "month": 12, "quarter": 4, "year": 1}
_INITIALS = {name[0]: name for name in PER_YEAR} | {"a": "year"}
_PERIODS = {
    "day": "daily|days?|taglich|tag|jour|dia|diari[oa]|毎日|日",
    "fortnight": "fortnight(?:ly)?|bi-?weekly|every other week|隔週",
    "week": "weekly|weeks?|wk|wochentlich|woche|semaine|hebdo|semanal?|毎週|週間?|每?周",
    "month": "monthly|months?|mo|mth|monat(?:lich)?|mois|mensuel|mes|men[s]u?al|[毎每]?月間?",
    "quarter": "quarterly|quarters?|qtr|quartal|trimestr(?:e|al)",
    "year": r"year(?:ly|s)?|yr|annual(?:ly)?|annum|p\.?a\.?|jahr(?:lich)?|ano?|anual|[毎每]?年間?",
}
_ANY_PERIOD = "|".join(f"(?P<{name}>{pattern})" for name, pattern in _PERIODS.items())
_PERIOD_LAST = re.compile(
    rf"(?:(?:/|\b(?:per|pro|par|por|a|each|every)\b) ?)?(?<![a-z])(?:{_ANY_PERIOD})$"
)
_PERIOD_FIRST = re.compile(rf"(?:{_ANY_PERIOD}) ?(?=\d)")
_BASES = {
    "miles": r"mi|miles?|mileage|[rcp]pm|pm|ml",
    "km": _LENGTHS["km"] + "|pkm",
    "load": r"flat|flt|fixed|fix|load|truck(?:load)?|trip|shipment|ftl|all.?in|lump.?sum|total|"
    r"pauschale?|forfait",
    "other": r"cwt|hundredweight|lbs?|kg|t|tons?|tonnes?|pallets?|plt|hours?|hourly|hr|ldm|m3|cbm|"
    r"cases?|pieces?|gallons?|weight",
}
_ANY_BASIS = "|".join(f"(?P<{name}>{pattern})" for name, pattern in _BASES.items())
_BASIS = re.compile(rf"(?<![a-z])(?:{_ANY_BASIS})(?![a-z])")
_PER_BASIS = re.compile(
    rf"(?:/|\b(?:per|pro|par|por|je|au|al)\b) ?(?:total |loaded )?(?:{_ANY_BASIS})(?![a-z])"
)
_PER_MILE = re.compile(r"\b(?P<miles>[rc]pm)\b")
_CURRENCIES = """USD US$, EUR € EURO EUROS, GBP £, JPY 円 YEN \\, CAD C$ CA$, AUD A$ AU$, NZD NZ$,
    MXN MX$, BRL R$, CNY 元 RMB, INR ₹ RS RS., KRW ₩, PLN ZŁ, CZK KČ, RUB ₽, TRY ₺, KR KR."""
_CURRENCY_CODES = {
    sign: signs[0] for signs in map(str.split, _CURRENCIES.split(",")) for sign in signs
}


def length_unit(*texts: str) -> str | None:
    """Return the first unit of length that these headers or titles name, or None.

    A lone "m" does not count, since it may be a site.
    """
    words = (word for text in texts if len(text) > 1 for word in meanings(text))
    return next((word for word in words if word in KM_PER_UNIT), None)


def other_length_unit(*texts: str) -> str | None:
    """Return an unsupported unit of length that these texts name, such as feet, or None.

    Its figures must not be taken for kilometres.
    """
    found = (_OTHER_LENGTH.search(in_words(text)) for text in texts)
    return next((unit[0] for unit in found if unit), None)


def length_in(cell: str) -> str | None:
    """Return the unit of length that a cell is or ends with, as in "12 mi", or None."""
    unit = _LENGTH.search(cell[-40:])
    return unit and unit.lastgroup


def without_length_unit(cell: str) -> str:
    return plain(_LENGTH.sub("", cell) if len(cell) < 40 else cell)


def names_time(text: str) -> bool:
    is_shortest = "distance" in meanings(text) and in_words(text).startswith("min")
    return bool(_TIME.search(in_words(text))) and not (length_unit(text) or is_shortest)


def split_period(cell: str) -> tuple[str, str | None]:
    """Split a cell such as "3 per week", "週3" or "monthly" into its count and its period, which is
    None if it names none.
    """
    text = unaccented(cell[:60]).strip()
    if found := _PERIOD_LAST.search(text) or _PERIOD_FIRST.match(text):
        return (text[: found.start()] + text[found.end() :]).strip(), found.lastgroup
    return cell, None


def times_a_year(cell: str) -> float | None:
    """Return how often a period such as "monthly", "W" or "2 weeks" comes in a year, or None if
    that is not clear.
    """
    rest, period = split_period(cell)
    if not period:
        return PER_YEAR.get(_INITIALS.get(cell.lower(), ""))
    rest = re.sub(r"\b(?:(?:truck)?loads?|trips?|per|every|once)\b|[ -]", "", rest)
    if rest in ("", "semi", "half"):
        return PER_YEAR[period] * (2 if rest else 1)
    is_several = rest.isascii() and rest.isdigit() and int(rest) > 0 and cell.lower().endswith("s")
    return PER_YEAR[period] / int(rest) if is_several else None


def period_in(header: str) -> str | None:
    periods = (split_period(word)[1] for word in re.findall(r"[^\W\d_]{2,}", in_words(header)))
    return next(filter(None, periods), None)


def basis_in(cell: str) -> str | None:
    """Return what a cell such as "Per mile" says that a price is for: "miles", "km", "load",
    "other" or None.
    """
    basis = _BASIS.search(in_words(cell))
    return basis and basis.lastgroup


def split_basis(text: str) -> tuple[str, str | None]:
    """Split a price or its header into the text without an ending such as "/mi" or "per load", and
    what that ending says the price is for.
    """
    words = in_words(text)
    if basis := _PER_BASIS.search(words) or _PER_MILE.search(words):
        rest = f"{words[: basis.start()]} {words[basis.end() :]}"
        return rest.strip(), basis.lastgroup
    return text, None


def currency_code(sign: str) -> str:
    sign = unicodedata.normalize("NFKC", sign).upper()
    return _CURRENCY_CODES.get(sign, sign)


def in_words(text: str) -> str:
    return unaccented(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])|_", " ", text[:100]))


def are_unit_rates(values: Floats) -> bool:
    """True if most of these figures are too small to be the fare of a whole load."""
    return bool(2 * (values < LEAST_FARE).sum() > (~np.isnan(values)).sum())
