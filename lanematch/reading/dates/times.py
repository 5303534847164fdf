"""Reads dates and times as people and programs write them in a cell."""

import re
import unicodedata
from datetime import date
from functools import lru_cache
from math import nan
from typing import Literal

from lanematch.freight.dated_loads import YEARS
from lanematch.freight.zones import DAY
from lanematch.reading.words.texts import unaccented

DateOrder = Literal["dmy", "mdy", "ymd"]
ORDERS: tuple[DateOrder, ...] = ("dmy", "mdy", "ymd")
IMPOSSIBLE = -1.0
# A day since 1970, as each of ORDERS reads it. A clock is the second of the day and the offset from
# UTC. A point is both, with NaN for what is not stated. A cell is its first point and its last.
Day = tuple[float, ...]
Clock = tuple[float, float]
Point = tuple[float, ...]
NO_DAY: Day = (nan, nan, nan)
NO_CLOCK: Clock = (nan, nan)

_MONTHS = {
    name: number
    for number, names in enumerate(
        (
            "january januar janvier enero gennaio janeiro januari",
            "february februar fevrier febrero febbraio fevereiro februari",
            "march marz maerz mrz mars marzo marco maart mrt",
            "april avril abril aprile",
            "may mai mayo maggio maio mei",
            "june juni juin junio giugno junho",
            "july juli juillet julio luglio julho",
            "august aout agosto augustus",
            "september septembre septiembre settembre setembro",
            "october oktober octobre octubre ottobre outubro",
            "november novembre noviembre novembro",
            "december dezember decembre diciembre dicembre dezembro",
        ),
        1,
    )
    for name in names.split()
}
_OFFSETS = {"z": 0, "utc": 0, "gmt": 0, "bst": 1, "cet": 1, "cest": 2, "mez": 1, "mesz": 2}
_OFFSETS |= {"eet": 2, "eest": 3, "jst": 9, "kst": 9, "est": -5, "edt": -4, "cst": -6, "cdt": -5}
_OFFSETS |= {"mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
_WEEKDAY = re.compile(
    r"^(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|mo|di|mi|do|fr|sa|so|[a-z]+tag|mittwoch)\b[., ]*"
    r"| ?\((?:[月火水木金土日]|[a-z]{2,3})\)"
)
_NUMERIC = re.compile(r"(\d{1,4})([-/.]) ?(\d\d?)\2 ?(\d{1,4})\.?")
_YEAR_FIRST = re.compile(
    r"(\d{4}) ?[年년] ?(\d\d?) ?[月월] ?(\d\d?) ?[日号일]?|(\d{4})(\d\d)(\d\d)"
)
_NAMED = re.compile(
    r"(?:(?P<day>\d\d?)(?:st|nd|rd|th|er)?[-./ ]*(?:de |of )?(?P<month>[a-z]{3,})[-./, ]*(?:de )?"
    r"|(?P<month2>[a-z]{3,})[-./ ]*(?P<day2>\d\d?)(?:st|nd|rd|th)?[-./, ]+)(?P<year>\d{4}|\d\d)"
)
_CLOCK = re.compile(
    r"(?:(\d\d?)(?:[:.h時时](?:(\d\d)分?(?::?(\d\d)(?:[.,]\d+)?秒?)?)?)?|(\d\d?)(\d\d)(\d\d)?)"
    r" ?(?:([ap])\.? ?m?\.?(?![a-z])|uhr|hrs?|h)?"
    r" ?([a-z]{1,4})? ?(?:([-+])(\d\d?):?(\d\d)?)?(?:\[[a-z_/]+\])?"
)
_BEFORE_CLOCK = re.compile(r"(?<=\d)t(?=\d)|,? (?:at |@ ?|um |- )?(?=\d)|(?<=[日号])(?=\d)")
_THROUGH = re.compile(r" ?(?:[-~\u2013\u2014\u301c/]|\b(?:to|until|thru|through|bis)\b) ?")
_HALF = re.compile(r"\d ?[ap]\.? ?m?\.?( [a-z]+)?$")
_DAYS_OF_A_MONTH = (
    (
        re.compile(r"^([a-z]{3,}\.?) (\d\d?) ?[-\u2013] ?(\d\d?),? (\d{4})$"),
        r"\1 \2 \4 to \1 \3 \4",
    ),
    (
        re.compile(r"^(\d\d?)\.? ?[-\u2013] ?(\d\d?)(\.\d\d?\.\d+|\.? [a-z]+\.? \d+)$"),
        r"\1\3 to \2\3",
    ),
)
_NUMBER = re.compile(r"\d+(?:[.,]\d+)?", re.ASCII)
_EPOCH = date(1970, 1, 1).toordinal()
_EXCEL_EPOCH = 25_569  # a spreadsheet's number for 1970-01-01


def read_cell(text: str) -> Point | None:
    """Read a cell as a date, a time or a range of them.

    Return its first and last point in one tuple, or None if it is not understood.
    """
    is_iso = text[4:5] == "-" and text[:4].isdigit()
    if is_iso and text[10:11] == "T":
        head, tail = text[:10], text[11:]
    else:
        head, _, tail = text.partition(" ")
    # Many cells share a day or a clock, so those are read only once.
    if tail and (day := _day(head)) and (clock := _clock(tail, is_iso)):
        return (*day, *clock) * 2
    if len(text) > 100:
        return None
    text = unicodedata.normalize("NFC", unaccented(text))
    for pattern, both in _DAYS_OF_A_MONTH:
        text = pattern.sub(both, text)
    if point := _point(text, False) or _from_number(text):
        return point * 2
    offset = _point(text, True)
    for through in _THROUGH.finditer(text):
        before, after = text[: through.start()], text[through.end() :]
        first, last = _point(before, False), _point(after, False)
        if first and last and first[0] == first[0] and last[0] == last[0]:
            return first + last
        # After any other form of date, 22:00-02:00 is a night and not a time with its offset.
        is_offset = offset and (through[0] == " -" or re.search(r"\dt\d|:\d\d:\d\d", before))
        are_clocks = first and last and first[3] == first[3] and last[3] == last[3]
        if first and last and are_clocks and not is_offset and through[0] != "/":
            return _by_twelve_hours(first, last, before, after)
    return offset and offset * 2


def _by_twelve_hours(first: Point, last: Point, before: str, after: str) -> Point:
    """Join the two ends of a range of hours, filling in a missing am or pm.

    So 1-3 PM starts at 13:00, and 8-4 ends at 16:00.
    """
    start, end, half_day = first[3], last[3], DAY // 2
    if not _HALF.search(before) and start < half_day:
        if _HALF.search(after):
            start += half_day * (start + half_day <= end)
        elif end < start and not re.search(r"(?<![\d:])0\d[^ ]*$", before) and after[0] != "0":
            end += half_day
    return (*first[:3], start, first[4], *last[:3], end, last[4])


def _point(text: str, with_offset: bool) -> Point | None:
    text = _WEEKDAY.sub("", text)
    if day := _day(text):
        return (*day, *NO_CLOCK)
    for gap in _BEFORE_CLOCK.finditer(text):
        day, clock = _day(text[: gap.start()]), _clock(text[gap.end() :], with_offset)
        if day and clock:
            return (*day, *clock)
    is_number = re.fullmatch(r"0[.,]\d+|\d{5,}", text)
    clock = None if is_number else _clock(text, with_offset)
    return clock and (*NO_DAY, *clock)


@lru_cache(1 << 14)
def _day(text: str) -> Day | None:
    if found := _NUMERIC.fullmatch(text):
        a, b, c = found[1], found[3], found[4]
        if len(a) == 4:
            return (_days(a, b, c),) * 3
        if len(c) not in (2, 4):
            return None
        year_first = _days(a, b, c) if len(a) == len(c) == 2 else IMPOSSIBLE
        return _days(c, b, a), _days(c, a, b), year_first
    text = re.sub(r"^令和(\d\d?)", lambda era: str(2018 + int(era[1])), text)
    if found := _YEAR_FIRST.fullmatch(text):
        return (_days(*filter(None, found.groups())),) * 3
    if found := _NAMED.fullmatch(text.lower()):
        word = found["month"] or found["month2"]
        months = {number for name, number in _MONTHS.items() if name.startswith(word)}
        if len(months) == 1:
            return (_days(found["year"], str(*months), found["day"] or found["day2"]),) * 3
    return None


def _days(year: str, month: str, day: str) -> float:
    full = int(year) + (len(year) == 2) * (2000 if int(year) < 70 else 1900)
    try:
        return (
            date(full, int(month), int(day)).toordinal() - _EPOCH if full in YEARS else IMPOSSIBLE
        )
    except ValueError:
        return IMPOSSIBLE


@lru_cache(1 << 17)
def _clock(text: str, with_offset: bool) -> Clock | None:
    text = text.lower()
    found = _CLOCK.fullmatch({"noon": "12:00", "midnight": "24:00"}.get(text, text))
    if found is None:
        return None
    hour, minute, second = (int(found[at] or found[at + 3] or 0) for at in (1, 2, 3))
    half, zone, sign = found[7], found[8], found[9]
    if half and not 1 <= hour <= 12:
        return None
    time = 3600 * (hour % 12 + 12 * (half == "p") if half else hour) + 60 * minute + second
    if max(minute, second) > 59 or time > DAY or (zone and zone not in _OFFSETS):
        return None
    if not sign:
        return time, 3600 * _OFFSETS[zone] if zone else nan
    offset = 3600 * int(found[10]) + 60 * int(found[11] or 0)
    # 08:00-12:00 is a window. Only 08:00:00-12:00, or a sign after a space, is surely an offset.
    is_plain = sign == "+" or zone or found[3] or found[6] or text[found.start(9) - 1] == " "
    if not with_offset or offset > 14 * 3600 or not (is_plain or offset <= min(time, 36_000)):
        return None
    return time, offset if sign == "+" else -offset


def _from_number(text: str) -> Point | None:
    """Read a bare number as a time: digits such as 202403011430, a spreadsheet's count of days, or
    seconds or milliseconds since 1970. Return None if it is none of these.
    """
    if not _NUMBER.fullmatch(text):
        return None
    if len(text) in (12, 14) and text.isdigit() and (day := _day(text[:8])) and day[0] > 0:
        return (clock := _clock(text[8:], False)) and (*day, *clock)
    number = float(text.replace(",", "."))
    if number < 1:
        return (*NO_DAY, round(number * DAY), nan)
    if 30_000 <= number < 70_000:
        days, second = divmod(round((number - _EXCEL_EPOCH) * DAY), DAY)
        return days, days, days, second if text != str(int(number)) else nan, nan
    for unit in (1, 1000):
        if 5e8 <= number / unit < 4e9:
            days, second = divmod(int(number / unit), DAY)
            return days, days, days, second, 0
    return None


def is_bare_number(text: str) -> bool:
    return bool(_NUMBER.fullmatch(text))


def has_day(text: str) -> bool:
    cell = read_cell(text)
    return cell is not None and cell[0] == cell[0]
