"""Where an address may lie in one country, and how well its parts agree on each such place."""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from lanematch.reading.places import japan, regions, us_places, world_places
from lanematch.reading.places.addresses import Wording
from lanematch.reading.places.countries import country_code, country_name
from lanematch.reading.places.gazetteers import (
    OWN_NAME,
    SHORTENED_NAME,
    Area,
    Point,
    Town,
    are_alike,
    clusters,
    km_between,
    middle,
    name_key,
)
from lanematch.reading.places.postcodes import country_of_shape, postcodes_of
from lanematch.reading.places.regions import Region
from lanematch.reading.texts import quoted

# How the parts of an address bear on a candidate, from the best.
AGREED, PART_UNKNOWN, TOWN_UNKNOWN, CONFLICT = range(4)
_CODE_REACH_KM = 45  # how far a town's centre may lie from a place that has its postcode
_WORD_WITH_DIGIT = re.compile(r"\b\w*\d[\w-]*", re.ASCII)
_CHINESE_TOWN = re.compile(r"(.{2,}?)([市县区州盟]|$)")


class Candidate(NamedTuple):
    point: Point
    country: str
    size: float
    grade: int
    support: int  # how many parts agree with the first
    names_country: bool  # whether a tag does
    doubt: str | None  # the end of a sentence about the site

    @property
    def merit(self) -> tuple[int, int, int]:
        """A town that only its postcode contradicts is as good as a postcode with no town."""
        is_weak = self.grade > PART_UNKNOWN or (self.grade and not self.support)
        return -(TOWN_UNKNOWN if is_weak else self.grade), self.support, self.grade


class Tags(NamedTuple):
    """A wording's tags, as one country reads them."""

    names_country: bool
    regions: dict[str, list[Region]]
    unknown: list[str]

    @staticmethod
    def of(tags: tuple[str, ...], country: str) -> "Tags":
        return _read_tags(tags, country, world_places.is_installed())

    def against(self, town: Town, *, exactly: bool = False) -> str | None:
        """A tag whose region does not hold the town."""
        for tag, named in self.regions.items():
            if not any(region.holds(town, exactly=exactly) for region in named):
                return tag
        return None

    @property
    def codes(self) -> list[str]:
        return [region.code for named in self.regions.values() for region in named]


@lru_cache(maxsize=4096)
def _read_tags(tags: tuple[str, ...], country: str, _with_extra: bool) -> Tags:
    names_country, found, unknown = False, {}, []
    for tag in reversed(tags):
        is_country = (
            not (country == "US" and regions.state_code(tag)) and country_code(tag) == country
        )
        if is_country and not names_country:
            names_country = True
        elif named := regions.regions_named(country, tag):
            found[tag] = named
        elif not is_country:
            unknown.append(tag)
    return Tags(names_country, found, unknown)


def candidates(wording: Wording, country: str, *, is_sure: bool, starts: bool) -> list[Candidate]:
    """`is_sure` says that more than the wording points to the country.

    With `starts`, a short code is the start of whole ones, and has not lost its zeros.
    """
    is_listed = country in (*regions.NORTH_AMERICA, "JP")
    has_shape = bool(wording.code) and country_of_shape(wording.code or "") == country
    if not (is_sure or is_listed or has_shape or _may_lie_in(wording, country)):
        return []  # without loading its regions or postcodes
    tags = Tags.of(wording.tags, country)
    if wording.is_guess and tags.unknown:
        return []
    if not is_sure and any(map(_is_elsewhere, tags.unknown)) and not tags.names_country:
        return []
    is_sure = is_sure or tags.names_country or has_shape
    if country == "US" and tags.unknown and not (is_sure or tags.regions):
        return []
    area = None
    if wording.code:
        find = us_places.find_zip if country == "US" else postcodes_of(country).find
        area = find(wording.code, may_be_start=starts)
    found = []
    for town, grade, support, doubt in _Evidence(wording, country, tags, area, is_sure).weighed():
        support += tags.names_country + (len(tags.regions) if grade < CONFLICT else 0)
        if wording.code and not (area or is_sure or support):
            grade = max(grade, PART_UNKNOWN)
        if tags.unknown:
            grade = max(grade, PART_UNKNOWN)
            if not is_sure and not support:
                doubt = doubt or f"has {quoted(tags.unknown[0])}, which is no known region."
        if wording.passed_over and not support - tags.names_country:
            grade = max(grade, PART_UNKNOWN)
            doubt = doubt or f"was placed at {quoted(wording.town)}, since no more is known of it."
        if has_shape and not support:
            support = 1
        doubt = doubt or town.doubt
        found.append(
            Candidate(town.point, country, town.size, grade, support, tags.names_country, doubt)
        )
    return found


def villages(wording: Wording, country: str) -> list[Candidate]:
    """From the list of postcodes, which has places that the list of towns lacks."""
    tags, towns = Tags.of(wording.tags, country), world_places.towns_of(country)
    if not wording.town or country == "US" or tags.unknown:
        return []
    found, doubt = [], "is known only from a list of postcodes."
    for group in clusters(postcodes_of(country).named(wording.town)[:500]):
        point = middle(group)
        if (nearest := towns.nearest(point)) and not tags.against(nearest):
            support = tags.names_country + len(tags.regions)
            found.append(
                Candidate(
                    point, country, len(group), PART_UNKNOWN, support, tags.names_country, doubt
                )
            )
    return found


