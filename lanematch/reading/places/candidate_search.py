"""Gathers the places that each address may mean: first in the country that it names, and then in
those of the file's other addresses.
"""

from collections import Counter
from collections.abc import Iterable

from lanematch.reading.places.addresses import Address, Parse, parses, stated_country
from lanematch.reading.places.candidates import Candidate, candidates, last_resorts
from lanematch.reading.places.evidence import AGREED, CONFLICT, PART_UNKNOWN, TOWN_UNKNOWN
from lanematch.reading.places.gazetteers import regions, world_places
from lanematch.reading.places.gazetteers.countries import country_code, neighbours
from lanematch.reading.places.gazetteers.entries import are_near
from lanematch.reading.places.gazetteers.postcodes import country_of_shape

_MOST_OF_A_FILE = 0.8
_MOST_RIVAL_COUNTRIES = 12


class Search:
    """The look-up of one address, with the best candidate places found so far."""

    def __init__(self, address: Address) -> None:
        self.address, self.stated = address, stated_country(address)
        self._more = parses(address)
        self._wordings = [next(self._more)]
        self.first = self._wordings[0]
        town, tags, code, *_ = self.first
        self.is_bare_code = bool(
            code and not (town or tags or self.stated or country_of_shape(code))
        )
        self.starts = 0  # if its code is the start of whole ones: how many digits it should have
        self.best: list[Candidate] = []
        self._tried: set[tuple[str, bool]] = set()

    @property
    def parses(self) -> list[Parse]:
        self._wordings += self._more
        return self._wordings

    @property
    def is_backed(self) -> bool:
        """True if the address itself shows in which country its candidate places lie."""
        if not self.best or self.stated:
            return bool(self.best)
        return self.best[0].support > 0 and self.best[0].grade <= TOWN_UNKNOWN

    @property
    def is_settled(self) -> bool:
        return self.is_backed and (bool(self.stated) or self.best[0].grade <= PART_UNKNOWN)

    def look_in(self, country: str, *, is_sure: bool = False, briefly: bool = False) -> None:
        """Look for the address in one country, and keep the best candidates.

        With `briefly`, only its likeliest reading is tried.
        """
        if (country, is_sure) in self._tried or (country, True) in self._tried:
            return
        self._tried.add((country, is_sure))
        found = candidates(self.first, country, is_sure=is_sure, starts=self.starts)
        is_plain = found and found[0].grade == AGREED and not found[0].doubt
        for parse in () if is_plain or briefly else self.parses[1:]:
            others = candidates(parse, country, is_sure=is_sure, starts=self.starts)
            found = max(found, others, key=_merit)
        if len(found) == 1 and not self.best:
            self.best = found
        elif found:
            everyone = [each for each in self.best if each.country != country] + found
            merit = _merit(everyone)
            self.best = [each for each in everyone if each.merit == merit]


def _merit(found: list[Candidate]) -> tuple[int, int, int]:
    return max((each.merit for each in found), default=(-9, 0, 0))


def search_own(searches: list[Search], home: str | None) -> None:
    """Look for each address in the country that it names or implies, or else in the one that the
    caller gave.
    """
    still_open = []
    # Codes that can only be countries, less those that can only be states, show which the file has.
    last_tags = Counter(search.first.tags[-1] for search in searches if search.first.tags)
    names_countries = (
        sum(
            count * (bool(country_code(tag)) - bool(regions.countries_listing(tag)))
            for tag, count in last_tags.items()
            if len(tag) < 4
        )
        > 0
    )
    for search in searches:
        if search.stated or home:
            search.look_in(search.stated or home or "", is_sure=True)
        if not (search.stated or _agrees(search) or search.is_bare_code):
            last = search.first.tags[-1:] if names_countries else ()
            _try(
                search, [*filter(None, map(country_code, last)), *_by_region_or_code(search.first)]
            )
            still_open += [] if _agrees(search) else [search]
    # Among North American towns, a misspelt one in LA is not sought in Laos.
    is_american = not (home or names_countries) and len(still_open) < (1 - _MOST_OF_A_FILE) * len(
        searches
    )
    for search in still_open:
        for parse in search.parses:
            named = [
                country
                for tag in parse.tags
                if (country := country_code(tag))
                and not (is_american and regions.state_code(tag) and not _has(country, parse))
            ]
            _try(search, [*named, *_by_region_or_code(parse)])


