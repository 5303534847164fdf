"""Defines what all lists of places share: their entries, keys for names, and rough distances."""

import math
import re
from collections.abc import Iterable
from statistics import median
from typing import NamedTuple

from lanematch.reading.words.texts import unaccented

Point = tuple[float, float]
SAME_PLACE_KM = 40
_SHORT_FORMS = {
    "st": "saint",
    "ste": "sainte",
    "ft": "fort",
    "mt": "mount",
    "n": "north",
    "s": "south",
    "e": "east",
    "w": "west",
    "hts": "heights",
    "hgts": "heights",
    "spgs": "springs",
    "jct": "junction",
    "twp": "township",
    "cd": "ciudad",
    "sta": "santa",
    "sto": "santo",
}
_SHORT_FORM = re.compile(rf"\b(?:{'|'.join(_SHORT_FORMS)})\b")
_NO_LETTERS = re.compile(r"[^\w\n]+")
# Where the part begins that tells a town from its namesakes: Oldenburg in Holstein, Halle (Saale).
_ADDITION = re.compile(
    r"(?i) ?[(/]|[ -](?:a[mn]?|i[mn]?|b|ob|bei|auf|sur|sous|en|l[eè]s|upon|on|under|del?|d[aeio]s?|"
    r"della|sul|nad|aan|op|bij)[ .-]"
)
# How a town has the name that was asked for, from the surest.
OWN_NAME, OTHER_NAME, SHORTENED_NAME = range(3)


class Town(NamedTuple):
    point: Point
    size: float  # its population, or an estimate of it
    region: str = ""  # the state or province, as GeoNames numbers them
    number: int = 0  # its id in GeoNames
    naming: int = OWN_NAME
    doubt: str | None = None  # the end of a sentence, if the entry itself is unsure


class Area(NamedTuple):
    """The area that a postcode stands for: its middle and its named places."""

    point: Point
    places: list[tuple[str, Point]]  # each place's name and position
    region: str | None = None  # known for US codes only
    is_whole: bool = True  # if false, these are the places of all codes that start alike


def name_keys(names: Iterable[str]) -> list[str]:
    """Return a key for each place name that ignores spelling.

    It is the same for St. Louis and SAINT LOUIS, or for Wilkes-Barre and Wilkes Barre.
    """
    text = unaccented("\n".join(names)).replace("'", "").replace("\u2019", "").replace("_", " ")
    return _NO_LETTERS.sub("", _SHORT_FORM.sub(lambda s: _SHORT_FORMS[s[0]], text)).split("\n")


def name_key(name: str) -> str:
    words = name.lower().split(" ")
    if (
        name.isascii()
        and (key := "".join(words)).isalpha()
        and _SHORT_FORMS.keys().isdisjoint(words)
    ):
        return key
    return name_keys([name])[0]


def shortened(name: str) -> str:
    addition = _ADDITION.search(name, 3)
    return name[: addition.start()] if addition else name


def are_alike(name: str, other: str) -> bool:
    """True if one place name equals the other, or the other's first or last words."""
    short, long = sorted((name, other), key=len)
    key, words = name_key(short), re.findall(r"[^\W_]+", long)
    ends = (part for at in range(len(words)) for part in (words[: at + 1], words[at:]))
    return key == name_key(long) or (len(key) > 3 and key in name_keys(map(" ".join, ends)))


def km_between(one: Point, other: Point) -> float:
    north = math.sin(math.radians(one[0] - other[0]) / 2)
    east = math.sin(math.radians(one[1] - other[1]) / 2)
    across = math.cos(math.radians(one[0])) * math.cos(math.radians(other[0]))
    return 12_742 * math.asin(min(1, math.sqrt(north**2 + across * east**2)))


def are_near(one: Point, other: Point) -> bool:
    return one == other or km_between(one, other) < SAME_PLACE_KM


def middle(points: Iterable[Point]) -> Point:
    lat, lon = (round(median(axis), 4) for axis in zip(*points, strict=True))
    return lat, lon


def clusters(points: Iterable[Point]) -> list[list[Point]]:
    """Group points so that each lies near the first of its group."""
    groups: list[list[Point]] = []
    for point in points:
        if group := next((group for group in groups if are_near(group[0], point)), None):
            group.append(point)
        else:
            groups.append([point])
    return groups