def _is_elsewhere(tag: str) -> bool:
    return bool(regions.countries_listing(tag) or country_code(tag))


def _may_lie_in(wording: Wording, country: str) -> bool:
    if any(country_code(tag) == country for tag in wording.tags):
        return True
    return bool(_towns(wording.town, country, []) if wording.town else wording.code)


def _towns(name: str | None, country: str, states: list[str]) -> list[Town]:
    if not name:
        return []
    if country == "US":
        return us_places.find_city(name, states)
    if country == "JP":
        return japan.find_town(name, states)
    towns = world_places.towns_of(country)
    name = _WORD_WITH_DIGIT.sub("", name)  # Praha 4
    short = _CHINESE_TOWN.match(name) if country in ("CN", "TW") and not name.isascii() else None
    spellings = [name, short[0], short[1], f"{short[1]}市"] if short else [name]
    return next(filter(None, map(towns.named, spellings)), [])


_Weighed = tuple[Town, int, int, str | None]  # with its grade, its support and its doubt


class _Evidence(NamedTuple):
    wording: Wording
    country: str
    tags: Tags
    area: Area | None
    is_sure: bool

    def weighed(self) -> list[_Weighed]:
        name, area = self.wording.town, self.area
        if area and area.is_whole and self.country == "US" and (not name or self._named_in(area)):
            found = self._at_code(area, bool(name))  # the usual case, which needs no list of towns
            return [found] if name or found[1] == AGREED else []
        towns = _towns(name, self.country, self.tags.codes)
        inside = [town for town in towns if not self.tags.against(town)]
        if len(inside) > 1:
            inside = [t for t in inside if not self.tags.against(t, exactly=True)] or inside
        if area and area.is_whole:
            return self._with_code(area, towns, inside)
        if inside:
            near = [town for town in inside if area and self._km_to(area, town) < 100]
            return [(town, AGREED, 0, None) for town in _likeliest(near or inside)]
        return list(self._without_town(towns))

    def _with_code(self, area: Area, towns: list[Town], inside: list[Town]) -> list[_Weighed]:
        for group in (inside, towns):
            if near := [town for town in group if self._km_to(area, town) < _CODE_REACH_KM]:
                if self.country == "US":
                    return [self._at_code(area, 1)]
                named = [town for town in near if town.naming == OWN_NAME] or near
                town = max(named, key=lambda town: town.size)
                if tag := self.tags.against(town):
                    return [(town, CONFLICT, 1, self._outside(tag))]
                return [(town, AGREED, 1, None)]
        if point := self._named_in(area):
            # A village, or else one of the two lists is wrong.
            far = f"was placed by its postcode, far from the town of {quoted(self.wording.town)}."
            town, grade, support, doubt = self._at_code(area, 1)
            is_rivalled = any(town.naming == OWN_NAME for town in inside)
            return [
                (town._replace(point=point), grade, support, doubt or is_rivalled * far or None)
            ]
        code = quoted(self.wording.code)
        if inside:
            return [
                (
                    town,
                    CONFLICT,
                    len(self.tags.regions),
                    f"was placed by its town. Its postcode {code} lies "
                    f"{self._km_to(area, town):,.0f} km away.",
                )
                for town in _likeliest(inside)
            ]
        town, grade, support, doubt = self._at_code(area, 0)
        if grade == CONFLICT:
            return []
        if towns:
            return [(town, CONFLICT, 1, f"was placed by its postcode {code}, far from its town.")]
        return [(town, TOWN_UNKNOWN if self.wording.town else grade, support, doubt)]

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
        name, area = self.wording.town, self.area
        if self.country not in (*regions.NORTH_AMERICA, "JP"):
            for town in _likeliest(towns):
                yield town, CONFLICT, 0, self._outside(self.tags.against(town) or "")
        if area and not towns and (self.country == "US" or self.is_sure):
            town, grade, *_ = self._at_code(area, 0)
            is_start = self.country == "US" or len(self.wording.code or "") <= 3
            doubt = None if is_start else "was placed among the postcodes that start like its own."
            # An unknown town and an unknown code say too little together.
            if grade == AGREED and (is_start or not name):
                yield town, TOWN_UNKNOWN if name else AGREED, 0, doubt

    def _is_stray(self, area: Area) -> bool:
        """Codes in a row lie together, so one that lies apart may be listed wrongly."""
        points = postcodes_of(self.country).beside(self.wording.code or "")
        return (
            sum(km_between(area.point, point) < _CODE_REACH_KM for point in points)
            < len(points) / 5
        )

    def _named_in(self, area: Area) -> Point | None:
        name = self.wording.town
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
    """Whether the code's places lie far apart, or far from every town of their names."""
    if any(km_between(area.point, point) > _CODE_REACH_KM / 2 for _, point in area.places):
        return True
    named = [town for name, _ in area.places[:20] for town in towns.named(name) if not town.naming]
    nearest = towns.nearest(area.point)
    is_remote = not nearest or km_between(nearest.point, area.point) > _CODE_REACH_KM
    is_apart = all(km_between(town.point, area.point) > _CODE_REACH_KM for town in named)
    return is_remote or (is_apart and len(named) >= len(area.places))


def _likeliest(towns: list[Town]) -> list[Town]:
    """Cologne is another name of Köln, but many towns also list their neighbours' names."""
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
