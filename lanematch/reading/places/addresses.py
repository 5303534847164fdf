"""Looks up sites that have a name or an address but no coordinates, offline."""

import re
import unicodedata
from collections import Counter, defaultdict
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

from lanematch.errors import AmbiguousError, FileError, NotPlacedError, RequestError
from lanematch.reading.places import us_places, world_places
from lanematch.reading.places.gazetteers import Found, Point, name_key
from lanematch.reading.report import Report
from lanematch.reading.texts import listed, quoted

_FINAL_ZIP = re.compile(r"(?:^|[ ,])(\d{5}(?:[- ]?\d{4})?)(?:\.0)?$", re.ASCII)
_ZIP_AREA = re.compile(r"(\d{2,3})(?:xx|\*\*?)?", re.ASCII | re.IGNORECASE)
_POSTCODE = re.compile(r"\b(?:[A-Z]{1,2}-)?\w*\d[\w-]*(?: [A-Z]{2}\b)?|〒", re.ASCII)
_NO_COUNTRY = (
    "is not a known place. Add its state or country, or give country=, a places table or a "
    "distance matrix."
)


class Address(NamedTuple):
    """A site's cells, in the order of TEXT_PARTS."""

    name: str | None
    city: str | None
    state: str | None
    zip: str | None
    country: str | None

    @property
    def town(self) -> str | None:
        town = self.city or self.name
        return town and (f"{town}, {self.state}" if self.state else town)

    @property
    def label(self) -> str | None:
        if self.name and self.city:
            return self.name
        is_whole = self.zip and len(self.zip) > 3
        return self.town or (is_whole and us_places.zip_code(self.zip or "")) or self.zip

    @property
    def keys(self) -> list[str]:
        """What a places table or a matrix may call the site, the most exact first."""
        town = self.town
        keys = [
            self.name if self.city else None,
            town and self.country and f"{town}, {self.country}",
            town,
            self.name,
            self.zip,
            us_places.zip_code(self.zip or self.name or ""),
            self.city,
        ]
        return [key for key in dict.fromkeys(keys) if key]


@dataclass(frozen=True)
class _Query:
    parts: tuple[str, ...] = ()  # what stands before the region, split at commas
    region: str | None = None  # a state, a province or a country: "DE" may be two of them
    state: str | None = None
    zip: str | None = None
    country: str | None = None  # as stated
    is_city: bool = False  # whether the last part is surely a city's name


def checked_country(country: str | None) -> str | None:
    if country is None or country == "":
        return None
    if isinstance(country, str) and (world_places.country_code(country) or _needs_extra(country)):
        return country
    raise RequestError(
        f"country is {quoted(str(country))}. Give a code such as US or DE, or the English name.",
        field="country",
    )


def _needs_extra(country: str) -> bool:
    return not world_places.is_installed() and world_places.country_code(country) != "US"


def locate(addresses: list[Address], country: str | None, report: Report) -> list[Point | str]:
    """Each address's position, or the end of a sentence on why it has none."""
    queries = _with_regions_settled([_parse(address, country) for address in addresses])
    queries = _with_short_zips(addresses, queries)
    areas = _are_zip_areas(queries)
    _check_zips_are_us(queries, areas, report)
    results: list[Point | str] = []
    doubtful = []
    for address, query in zip(addresses, queries, strict=True):
        try:
            found = _find_here_or_at_home(query, areas, None if address.country else country)
        except NotPlacedError as error:
            results.append(str(error))
            continue
        results.append(found.point)
        if found.is_doubtful:
            doubtful.append(f"{quoted(address.town)} at {found.point}")
    if doubtful:
        report.warn(
            f"Placed by a similar name, or as the largest of its name: {listed(doubtful, 10)}. "
            "A places table overrides this."
        )
    return results


