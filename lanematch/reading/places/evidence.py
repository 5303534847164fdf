"""Weighs a town, its region and its postcode against each other, within one country."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from lanematch.reading.places.addresses import Parse
from lanematch.reading.places.gazetteers import japan, regions, us_places, world_places
from lanematch.reading.places.gazetteers.countries import country_name
from lanematch.reading.places.gazetteers.entries import (
    OWN_NAME,
    SHORTENED_NAME,
    Area,
    Point,
    Town,
    are_alike,
    km_between,
    name_key,
)
from lanematch.reading.places.gazetteers.postcodes import postcodes_of
from lanematch.reading.places.tags import Tags
from lanematch.reading.words.texts import quoted

# How the parts of an address bear on a candidate, from the best.
AGREED, PART_UNKNOWN, TOWN_UNKNOWN, CONFLICT = range(4)
_CODE_REACH_KM = 45  # how far a town's centre may lie from a place that has its postcode
_AREA_REACH_KM = 100
_WORD_WITH_DIGIT = re.compile(r"\b\w*\d[\w-]*", re.ASCII)
_CHINESE_TOWN = re.compile(r"(.{2,}?)([市县区州盟]|$)")


def towns_named(name: str | None, country: str, states: list[str]) -> list[Town]:
    if not name:
        return []
    if country == "US":
        return us_places.find_city(name, states)
    if country == "JP":
        return japan.find_town(name, states)
    towns = world_places.towns_of(country)
    name = _WORD_WITH_DIGIT.sub("", name)  # this drops a district's number, as in Praha 4
    short = _CHINESE_TOWN.match(name) if country in ("CN", "TW") and not name.isascii() else None
    spellings = [name, short[0], short[1], f"{short[1]}市"] if short else [name]
    return next(filter(None, map(towns.named, spellings)), [])


_Weighed = tuple[Town, int, int, str | None]  # a town with its grade, its support and its doubt


class Evidence(NamedTuple):
    parse: Parse
    country: str
    tags: Tags
    area: Area | None
    is_sure: bool

    def weighed(self) -> list[_Weighed]:
        name, area = self.parse.town, self.area
        if area and area.is_whole and self.country == "US" and (not name or self._named_in(area)):
            found = self._at_code(area, bool(name))  # the usual case, which needs no list of towns
            return [found] if name or found[1] == AGREED else []
        towns = towns_named(name, self.country, self.tags.codes)
        inside = [town for town in towns if not self.tags.against(town)]
        if len(inside) > 1:
            inside = [town for town in inside if self.tags.hold(town)] or inside
        if inside and not (area and area.is_whole) and (county := self._missed_county(inside)):
            return [(town, CONFLICT, 0, self._outside(county)) for town in likeliest(inside)]
        if area and area.is_whole:
            return self._with_code(area, towns, inside)
        if inside and area:
            return self._with_start_of_code(area, inside)
        if inside:
            return [(town, AGREED, 0, None) for town in likeliest(inside)]
        return list(self._without_town(towns))

    def _missed_county(self, inside: list[Town]) -> str | None:
        """Return the county that an address names, if its town lies neither in nor near it.

        Near is enough, since a city often governs itself but is written with the county around it.
        """
        for tag, named in self.tags.regions.items():
            if all(region.part for region in named) and not any(map(self.tags.hold, inside)):
                towns = world_places.towns_of(self.country)
                around = (other for town in inside for other in towns.around(town.point, 40))
                return None if any(map(self.tags.hold, around)) else tag
        return None

    def _with_start_of_code(self, area: Area, inside: list[Town]) -> list[_Weighed]:
        """Choose among towns of one name by a postcode that is known only by its first digits, and
        return them with a grade for how well they fit.

        A town far from that postal area is a conflict only if the user gave just the first digits.
        A whole code may simply be missing from the list.
        """
        for km in (_CODE_REACH_KM, _AREA_REACH_KM):
            if near := [town for town in inside if self._km_to(area, town) < km]:
                return [(town, AGREED, 0, None) for town in likeliest(near)]
        if len(self.parse.code or "") <= 3:
            return self._by_town_alone(area, inside)
        is_backed = self.is_sure or self.tags.regions
        return [(town, AGREED, 0, None) for town in likeliest(inside) if is_backed]

    def _by_town_alone(self, area: Area, inside: list[Town]) -> list[_Weighed]:
        opening = f"was placed by its town. Its postcode {quoted(self.parse.code)} lies"
        return [
            (
                town,
                CONFLICT,
                len(self.tags.regions),
                f"{opening} {self._km_to(area, town):,.0f} km away.",
            )
            for town in likeliest(inside)
        ]

    def _with_code(self, area: Area, towns: list[Town], inside: list[Town]) -> list[_Weighed]:
        if near := [town for town in inside or towns if self._km_to(area, town) < _CODE_REACH_KM]:
            if self.country == "US":
                return [self._at_code(area, 1)]
            named = [town for town in near if town.naming == OWN_NAME] or near
            town = max(named, key=lambda town: town.size)
            if tag := self.tags.against(town):
                return [(town, CONFLICT, 1, self._outside(tag))]
            return [(town, AGREED, 1, None)]
        if point := self._named_in(area):
            # A village, or else one of the two lists is wrong.
            town, grade, support, doubt = self._at_code(area, 1)
            if not doubt and any(town.naming == OWN_NAME for town in inside):
                doubt = (
                    f"was placed by its postcode, far from the town of {quoted(self.parse.town)}."
                )
            if grade == AGREED or not inside:
                return [(town._replace(point=point), grade, support, doubt)]
        if inside:
            return self._by_town_alone(area, inside)
        town, grade, support, doubt = self._at_code(area, 0)
        if grade == CONFLICT:
            return []
        if towns:
            return [(town, CONFLICT, 1, "was placed by its postcode, far from its town.")]
        return [(town, TOWN_UNKNOWN if self.parse.town else grade, support, doubt)]

    def _at_code(self, area: Area, support: int) -> _Weighed:
        towns = world_places.towns_of(self.country) if self.country != "US" else None
        nearest = towns.nearest(area.point) if towns else None
        town = Town(area.point, 1, area.region or (nearest.region if nearest else ""))
        if tag := self.tags.against(town):
            return town, CONFLICT, support, self._outside(tag)
        doubt = None
        if (
            towns
            and area.is_whole
            and not support
            and (_is_rough(area, towns) or self._is_stray(area))
        ):
            doubt = "was placed by its postcode, which is wide or roughly known."
        return town, AGREED, support, doubt

    def _without_town(self, towns: list[Town]) -> Iterator[_Weighed]:
        name, area = self.parse.town, self.area
        if self.country not in (*regions.NORTH_AMERICA, "JP"):
            for town in likeliest(towns):
                yield town, CONFLICT, 0, self._outside(self.tags.against(town) or "")
        if area and not towns and (self.country == "US" or self.is_sure):
            town, grade, *_ = self._at_code(area, 0)
            is_start = self.country == "US" or len(self.parse.code or "") <= 3
            doubt = None if is_start else "was placed among the postcodes that start like its own."
            # An unknown town and an unknown code say too little together.
            if grade == AGREED and (is_start or not name):
                yield town, TOWN_UNKNOWN if name else AGREED, 0, doubt

    def _is_stray(self, area: Area) -> bool:
        """True if a postcode is listed far from the codes just before and after it, and so may be
        listed wrongly.
        """
        points = postcodes_of(self.country).beside(self.parse.code or "")
        return (
            sum(km_between(area.point, point) < _CODE_REACH_KM for point in points)
            < len(points) / 5
        )

    def _named_in(self, area: Area) -> Point | None:
        name = self.parse.town
        if not name:
            return None
        if name == area.places[0][0]:
            return area.places[0][1]
        key = name_key(name)
        same = next((point for other, point in area.places if name_key(other) == key), None)
        return same or next((p for other, p in area.places[:50] if are_alike(name, other)), None)

    def _km_to(self, area: Area, town: Town) -> float:
        return min(km_between(town.point, point) for point in {point for _, point in area.places})

    def _outside(self, tag: str) -> str:
        return f"was found in {country_name(self.country)}, but not in {quoted(tag)}."


def _is_rough(area: Area, towns: world_places.Towns) -> bool:
    """True if a postcode's listed position is unreliable: its places lie far apart, or far from
    every town of their names.
    """
    if any(km_between(area.point, point) > _CODE_REACH_KM / 2 for _, point in area.places):
        return True
    named = [town for name, _ in area.places[:20] for town in towns.named(name) if not town.naming]
    nearest = towns.nearest(area.point)
    is_remote = not nearest or km_between(nearest.point, area.point) > _CODE_REACH_KM
    is_apart = all(km_between(town.point, area.point) > _CODE_REACH_KM for town in named)
    return is_remote or (is_apart and len(named) >= len(area.places))


def likeliest(towns: list[Town]) -> list[Town]:
    """Among towns that fit a name, drop or weigh down those for which it is only an alternative
    name. Cologne is another name of Köln, but many towns also list their neighbours' names.
    """
    if len(towns) < 2:
        return towns
    largest = max((town.size for town in towns if town.naming == OWN_NAME), default=0)
    least = {OWN_NAME: 0, SHORTENED_NAME: largest / 50}

    def is_lesser(town: Town) -> bool:
        is_shortened = largest and town.naming == SHORTENED_NAME
        return bool(is_shortened or (town.naming and town.size <= largest))

    return [
        town._replace(size=min(town.size, largest) / 4) if is_lesser(town) else town
        for town in towns
        if town.size >= least.get(town.naming, largest / 20)
    ]
