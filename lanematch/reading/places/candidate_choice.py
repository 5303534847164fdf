"""Chooses among the places that an address may mean, by what the rest of its file says."""

from collections import Counter, defaultdict
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lanematch.errors.findings import Finding
from lanematch.reading.places.candidate_search import Search, countries_of
from lanematch.reading.places.candidates import Candidate
from lanematch.reading.places.evidence import AGREED, TOWN_UNKNOWN
from lanematch.reading.places.gazetteers import regions
from lanematch.reading.places.gazetteers.countries import country_code, country_name, neighbours
from lanematch.reading.places.gazetteers.entries import Point, are_near, name_key
from lanematch.reading.places.tags import Tags
from lanematch.reading.words.texts import listed
from lanematch_kernel.arrays import Floats

_LEAD = 2  # a namesake is chosen, with a doubt, if it is this many times as likely as the next
_FAR_LEAD = 100  # at this many it is only named in a warning
_SURE_LEAD = 300  # and at this many not at all, if a state or the other rows agree too
_NEARER = 3  # in a file about one district, a namesake is chosen that is this much nearer
_SMALL_TOWN, _CITY = 5_000, 500_000
_LEAST_NEIGHBOURS = 4
_SAMPLE_SITES = 200


class Placing(NamedTuple):
    point: Point | None
    remark: str | None = None  # why the point is in doubt, as the end of a sentence about the site
    # If the name fits several places, all of them, the likeliest first.
    options: tuple[Point, ...] = ()
    country: str | None = None
    fault: Finding | None = None  # why there is no point, also as the end of such a sentence


def dismiss_guesses(searches: list[Search], home: str | None) -> None:
    """Drop the candidate places whose country is only a guess, unless much speaks for them."""
    known = {home, *countries_of(searches)}
    unbacked = [search for search in searches if not (search.is_backed or search.is_bare_code)]
    for search in unbacked:
        search.best = [each for each in search.best if _may_hold(each, search, known, home)]
    # North, South and Central are towns too. Most bare names must be those of real towns.
    bare = [s for s in unbacked if not (home or s.stated or s.first.tags or s.first.code)]
    if sum(any(each.size >= _SMALL_TOWN for each in s.best) for s in bare) < 0.6 * len(bare):
        for search in bare:
            search.best = [each for each in search.best if each.size >= _CITY]


def _may_hold(each: Candidate, search: Search, known: set[str | None], home: str | None) -> bool:
    tags = Tags.of(search.first.tags, each.country)
    # With a country given, the TO of "Torino, TO" may be a province that is not listed.
    if any(
        regions.countries_listing(tag) or (country_code(tag) and (len(tag) > 2 or not home))
        for tag in tags.unknown
    ):
        return False
    is_listed = each.country in regions.NORTH_AMERICA and bool(tags.regions)
    return each.grade < TOWN_UNKNOWN or each.country in known or each.names_country or is_listed


