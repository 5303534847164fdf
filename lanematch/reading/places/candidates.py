"""Lists where an address may lie in one country, and how well its parts agree on each place."""

from typing import NamedTuple

from lanematch.reading.places.addresses import Parse
from lanematch.reading.places.evidence import (
    CONFLICT,
    PART_UNKNOWN,
    TOWN_UNKNOWN,
    Evidence,
    likeliest,
    towns_named,
)
from lanematch.reading.places.gazetteers import regions, us_places, world_places
from lanematch.reading.places.gazetteers.countries import country_code, country_name
from lanematch.reading.places.gazetteers.entries import Point, are_near, clusters, middle, shortened
from lanematch.reading.places.gazetteers.postcodes import country_of_shape, postcodes_of
from lanematch.reading.places.tags import Tags
from lanematch.reading.words.texts import quoted


class Candidate(NamedTuple):
    point: Point
    country: str
    size: float
    grade: int
    support: int  # how many other parts of the address agree
    names_country: bool  # whether one of the address's tags names the country
    doubt: str | None  # why it is in doubt, as the end of a sentence about the site
    is_sure: bool = True  # whether its country is more than a guess

    @property
    def merit(self) -> tuple[int, int, int]:
        """A sort key that is greater for a place that fits its address better.

        Places that fit poorly are compared by how many parts of the address agree. A postcode
        alone, in a country that was only guessed, comes last.
        """
        is_weak = self.grade > PART_UNKNOWN or (self.grade and not self.support)
        is_last = self.grade == TOWN_UNKNOWN and not self.is_sure
        return (
            -(TOWN_UNKNOWN if is_weak else self.grade),
            self.support,
            0 if is_last else self.grade,
        )


def candidates(parse: Parse, country: str, *, is_sure: bool, starts: int) -> list[Candidate]:
    """Return the places in one country that a parsed address may mean.

    `is_sure` says that something besides the address points to this country. If `starts` is above
    0, the file gives only the first `starts` digits of each postcode.
    """
    is_listed = country in (*regions.NORTH_AMERICA, "JP")
    has_shape = bool(parse.code) and country_of_shape(parse.code or "") == country
    if not (is_sure or is_listed or has_shape or _may_lie_in(parse, country)):
        return []  # this saves loading its regions and postcodes
    tags = Tags.of(parse.tags, country)
    is_sure = is_sure or tags.names_country
    if tags.unknown and _is_ruled_out(parse, country, tags, is_sure, has_shape):
        return []
    is_sure = is_sure or has_shape
    area = None
    if parse.code:
        find = us_places.find_zip if country == "US" else postcodes_of(country).find
        area = find(parse.code, starts)
    found = []
    for town, grade, support, doubt in Evidence(parse, country, tags, area, is_sure).weighed():
        if parse.is_guess and grade == CONFLICT and not support:
            continue
        if parse.code and not (area or is_sure or tags.regions):
            grade = max(grade, PART_UNKNOWN)
        if tags.unknown:
            grade = max(grade, PART_UNKNOWN)
            if not (doubt or support or tags.regions):
                doubt = _about_unknown(parse, country, tags.unknown[0], town.point, is_sure)
        support += len(tags.regions) if grade < CONFLICT else 0
        if parse.passed_over and not support:
            grade = max(grade, PART_UNKNOWN)
            doubt = doubt or f"was placed at {quoted(parse.town)}, since no more is known of it."
        support = support + tags.names_country or int(has_shape)
        figures = town.size, grade, support, tags.names_country
        found.append(Candidate(town.point, country, *figures, doubt or town.doubt, is_sure))
    return found


def last_resorts(parse: Parse, country: str) -> list[Candidate]:
    """Return doubtful places for a town that was not found: a village that only the list of
    postcodes has, or else a larger town with which the name starts.
    """
    tags, name = Tags.of(parse.tags, country), parse.town
    if not name or country == "US" or tags.unknown:
        return []
    towns, support = world_places.towns_of(country), tags.names_country + len(tags.regions)

    def candidate(point: Point, size: float, doubt: str) -> Candidate:
        return Candidate(point, country, size, PART_UNKNOWN, support, tags.names_country, doubt)

    groups = clusters(postcodes_of(country).named(name)[:500])
    villages = [
        candidate(middle(group), len(group), "is known only from a list of postcodes.")
        for group in groups
        if any(tags.hold(town) for town in towns.around(middle(group), 3))
    ]
    start = shortened(name) if shortened(name) != name else name.partition("-")[0]
    if villages or start == name or len(start) < 4:
        return villages
    larger = [town for town in towns.named(start) if tags.hold(town) and town.size > 20_000]
    return [
        candidate(town.point, town.size, f"was taken to be {start}.") for town in likeliest(larger)
    ]


def _may_lie_in(parse: Parse, country: str) -> bool:
    if any(country_code(tag) == country for tag in parse.tags):
        return True
    return bool(towns_named(parse.town, country, []) if parse.town else parse.code)


def _is_ruled_out(parse: Parse, country: str, tags: Tags, is_sure: bool, has_shape: bool) -> bool:
    """True if an address cannot lie in this country, because it names a region that the country
    does not have.
    """
    if parse.is_guess or (not is_sure and any(map(_is_elsewhere, tags.unknown))):
        return True
    if country != "US" or tags.regions:
        return False
    return not (is_sure or has_shape) or any(map(regions.countries_listing, tags.unknown))


def _is_elsewhere(tag: str) -> bool:
    return bool(regions.countries_listing(tag) or country_code(tag))


def _about_unknown(parse: Parse, country: str, tag: str, point: Point, is_sure: bool) -> str | None:
    """Return the text of a warning for an address that names an unknown region.

    Return None if that does no harm, because the country is certain and has only one town of that
    name.
    """
    names = (parse.town or "", f"{parse.town} {tag}")
    if is_sure and country != "US" and not _is_elsewhere(tag):
        namesakes = [other for name in names for other in postcodes_of(country).named(name)]
        if all(are_near(point, other) for other in namesakes):
            return None
    return f"has {quoted(tag)}, which is no known region in {country_name(country)}."
