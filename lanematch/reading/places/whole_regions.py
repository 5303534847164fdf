"""Sites that are whole states or provinces, as in a file of flows between them."""

from statistics import fmean

from lanematch.reading.places import regions, us_places, world_places
from lanematch.reading.places.candidates import AGREED, Tags
from lanematch.reading.places.countries import country_code
from lanematch.reading.places.deciding import Placing
from lanematch.reading.places.gazetteers import Point
from lanematch.reading.places.searching import Search
from lanematch.reading.report import Report
from lanematch.reading.texts import listed, quoted

_LARGE_TOWN = 50_000
_LEAST_SHARE = 0.3  # of a file's sites, as when its plants ship to states


def place_regions(
    searches: list[Search], home: str | None, report: Report
) -> dict[Search, Placing]:
    """Among towns, a state is a site whose town is missing. Among states, New York is one too."""
    worldwide = 2 * sum(not search.best for search in searches) > _LEAST_SHARE * len(searches)
    named = {s: region for s in searches if (region := _region(s, home, worldwide=worldwide))}
    no_towns = [
        search
        for search in named
        if not any(each.size > _LARGE_TOWN and each.grade == AGREED for each in search.best)
    ]
    if not no_towns:
        return {}
    countries = sum(bool(country_code(search.address.described)) for search in searches)
    if len(no_towns) < _LEAST_SHARE * len(searches) or countries > len(named):
        # Outside the US, a province and its capital often share their name.
        states = [s for s in no_towns if all(each.country == "US" for each in s.best)]
        states = [s for s in states if not country_code(s.address.described) or countries < 2]
        return dict.fromkeys(states, Placing(None, "is a whole state. Add its town or postcode."))
    placings = {
        search: Placing(point, None, (), country)
        for search, (country, state) in named.items()
        if (point := _middle(country, state))
    }
    if placings:
        names = listed([quoted(search.address.described) for search in placings])
        report.warn(f"Whole states or provinces were placed at their middles: {names}.")
    return placings


def _region(search: Search, home: str | None, *, worldwide: bool) -> tuple[str, str] | None:
    """The country and the state, if the address names nothing smaller.

    Without `worldwide`, only the regions that need no loading are tried.
    """
    town, tags, code, _, passed_over = search.first
    if (
        code
        or passed_over
        or (search.best and search.best[0].support > search.best[0].names_country)
    ):
        return None
    tags = (town, *tags) if town else tags
    named = list(filter(None, map(country_code, tags[1:])))
    known = search.stated or next(iter(named), home)
    for country in [known] if known else regions.NORTH_AMERICA:
        if tags and (country in regions.NORTH_AMERICA or worldwide or not town):
            read = Tags.of(tags, country)
            whole = [region for region in read.regions.get(tags[0], []) if region.part is None]
            if len(whole) == 1 and len(read.regions) == 1 and not read.unknown:
                return country, whole[0].code
    return None


def _middle(country: str, state: str) -> Point | None:
    """Of the land that has towns, however many they are."""
    if country == "US":
        points = us_places.points_in(state)
    else:
        points = [town.point for town in world_places.towns_of(country).all if town.region == state]
    squares = {(round(4 * lat) / 4, round(4 * lon) / 4) for lat, lon in points}
    if not squares:
        return None
    lat, lon = (round(fmean(axis), 2) for axis in zip(*squares, strict=True))
    return lat, lon
