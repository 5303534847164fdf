"""Looks up US ZIP codes and cities in the zipcodes package.

Each state is loaded when it is asked for.
"""

import re
from collections import defaultdict
from functools import cache
from typing import Any, NamedTuple

import zipcodes

from lanematch.reading.places.gazetteers import world_places
from lanematch.reading.places.gazetteers.entries import (
    OTHER_NAME,
    OWN_NAME,
    Area,
    Point,
    Town,
    are_near,
    clusters,
    middle,
    name_key,
    name_keys,
)
from lanematch.reading.places.gazetteers.regions import us_states

_KIND_OF_TOWN = re.compile(
    r"(?i)^(?:charter )?(?:township|city|town|village|borough) of |"
    r" (?:(?:charter )?(?:township|twp\.?)|city|town|village|borough)$"
)
_TOWNSHIP_FIRST = re.compile(r"(?i)^(?:charter )?township of (.*)")
_ZIP_CODE = re.compile(r"'?(?:(\d{3,5})(?:\.0+| ?[- ] ?\d{4})?|(\d{4,5})\d{4}(?:\.0+)?)", re.ASCII)
ZIP_AREA = re.compile(r"(\d{1,3})(?:xxx?|\*+)?", re.ASCII | re.IGNORECASE)
_PEOPLE_A_CODE = 10_000


class _Zip(NamedTuple):
    point: Point
    state: str
    is_standard: bool  # the others are post boxes and single offices, often placed roughly
    names: tuple[list[str], ...]  # the postal city, its accepted other names, and informal ones


def zip_code(text: str) -> str | None:
    """Return a ZIP code's five digits from a cell such as 2108, 63101.0, 07102-4011 or 631012004,
    or None.
    """
    if len(text) == 5 and text.isdigit():
        return text
    shape = _ZIP_CODE.fullmatch(text)
    return (shape[1] or shape[2]).zfill(5) if shape else None


def find_zip(text: str, starts: int = 0) -> Area | None:
    """Return the area of a US ZIP code, or None.

    With `starts`, three digits stand for all the codes that start with them.
    """
    if (starts or not text[-1].isdigit()) and (start := ZIP_AREA.fullmatch(text)):
        prefix = start[1].zfill(3)
        zips = [found for code, found in _zips_from(prefix[:2]).items() if code.startswith(prefix)]
        places = [(found.names[0][0], found.point) for found in zips]
        return Area(_middle(zips), places, zips[0].state, is_whole=False) if zips else None
    code = zip_code(text)
    if found := _zips_from(code[:2]).get(code) if code else None:
        places = [(name, found.point) for names in found.names for name in names]
        return Area(found.point, places, found.state)
    return None


def find_city(city: str, states: list[str]) -> list[Town]:
    """Return the US towns of this name within these states, or in any state if none is given."""
    if len(states) == 1 and len(towns := _towns(name_key(city), states[0])) == 1:
        return [*towns, *_twins(towns[0], city)]
    spellings = (city, _TOWNSHIP_FIRST.sub(r"\1 Township", city), _KIND_OF_TOWN.sub("", city))
    for name in dict.fromkeys(spellings):
        towns = [town for state in states or us_states() for town in _towns(name_key(name), state)]
        if towns and not states:
            towns = _counted(towns, name)
        if towns and name != city:
            return [town._replace(doubt=f"was taken to be {name}.") for town in towns]
        if towns:
            return towns
    # Some towns get their post under a neighbour's name.
    towns = world_places.own_named("US", city)
    return [town for town in towns if not states or town.region in states]


def points_in(state: str) -> list[Point]:
    return [found.point for zips in _cities(state)[0].values() for found in zips]


def _towns(key: str, state: str) -> list[Town]:
    for kind, cities in enumerate(_cities(state)):
        if zips := cities.get(key):
            point, naming = _middle(zips), OTHER_NAME if kind else OWN_NAME
            # A postal city is one place. Its other names, such as a township's, recur in a state.
            if kind and not all(are_near(found.point, point) for found in zips):
                groups = clusters(found.point for found in zips)
                return [
                    Town(middle(group), _people(len(group)), state, 0, naming) for group in groups
                ]
            return [Town(point, _people(len(zips)), state, 0, naming)]
    return []


def _counted(towns: list[Town], name: str) -> list[Town]:
    """Return US towns with their populations from GeoNames, which tell namesakes apart better than
    their number of ZIP codes. Namesakes that only GeoNames has are added.
    """
    listed = world_places.own_named("US", name)
    if not listed:
        return towns
    sizes = [
        [other.size for other in listed if are_near(town.point, other.point)] for town in towns
    ]
    counted = [
        t._replace(size=max(s, default=t.size / 10)) for t, s in zip(towns, sizes, strict=True)
    ]
    return counted + [one for one in listed if not any(are_near(one.point, t.point) for t in towns)]


def _twins(town: Town, name: str) -> list[Town]:
    """Given a US town from the postal list, return any other sizeable towns of the same name in its
    state, from GeoNames. They are weighted so that the given town stays the likeliest.
    """
    return [
        other._replace(size=town.size / 4)
        for other in world_places.own_named("US", name, town.region)
        if other.size > max(town.size / 3, _PEOPLE_A_CODE) and not are_near(town.point, other.point)
    ]


def _people(codes: int) -> float:
    """Estimate a US town's population from its number of ZIP codes. Even a village has one code."""
    return _PEOPLE_A_CODE * (codes - 0.7)


def _middle(zips: list[_Zip]) -> Point:
    if len(zips) == 1:
        return round(zips[0].point[0], 4), round(zips[0].point[1], 4)
    return middle([each.point for each in zips if each.is_standard] or [z.point for z in zips])


def _zips(entries: list[dict[str, Any]]) -> dict[str, _Zip]:
    return {
        entry["zip_code"]: _Zip(
            (float(entry["lat"]), float(entry["long"])),
            entry["state"],
            entry["zip_code_type"] == "STANDARD",
            ([entry["city"]], entry["acceptable_cities"], entry["unacceptable_cities"]),
        )
        for entry in entries
        if float(entry["lat"] or 0)  # military codes have no position
    }


@cache
def _zips_from(prefix: str) -> dict[str, _Zip]:
    return _zips(zipcodes.similar_to(prefix))  # type: ignore[no-untyped-call]


@cache
def _cities(state: str) -> list[dict[str, list[_Zip]]]:
    """Index a state's ZIP codes by town name: once for postal names, once for accepted ones, and
    once for informal ones.
    """
    kinds: list[dict[str, list[_Zip]]] = [defaultdict(list) for _ in range(3)]
    zips = _zips(zipcodes.filter_by(state=state)).values()  # type: ignore[no-untyped-call]
    for kind, cities in enumerate(kinds):
        named = [(name, found) for found in zips for name in found.names[kind]]
        for key, (_, found) in zip(name_keys(name for name, _ in named), named, strict=False):
            cities[key].append(found)
    return kinds
