"""US ZIP codes and cities, from the zipcodes package. Each state is loaded when it is asked for."""

import re
from collections import defaultdict
from functools import cache
from statistics import median
from typing import Any, NamedTuple

import zipcodes

from lanematch.errors import AmbiguousError, NotPlacedError
from lanematch.reading.places.gazetteers import Found, Point, are_near, choose, name_key

_STATE_NAMES = """AL Alabama, AK Alaska, AZ Arizona, AR Arkansas, CA California, CO Colorado,
    CT Connecticut, DE Delaware, DC District of Columbia, FL Florida, GA Georgia, HI Hawaii,
    ID Idaho, IL Illinois, IN Indiana, IA Iowa, KS Kansas, KY Kentucky, LA Louisiana, ME Maine,
    MD Maryland, MA Massachusetts, MI Michigan, MN Minnesota, MS Mississippi, MO Missouri,
    MT Montana, NE Nebraska, NV Nevada, NH New Hampshire, NJ New Jersey, NM New Mexico,
    NY New York, NC North Carolina, ND North Dakota, OH Ohio, OK Oklahoma, OR Oregon,
    PA Pennsylvania, PR Puerto Rico, RI Rhode Island, SC South Carolina, SD South Dakota,
    TN Tennessee, TX Texas, UT Utah, VT Vermont, VA Virginia, WA Washington, WV West Virginia,
    WI Wisconsin, WY Wyoming, GU Guam, VI Virgin Islands"""
_STATES = {
    key: code
    for code, name in (entry.split(maxsplit=1) for entry in _STATE_NAMES.split(","))
    for key in (name_key(code), name_key(name))
}
_KIND_OF_TOWN = re.compile(
    r"(?i)^(?:charter )?(?:township|city|town|village|borough) of |"
    r" (?:(?:charter )?(?:township|twp\.?)|city|town|village|borough)$"
)
_NAMESAKE_LEAD = 20


class Zip(NamedTuple):
    point: Point
    state: str
    is_standard: bool  # the others are post boxes and single offices, often placed roughly
    names: tuple[list[str], ...]  # the postal city, its accepted other names, and informal ones


def state_code(text: str) -> str | None:
    return _STATES.get(name_key(text.removeprefix("US-").replace(".", "")))


def zip_code(text: str) -> str | None:
    """Five digits, from shapes such as 2108, 63101.0, 07102-4011 and 631012004."""
    shape = re.fullmatch(
        r"'?(?:(\d{3,5})(?:\.0+| ?[- ] ?\d{4})?|(\d{4,5})\d{4}(?:\.0+)?)", text, re.A
    )
    return (shape[1] or shape[2]).zfill(5) if shape else None


def find_zip(code: str) -> Zip | None:
    return _zips_from(code[:2]).get(code)


def find_zip_area(prefix: str) -> Found:
    """The middle of the ZIP codes that start with these three digits."""
    zips = [found for code, found in _zips_from(prefix[:2]).items() if code.startswith(prefix)]
    if not zips:
        raise NotPlacedError("is not the start of a US ZIP code.")
    return _middle(zips)


def find_city(city: str, state: str | None) -> Found:
    states = [state] if state else sorted(set(_STATES.values()))
    township = re.sub(r"(?i)^(?:charter )?township of (.*)", r"\1 Township", city)
    for name in dict.fromkeys((city, township, _KIND_OF_TOWN.sub("", city))):
        key = name_key(name)
        for kind in range(3):
            groups = [zips for each in states if (zips := _cities(each)[kind].get(key))]
            if not groups:
                continue
            middles = [_middle(zips) for zips in groups]
            found = choose(middles, _NAMESAKE_LEAD, "Add the state.")
            # A postal city is one place. Its other names, such as a township's, recur in a state.
            zips = groups[middles.index(max(middles, key=lambda middle: middle.size))]
            if kind and not all(are_near(each.point, found.point) for each in zips):
                raise AmbiguousError("is ambiguous: several places have that name. Add a ZIP code.")
            return Found(found.point, found.size, found.is_doubtful or name != city)
    raise NotPlacedError(f"is not a known place in {state or 'the US'}.")


def _middle(zips: list[Zip]) -> Found:
    points = [each.point for each in zips if each.is_standard] or [each.point for each in zips]
    lat, lon = (round(median(axis), 4) for axis in zip(*points, strict=True))
    return Found((lat, lon), len(zips))


def _zips(entries: list[dict[str, Any]]) -> dict[str, Zip]:
    return {
        entry["zip_code"]: Zip(
            (float(entry["lat"]), float(entry["long"])),
            entry["state"],
            entry["zip_code_type"] == "STANDARD",
            ([entry["city"]], entry["acceptable_cities"], entry["unacceptable_cities"]),
        )
        for entry in entries
        if float(entry["lat"] or 0)  # military codes have no position
    }


@cache
def _zips_from(prefix: str) -> dict[str, Zip]:
    return _zips(zipcodes.similar_to(prefix))  # type: ignore[no-untyped-call]


@cache
def _cities(state: str) -> list[dict[str, list[Zip]]]:
    """For each kind of name, the ZIP codes under each name's key."""
    kinds: list[dict[str, list[Zip]]] = [defaultdict(list) for _ in range(3)]
    entries = zipcodes.filter_by(state=state)  # type: ignore[no-untyped-call]
    for found in _zips(entries).values():
        for cities, names in zip(kinds, found.names, strict=True):
            for name in names:
                cities[name_key(name)].append(found)
    return kinds