class Context:
    """What all the addresses of one file say together, such as its countries, to help place each
    one.
    """

    def __init__(self, searches: list[Search], home: str | None) -> None:
        self._searches, self._home = searches, home
        self.far_largest: list[str] = []  # sites whose namesakes are too small for a doubt

    def choose(self, search: Search) -> Placing:
        if len(search.best) == 1:
            [only] = search.best
            return Placing(only.point, only.doubt, (), only.country)
        weighed: list[tuple[float, Candidate]] = []
        for weight, each in sorted(self._weights(search), key=lambda pair: -pair[0]):
            if not any(are_near(each.point, other.point) for _, other in weighed):
                weighed.append((weight, each))
        (top, best), *rivals = weighed
        has_region = best.support > best.names_country
        rivals = [
            (weight, each)
            for weight, each in rivals
            if weight * _SURE_LEAD > top or (each.country == best.country and not has_region)
        ]
        if not rivals:
            return Placing(best.point, best.doubt, (), best.country)
        options = [best, *(each for _, each in rivals)]
        points = tuple(each.point for each in options)
        countries = list(dict.fromkeys(country_name(each.country) for each in options))
        many = f"{len(options)} places in {listed(countries, 3)} have that name"
        reach = self._reach(options)
        if chosen := self._as_elsewhere(search, options):
            why = "the one that another row names"
        elif (chosen := _leader(options, 1 / reach, _NEARER)) and chosen is not best:
            why = "the one near the file's other sites"
        elif chosen or top >= _LEAD * rivals[0][0]:
            chosen, why = best, "the likeliest"
        elif chosen := _leader(options, np.array([top, *(w for w, _ in rivals)]) / reach**2, 10):
            why = "the likeliest near the file's other sites"
        else:
            lacks = (
                "country" if countries[1:] else "postcode" if has_region else "state or postcode"
            )
            remedy = (
                "Put it in a places table."
                if search.first.code and has_region
                else f"Add its {lacks}."
            )
            return Placing(
                None,
                None,
                points,
                best.country,
                Finding("place_ambiguous", f"is ambiguous: {many}. {remedy}"),
            )
        if chosen is best and top >= _FAR_LEAD * rivals[0][0]:
            self.far_largest.append(search.address.described)
            return Placing(best.point, best.doubt, points, best.country)
        remark = chosen.doubt or f"may be elsewhere: {many}, and {why} was taken."
        return Placing(chosen.point, remark, points, chosen.country)

    def is_alone(self, search: Search) -> bool:
        """True if none of the file's other addresses lies in any of the countries that this address
        may be in.
        """
        return all(self._support[c] - share < 0.5 for c, share in self._shares(search).items())

    def _weights(self, search: Search) -> list[tuple[float, Candidate]]:
        if len({each.country for each in search.best}) == 1:
            return [(each.size + 1, each) for each in search.best]
        own = self._shares(search)
        votes = self._by_tags.get(search.first.tags, Counter())

        def weight(each: Candidate) -> float:
            others = self._support[each.country] - own.get(each.country, 0)
            beside = sum(self._support[c] - own.get(c, 0) for c in neighbours(each.country))
            chance = max(others, 0) + 0.02 * beside + self._chance_of_a_new_country
            # Other rows show what a tag such as CA means in this file.
            meaning = 1000 if votes[each.country] else 1
            return float((each.size + 1) * chance * meaning * self._style[each.names_country])

        return [(weight(each), each) for each in search.best]

    def _shares(self, search: Search) -> dict[str, float]:
        sizes: dict[str, float] = {}
        for each in search.best:
            sizes[each.country] = max(sizes.get(each.country, 0), each.size + 1)
        total = sum(sizes.values())
        return {country: size / total for country, size in sizes.items()}

    @cached_property
    def _support(self) -> dict[str, float]:
        """The number of the file's addresses in each country.

        One that is unsure is shared among its countries.
        """
        support: dict[str, float] = defaultdict(float)
        for search in self._searches:
            for country, share in self._shares(search).items():
                support[country] += share
        if self._home:
            support[self._home] += len(self._searches)
        return support

    @cached_property
    def _chance_of_a_new_country(self) -> float:
        return 0.01 + 0.05 * sum(0.5 < count < 1.5 for count in self._support.values())

    @cached_property
    def _by_tags(self) -> dict[tuple[str, ...], Counter[str]]:
        groups = defaultdict(list)
        for search in self._searches:
            groups[search.first.tags].append(search)
        return {tags: countries_of(group) for tags, group in groups.items() if tags}

    @cached_property
    def _style(self) -> dict[bool, float]:
        """Counts how the file uses codes such as "CA" after a town.

        The key True has how often they mean a country, and False how often a state or province.
        """
        tagged = [s.best for s in self._searches if s.first.tags and s.is_backed and not s.stated]
        styles = Counter(best[0].names_country for best in tagged if len(best) == 1)
        return {style: styles[style] + 0.01 for style in (False, True)}

    @cached_property
    def _sure_by_name(self) -> dict[str, list[Point]]:
        points = defaultdict(list)
        for search in self._searches:
            if len(search.best) == 1 and search.best[0].grade == AGREED:
                points[name_key(search.first.town or "")].append(search.best[0].point)
        return points

    def _as_elsewhere(self, search: Search, options: list[Candidate]) -> Candidate | None:
        named = self._sure_by_name.get(name_key(search.first.town or "?"), [])
        same = [each for each in options if any(are_near(each.point, point) for point in named)]
        return same[0] if len(same) == 1 else None

    @cached_property
    def _sample(self) -> Floats:
        """The coordinates of a sample of the file's sites, leaving out those whose name fits
        several towns of similar population.
        """
        points = []
        for search in self._searches[:: 1 + len(self._searches) // _SAMPLE_SITES]:
            likeliest = sorted(self._weights(search), key=lambda pair: -pair[0])[:2]
            if len(likeliest) == 1 or (likeliest and likeliest[0][0] > 10 * likeliest[1][0]):
                points.append(likeliest[0][1].point)
        return np.array(points)

    def _reach(self, options: list[Candidate]) -> Floats:
        """Measure how central each possible place is to the file.

        Return the radius around it, in degrees, that holds three quarters of the file's sites.
        """
        if len(self._sample) < _LEAST_NEIGHBOURS:
            return np.ones(len(options))
        points = np.array([each.point for each in options])
        north, east = (self._sample - points[:, None]).T
        lengths = np.hypot(north, east * np.cos(np.radians(points[:, 0])))
        return np.asarray(np.sort(lengths, axis=0)[3 * (len(lengths) - 1) // 4] + 0.1)


def _leader(options: list[Candidate], merits: Floats, lead: float) -> Candidate | None:
    second, first = merits.argsort()[-2:]
    return options[first] if merits[first] > lead * merits[second] else None
