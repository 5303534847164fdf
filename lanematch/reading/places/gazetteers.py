"""What the lists of US and world places share: keys for names, and the choice among namesakes."""

import math
import re
from dataclasses import dataclass

from lanematch.errors import AmbiguousError
from lanematch.reading.texts import unaccented

Point = tuple[float, float]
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
}
_SAME_PLACE_KM = 40


@dataclass(frozen=True)
class Found:
    point: Point
    size: float = 0  # inhabitants, or ZIP codes
    is_doubtful: bool = False  # chosen among namesakes, or found by a similar name


def name_key(name: str) -> str:
    """The same for St. Louis and SAINT LOUIS, or for Wilkes-Barre and Wilkes Barre."""
    words = re.findall(r"[^\W_]+", unaccented(name).replace("'", "").replace("\u2019", ""))
    return "".join([_SHORT_FORMS.get(word, word) for word in words])


def are_near(one: Point, other: Point) -> bool:
    east = (one[1] - other[1]) * math.cos(math.radians(one[0]))
    return 111 * math.hypot(one[0] - other[0], east) < _SAME_PLACE_KM


def choose(namesakes: list[Found], lead: float, remedy: str) -> Found:
    """The largest, if every other is near it or smaller by the factor `lead`."""
    largest = max(namesakes, key=lambda found: found.size)
    rivals = [found for found in namesakes if not are_near(found.point, largest.point)]
    if any(rival.size * lead >= largest.size for rival in rivals):
        raise AmbiguousError(f"is ambiguous: {len(rivals) + 1} places have that name. {remedy}")
    return Found(largest.point, largest.size, largest.is_doubtful or bool(rivals))
