"""Places sites that are whole states or provinces, as in a file of flows between them."""

from collections import Counter
from statistics import fmean

from lanematch.errors.findings import Finding
from lanematch.reading.places.candidate_choice import Placing
from lanematch.reading.places.candidate_search import Search
from lanematch.reading.places.evidence import AGREED, towns_named
from lanematch.reading.places.gazetteers import regions, us_places, world_places
from lanematch.reading.places.gazetteers.countries import country_code, country_name
from lanematch.reading.places.gazetteers.entries import OWN_NAME, Point
from lanematch.reading.places.tags import Tags
from lanematch.reading.report import Report
from lanematch.reading.words.texts import listed, quoted

# In these countries, files name states and leave the country out. A tie goes to the earlier.
_FEDERATIONS = ("US", "CA", "MX", "BR", "AU", "IN", "DE")
_LARGE_TOWN = 50_000
# The share of a file's sites that must be states, as when its plants ship to states.
_LEAST_SHARE = 0.3


def place_regions(
    searches: list[Search], home: str | None, report: Report
) -> dict[Search, Placing]:
    """Find the addresses that name only a state or province.

    If the file has many, place each at its region's centre. If it has few, refuse them as too
    vague.
    """
    unfound = [s.address.described for s in searches if not (s.best or s.first.code)]
    foreign = sum(not regions.countries_listing(text) for text in unfound)
    worldwide = foreign > 0 and 2 * len(unfound) > _LEAST_SHARE * len(searches)
    readings = {s: found for s in searches if (found := _regions(s, home, worldwide=worldwide))}
    named = _likeliest_regions(readings, len(searches), home)
    no_towns = [search for search in named if not _is_large_town(search, named[search][0])]
    if not no_towns:
        return {}
    countries = sum(bool(country_code(search.address.described)) for search in searches)
    if len(no_towns) < _LEAST_SHARE * len(searches) or countries > len(named):
        # Outside the US, a province and its capital often share their name.
        states = [s for s in no_towns if all(each.country == "US" for each in s.best)]
        states = [s for s in states if not country_code(s.address.described) or countries < 2]
        fault = Finding("place_vague", "is a whole state. Add its town or postcode.")
        return dict.fromkeys(states, Placing(None, fault=fault))
    placings = {
        search: Placing(point, None, (), country)
        for search, (country, state) in named.items()
        if (point := _middle(country, state))
    }
    if placings:
        names = listed([quoted(search.address.described) for search in placings])
        where = listed(sorted({country_name(named[search][0]) for search in placings}))
        report.warn(
            Finding(
                "place_vague",
                f"Whole states or provinces of {where} were placed at their middles: {names}.",
            )
        )
    return placings


def _likeliest_regions(
    readings: dict[Search, dict[str, str]], sites: int, home: str | None
) -> dict[Search, tuple[str, str]]:
    """Choose a country and region for each address that fits several, as BC fits Canada and Mexico.

    The country that is commoner in the file wins.
    """
    uses = Counter(country for found in readings.values() for country in found)
    # Where some can only be US states, CA is not one of the rare codes of Coahuila.
    has_us = any(list(found) == ["US"] for found in readings.values())
    named = {}
    for search, found in readings.items():
        country = "US" if has_us and "US" in found else max(found, key=uses.__getitem__)
        is_told = search.stated or home or search.first.tags or country in regions.NORTH_AMERICA
        if is_told or 2 * uses[country] > sites:
            named[search] = country, found[country]
    return named


def _is_large_town(search: Search, country: str) -> bool:
    if search.best:
        return any(each.size > _LARGE_TOWN and each.grade == AGREED for each in search.best)
    if country != "US" and not world_places.is_installed():
        return False
    towns = towns_named(search.first.town, country, [])
    return any(town.size > _LARGE_TOWN and town.naming == OWN_NAME for town in towns)


def _regions(search: Search, home: str | None, *, worldwide: bool) -> dict[str, str]:
    """Read an address such as "BC" as a whole state or province, and return its code for each
    country in which that fits. The result is empty if the address names anything smaller.

    Without `worldwide`, it mostly tries only North America, whose regions are built in and so quick
    to check.
    """
    town, tags, code, _, passed_over = search.first
    if (
        code
        or passed_over
        or (search.best and search.best[0].support > search.best[0].names_country)
    ):
        return {}
    tags = (town, *tags) if town else tags
    named = list(filter(None, map(country_code, tags[1:])))
    known = search.stated or next(iter(named), home)
    found = {}
    for country in [known] if known else _FEDERATIONS:
        if tags and (country in regions.NORTH_AMERICA or worldwide or (known and not town)):
            read = Tags.of(tags, country)
            whole = [region for region in read.regions.get(tags[0], []) if region.part is None]
            if len(whole) == 1 and len(read.regions) == 1 and not read.unknown:
                found[country] = whole[0].code
    return found


def _middle(country: str, state: str) -> Point | None:
    """Return the centre of the region's inhabited area, or None if it has no known towns."""
    if country == "US":
        points = us_places.points_in(state)
    else:
        points = [town.point for town in world_places.towns_of(country).all if town.region == state]
    squares = {(round(4 * lat) / 4, round(4 * lon) / 4) for lat, lon in points}
    if not squares:
        return None
    lat, lon = (round(fmean(axis), 2) for axis in zip(*squares, strict=True))
    return lat, lon