def _parse(address: Address, default_country: str | None) -> _Query:
    text = unicodedata.normalize("NFKC", (address.city or address.name or "")[-200:])
    text = re.sub(r" ?\((\w{2,3})\)$", r", \1", text)
    parts = [part for part in map(str.strip, re.split("[,;]", text)) if part]
    country, zip_text, region = address.country, address.zip, None
    if len(parts) > 1 and not _region_state(parts[-1]) and world_places.country_code(parts[-1]):
        country = parts.pop()
    elif len(parts) > 2 and _region_state(parts[-2]) and world_places.country_code(parts[-1]):
        country = parts.pop()  # Toronto, ON, CA
    if parts and (final := _FINAL_ZIP.search(parts[-1])):
        zip_text = zip_text or final[1]
        parts[-1:] = filter(None, [parts[-1][: final.start()].strip()])
    if len(parts) > 1 and _region_state(tail := _POSTCODE.sub("", parts[-1]).strip()):
        region, parts = tail, parts[:-1]
    elif parts and not address.state:
        words = parts[-1].split()
        for count in (2, 1):  # Charleston West Virginia, Boston MA
            head, tail = " ".join(words[:-count]), " ".join(words[-count:])
            is_sure = head and (len(tail) == 2 or _is_us_city(head, tail))
            if (is_sure and _region_state(tail)) or (zip_text and not head and len(tail) == 2):
                region, parts[-1] = tail, head
                break
    return _Query(
        tuple(filter(None, parts)),
        region,
        address.state,
        zip_text,
        country or (None if region and not _is_in(region, default_country) else default_country),
        is_city=bool(address.city) and not any(map(str.isdigit, text)),
    )


def _region_state(text: str) -> str | None:
    return us_places.state_code(text) or world_places.province_code(text)


def _is_in(region: str, country: str | None) -> bool:
    """Whether country= holds for a place with this region. In a US file, Toronto, ON is abroad."""
    if country is None or (code := world_places.country_code(country)) is None:
        return True
    if code in ("US", "CA"):
        return bool((us_places.state_code if code == "US" else world_places.province_code)(region))
    return world_places.country_code(region) in (None, code)


def _is_us_city(city: str, state: str) -> bool:
    with suppress(NotPlacedError):
        return bool((code := us_places.state_code(state)) and us_places.find_city(city, code))
    return False


def _with_regions_settled(queries: list[_Query]) -> list[_Query]:
    """DE is Delaware or Germany for the whole file: the state, if most of its towns are there."""
    votes: dict[str, Counter[bool]] = defaultdict(Counter)
    for query in queries:
        if query.region and query.parts and not query.country:
            votes[name_key(query.region)][_is_in_region(query.parts[-1], query.region)] += 1
    abroad = {
        region
        for region, count in votes.items()
        if count[False] > count[True] and world_places.country_code(region)
    }
    return [
        replace(query, country=query.region)
        if query.region and not query.country and name_key(query.region) in abroad
        else replace(query, state=query.state or query.region)
        for query in queries
    ]


def _is_in_region(city: str, region: str) -> bool:
    province = world_places.province_code(region)
    if province is None or not world_places.country_code(region):
        return _is_us_city(city, region)
    with suppress(NotPlacedError):
        return bool(world_places.find_town(city, "CA", region))
    return False


def _with_short_zips(addresses: list[Address], queries: list[_Query]) -> list[_Query]:
    """Among sites named by ZIP codes, 2108 has lost a zero. Elsewhere it is a site's number."""
    if 2 * sum(bool(query.zip and not query.parts) for query in queries) < len(queries):
        return queries
    codes = [us_places.zip_code(address.name or "") for address in addresses]
    return [
        replace(query, parts=(), zip=code) if code and not query.zip else query
        for code, query in zip(codes, queries, strict=True)
    ]


def _are_zip_areas(queries: list[_Query]) -> bool:
    """Bids often give three digits. Among whole codes, three digits have lost two zeros."""
    codes = [query.zip for query in queries if query.zip]
    return 2 * sum(bool(_ZIP_AREA.fullmatch(code)) for code in codes) > len(codes)


