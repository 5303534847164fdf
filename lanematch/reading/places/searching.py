"""Gathers each address's candidates: where it says, then where the file's others lie."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain

from lanematch.reading.places import regions, world_places
from lanematch.reading.places.addresses import Address, Wording, stated_country, wordings
from lanematch.reading.places.candidates import (
    AGREED,
    PART_UNKNOWN,
    TOWN_UNKNOWN,
    Candidate,
    candidates,
)
from lanematch.reading.places.countries import country_code, neighbours
from lanematch.reading.places.postcodes import country_of_shape

_MOST_OF_A_FILE = 0.8
_MOST_COUNTRIES_FOR_A_CODE = 12


class Search:
    """One address, and the best candidates so far."""

    __slots__ = ("_more", "_tried", "_wordings", "address", "best", "first", "starts", "stated")

    def __init__(self, address: Address) -> None:
        self.address, self.stated = address, stated_country(address)
        self._more = wordings(address)
        self._wordings = [next(self._more)]
        self.first = self._wordings[0]
        self.starts = False
        self.best: list[Candidate] = []
        self._tried: set[tuple[str, bool]] = set()

    @property
    def wordings(self) -> list[Wording]:
        self._wordings += self._more
        return self._wordings

    @property
    def is_bare_code(self) -> bool:
        first = self.first
        is_bare = first.code and not (first.town or first.tags or self.stated)
        return bool(is_bare) and not country_of_shape(first.code or "")

    @property
    def is_backed(self) -> bool:
        """Whether the address itself says in which country its candidates lie."""
        if not self.best or self.stated:
            return bool(self.best)
        return self.best[0].support > 0 and self.best[0].grade <= TOWN_UNKNOWN

    @property
    def is_settled(self) -> bool:
        return self.is_backed and (bool(self.stated) or self.best[0].grade <= PART_UNKNOWN)

    def look_in(self, country: str, *, is_sure: bool = False) -> None:
        if (country, is_sure) in self._tried or (country, True) in self._tried:
            return
        self._tried.add((country, is_sure))
        found = candidates(self.first, country, is_sure=is_sure, starts=self.starts)
        is_plain = found and found[0].grade == AGREED and not found[0].doubt
        for wording in () if is_plain else self.wordings[1:]:
            others = candidates(wording, country, is_sure=is_sure, starts=self.starts)
            found = max(found, others, key=_merit)
        if found:
            everyone = [each for each in self.best if each.country != country] + found
            merit = _merit(everyone)
            self.best = [each for each in everyone if each.merit == merit]

    def own_countries(self) -> Iterator[str]:
        """Those that the address itself may point to. The usual reading is tried first."""
        yield from _pointed_to(self.first)
        for wording in self.wordings[1:]:
            yield from _pointed_to(wording)


def _merit(found: list[Candidate]) -> tuple[int, int, int]:
    return max((each.merit for each in found), default=(-9, 0, 0))


def _pointed_to(wording: Wording) -> Iterator[str]:
    tags, code = wording.tags, wording.code
    if code and (shape := country_of_shape(code)):
        yield shape
    yield from (country for tag in tags if len(tag) > 2 and (country := country_code(tag)))
    yield from chain.from_iterable(map(regions.countries_listing, tags))
    yield from filter(None, map(country_code, tags))
    if code and wording.town and not tags and len(code) > 4:
        yield "US"


def search_own(searches: list[Search], home: str | None) -> None:
    """Where each address says that it lies, or else in the country that the caller gave."""
    for search in searches:
        if search.stated or home:
            search.look_in(search.stated or home or "", is_sure=True)
        is_plain = search.best and search.best[0].grade == AGREED
        if not (search.stated or search.is_bare_code or is_plain):
            for country in search.own_countries():
                search.look_in(country)
                if search.is_backed and search.best[0].grade == AGREED:
                    break


def countries_of(searches: Iterable[Search]) -> Counter[str]:
    """How many addresses lie surely in each country."""
    places = ({each.country for each in s.best} for s in searches if s.is_backed)
    return Counter(countries.pop() for countries in places if len(countries) == 1)


def search_wider(searches: list[Search], home: str | None, *, bare_names: bool) -> None:
    """Also try the file's other countries, and the world for what is still open."""
    known = countries_of(searches)
    main, count = known.most_common(1)[0] if known else ("", 0)
    is_national = count >= max(_MOST_OF_A_FILE * len(searches), 3)
    for search in searches:
        first = search.first
        if search.stated or search.is_settled or not first.town:
            continue
        if not (first.tags or first.code) and (home or not bare_names):
            continue
        if home and search.best and search.best[0].grade == AGREED:
            continue
        is_local = is_national and any(regions.regions_named(main, tag) for tag in first.tags)
        if is_local or (is_national and any(map(str.isdigit, first.town))):
            nearby = [c for c in neighbours(main) if c in regions.NORTH_AMERICA or main != "US"]
            countries = [*known, *nearby]
        else:
            names = {wording.town for wording in search.wordings if wording.town}
            everywhere = [c for name in sorted(names) for c in world_places.countries_with(name)]
            # Japan's own list has names that GeoNames lacks.
            countries = [*known, *everywhere, *["JP"] * (not first.town.isascii())]
        for country in dict.fromkeys(countries):
            search.look_in(country)
    _search_rivals(searches)


def _search_rivals(searches: list[Search]) -> None:
    """Windsor, CA fits California, but among Canadian towns it must be sought there too."""
    known = countries_of(searches)
    names_countries = any(s.best[0].names_country for s in searches if s.is_backed)
    for search in searches:
        if search.stated or not search.best:
            continue
        named = filter(None, map(country_code, search.first.tags)) if names_countries else ()
        others = (
            [c for c, _ in known.most_common(_MOST_COUNTRIES_FOR_A_CODE)] if len(known) > 1 else ()
        )
        for country in chain(named, others):
            search.look_in(country)