def _agrees(search: Search) -> bool:
    return bool(search.best) and search.best[0].grade == AGREED


def _try(search: Search, countries: Iterable[str]) -> None:
    for country in countries:
        if _agrees(search):
            return
        search.look_in(country)


def _has(country: str, parse: Parse) -> bool:
    return bool(parse.code or world_places.own_named(country, parse.town or ""))


def _by_region_or_code(parse: Parse) -> list[str]:
    tags, code = parse.tags, parse.code
    countries = [country for tag in tags for country in regions.countries_listing(tag)]
    if code and (shape := country_of_shape(code)):
        return [shape, *countries]
    return ["US"] if code and parse.town and not tags and len(code) > 4 else countries


def countries_of(searches: Iterable[Search]) -> Counter[str]:
    """Count the addresses that surely lie in each country."""
    return Counter(
        s.best[0].country
        for s in searches
        if s.is_backed and (len(s.best) == 1 or len({each.country for each in s.best}) == 1)
    )


def search_wider(searches: list[Search], home: str | None, *, bare_names: bool) -> None:
    """Widen the search for addresses that are still uncertain: first to the countries where the
    rest of the file lies, and then to the whole world.
    """
    known = countries_of(searches)
    names_countries = _mostly_name_countries(searches)
    main, count = known.most_common(1)[0] if known else ("", 0)
    is_national = count >= max(_MOST_OF_A_FILE * len(searches), 3)
    for search in searches:
        first = search.first
        if search.stated or not first.town or search.is_settled:
            continue
        if not (first.tags or first.code) and (home or not bare_names):
            continue
        if home and search.best and search.best[0].grade == AGREED:
            continue
        is_local = is_national and any(regions.regions_named(main, tag) for tag in first.tags)
        if first.tags and country_code(first.tags[-1]) in known and names_countries:
            countries = list(known)
        elif is_local or (is_national and any(map(str.isdigit, first.town))):
            nearby = [c for c in neighbours(main) if c in regions.NORTH_AMERICA or main != "US"]
            countries = [*known, *nearby]
        else:
            names = {parse.town for parse in search.parses if parse.town}
            everywhere = [c for name in sorted(names) for c in world_places.countries_with(name)]
            # Japan's own list has names that GeoNames lacks.
            countries = [*known, *everywhere, *["JP"] * (not first.town.isascii())]
        for country in dict.fromkeys(countries):
            search.look_in(country)
    _search_rivals(searches)
    for search in searches:
        first = search.first
        if not first.code and (not search.best or search.best[0].grade == CONFLICT):
            named = [c for c in map(country_code, first.tags) if c in known or not is_national]
            for within in [search.stated] if search.stated else filter(None, [home, *named]):
                # A village beside a town that was found is that town.
                found = last_resorts(first, within)
                if found and not any(
                    are_near(a.point, b.point) for a in found for b in search.best
                ):
                    search.best = found
                    break


def _mostly_name_countries(searches: list[Search]) -> bool:
    return sum(s.best[0].names_country for s in searches if s.best) > _MOST_OF_A_FILE * len(
        searches
    )


def _search_rivals(searches: list[Search]) -> None:
    """Check whether addresses that were already found might instead lie in another country that the
    file uses. "Windsor, CA" fits California, but among Canadian towns it may mean Canada.
    """
    known = countries_of(searches)
    by_country = any(search.best[0].names_country for search in searches if search.best)
    if len(known) < 2 and not by_country:
        return
    others = [country for country, _ in known.most_common(_MOST_RIVAL_COUNTRIES)]
    is_usual = _mostly_name_countries(searches)
    for search in searches:
        if not search.best or search.stated:
            continue
        tags = search.first.tags
        if is_usual and search.best[0].names_country:
            rivals = [c for tag in tags[-1:] for c in regions.countries_listing(tag) if c in known]
        else:
            rivals = [*(filter(None, map(country_code, tags)) if by_country else ()), *others]
        for country in rivals:
            search.look_in(country, briefly=search.is_settled)