def _check_zips_are_us(queries: list[_Query], areas: bool, report: Report) -> None:
    """Four in ten five-digit numbers are US ZIP codes, so other countries' codes often match."""
    if areas:
        report.warn("ZIP codes of three digits were placed in the middle of their area.")
        return
    bare = [query.zip for query in queries if query.zip and not query.country and not query.state]
    unknown = [text for text in bare if not _zip_entry(text)]
    if len(unknown) > max(2, 0.3 * len(bare)) and len(unknown) < len(bare):
        raise FileError(
            f"{len(unknown):,} of {len(bare):,} postal codes are not US ZIP codes, such as "
            f"{quoted(unknown[0])}. If the file is from the US, give country='US'. Otherwise give "
            "towns with their country, or a places table."
        )


def _zip_entry(text: str) -> us_places.Zip | None:
    code = us_places.zip_code(unicodedata.normalize("NFKC", text))
    return us_places.find_zip(code) if code else None


def _find_here_or_at_home(query: _Query, areas: bool, home: str | None) -> Found:
    """In a file from Italy, the TO of "Torino, TO" is a province and not Tonga."""
    try:
        return _find(query, areas)
    except NotPlacedError:
        if not home or query.country == home or len(query.country or query.region or "") != 2:
            raise
        with suppress(NotPlacedError):
            return replace(_find(replace(query, country=home), areas), is_doubtful=True)
        raise


def _find(query: _Query, areas: bool) -> Found:
    province = world_places.province_code(query.state or "")
    if query.country:
        country = world_places.country_code(query.country)
        if country is None:
            raise NotPlacedError(
                f"cannot be looked up. {world_places.EXTRA_REMEDY}"
                if _needs_extra(query.country)
                else f"is in {quoted(query.country)}, which is not a known country."
            )
    else:
        country = "CA" if province else None
    if country in (None, "US"):
        return _find_in_us(query, areas)
    return _find_abroad(query, country or "")


def _find_in_us(query: _Query, areas: bool) -> Found:
    state = us_places.state_code(query.state or "")
    city = query.parts[-1] if query.parts else None
    may_be_us = bool(state or query.country or not query.state)
    area = _ZIP_AREA.fullmatch(query.zip or "")
    if area and (areas or not area[0].isdigit()):
        if may_be_us and not (city and state):
            return us_places.find_zip_area(area[1].zfill(3))
    elif may_be_us and (entry := _zip_entry(query.zip or "")) and state in (None, entry.state):
        # 10115 is a code in New York, and in Berlin.
        is_unchecked = state or query.country or not query.is_city
        if is_unchecked or name_key(city or "") in (name_key(n) for ns in entry.names for n in ns):
            return Found(entry.point)
    if city and (state or (query.country and not query.state)):
        try:
            return us_places.find_city(city, state)
        except NotPlacedError as error:
            if world_places.is_installed() or len(query.region or "") != 2:
                raise
            raise NotPlacedError(f"{error} {world_places.EXTRA_REMEDY}") from None
    if query.zip and not city:
        raise NotPlacedError(f"is not a ZIP code in {state or 'the US'}.")
    extra = "" if world_places.is_installed() else f" {world_places.EXTRA_REMEDY}"
    raise NotPlacedError(_NO_COUNTRY + extra)


def _find_abroad(query: _Query, country: str) -> Found:
    """Of "street, town, region", the first part that is a town."""
    failure = NotPlacedError(
        "has no town's name. Outside the US, postal codes need a places table."
    )
    names = list(filter(None, (_POSTCODE.sub("", part).strip() for part in query.parts)))
    for number, name in enumerate(names):
        try:
            found = world_places.find_town(name, country, query.state)
        except AmbiguousError:
            raise
        except NotPlacedError as error:
            failure = error
        else:
            return replace(found, is_doubtful=found.is_doubtful or number > 0)
    raise failure
