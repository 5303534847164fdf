"""Holds the cells that describe a site, and splits their text into town, regions and postcode."""

import re
import unicodedata
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

from lanematch.reading.places.gazetteers import regions, us_places
from lanematch.reading.places.gazetteers.countries import VEHICLE_CODES, country_code

_CODE = re.compile(
    r"""(?<![^\s,;(/|-])
    (?:(?P<prefix>[A-Za-z]{1,3})-\ ?(?=\d|[A-Z]{1,2}\d)|(?P<joined>[A-Z]{2}|[DAF])(?=\d{4}))?
    (?P<code>
        \d{5}[-\ ]?\d{4} | \d\d\.?\d{3}-\d{3} | \d{3,4}-\d{3,4} | \d\d-\d{3} | \d{3}\ \d{2,3}
        | \d{4}[A-Z]{2} | \d{4,8}(?:\.0)? | [A-Z]\d{4}[A-Z]{3} | \d{2,3}(?:xxx?|XXX?|\*+)
        | (?i:[A-Z]\d[A-Z]\ ?\d[A-Z]\d | [A-Z]{1,2}\d[A-Z\d]?\ ?\d[A-Z]{2})
        | [A-Z]\d[\dW]\ [A-Z\d]{4} | (?(prefix)\d{2,3}|(?!))
    )(?![^\s,;)/|])""",
    re.VERBOSE | re.ASCII,
)
_SHORT_CODE = re.compile(r"(?P<code>(?<=[ ,])[A-Z]{1,2}\d[A-Z\d]?(?=,|$)|^\d{3}(?= \D)|^\d+$)")
_DUTCH_CODE = re.compile(r"(?<![\w-])(?:(?P<prefix>NL)-)?(?P<code>\d{4} [A-Z]{2})\b")
_PLAIN = re.compile(
    r"([A-Za-z\xc0-\u017f][A-Za-z\xc0-\u017f .']*[a-z\xe0-\u017f]|[A-Z ]+)(?:, ?([A-Z]{2}))?"
)
_HOUSE_NUMBER = re.compile(r"^\W*\d|\d\w?$|#")
_AT_CODE = "\0"
_BETWEEN_PARTS = re.compile(r"[,;|/()_]| [-\u2013] |(?<=\w\w\w)-(?=[A-Z]{2}$)")
_NOISE = re.compile(r"(?i)\bcedex(?: \d\d?\b)?|〒|\b(?:C\.?P\.?|CEP|PLZ|ZIP):?(?= ?\d)")
_LEADING_TAG = re.compile(r"([A-Z]{2,3})[ -](\D.*)")
_CHINESE_PROVINCE = re.compile("(?:中国)?(.{2,3}省|.{2,6}自治区)(.+)")
_MOST_PARTS = 6


class Address(NamedTuple):
    """The text that a row gives for one site: its name, city, state, postcode and country.

    `in_lane` is its name within a cell such as "Boston -> Newark".
    """

    name: str | None
    city: str | None = None
    state: str | None = None
    zip: str | None = None
    country: str | None = None
    in_lane: str | None = None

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
        """The names by which a places table or a matrix may list this site, most exact first."""
        town = self.town
        keys = [
            self.name if self.city else None,
            town and self.country and f"{town}, {self.country}",
            town,
            self.name,
            self.zip,
            us_places.zip_code(self.zip or self.name or ""),
            self.city,
            self.in_lane,
            None if town or self.zip else self.state,
        ]
        return [key for key in dict.fromkeys(keys) if key]

    @property
    def described(self) -> str:
        return " ".join(filter(None, (self.town or self.in_lane or self.state, self.zip)))


class Parse(NamedTuple):
    """One possible split of an address into its town, its regions and its postcode."""

    town: str | None
    tags: tuple[str, ...]  # regions and countries; only the lists can tell which, since DE is both
    code: str | None
    is_guess: bool = False  # a guess holds only in a country that knows every tag
    passed_over: str | None = None  # what stands before the town, unless that is a street


def stated_country(address: Address) -> str | None:
    """Return the code of the country in an address's country cell, or None. "NA" gives None, since
    programs also write that for an empty cell.
    """
    text = address.country
    return None if text is None or text == "NA" else VEHICLE_CODES.get(text) or country_code(text)


def parses(address: Address) -> Iterator[Parse]:
    """Yield each way to split an address into town, regions and postcode, the likeliest first."""
    tags: tuple[str, ...] = (address.state,) if address.state else ()
    if address.country and address.country != "NA" and not stated_country(address):
        tags += (address.country,)
    code = address.zip
    if code and not code.isdigit():
        code = unicodedata.normalize("NFKC", code).lstrip("〒 ")
        if (whole := _CODE.fullmatch(code)) and (prefix := _prefix(whole)):
            tags, code = (*tags, prefix), whole["code"]
        code = code.removesuffix(".0") or None
    # A name beside a city is a site's, but it may be all that is known of the two.
    texts = list(filter(None, (address.city or address.name, address.in_lane)))
    if texts and address.country != "NA" and (plain := _PLAIN.fullmatch(texts[0])):
        # Most sites end here, so the others are worked out only when they are asked for.
        own = (plain[2],) if plain[2] and plain[2] not in tags else ()
        yield Parse(plain[1], own + tags, code)
    for text in texts:
        for each in _wordings(text):
            if tags or code:
                more = tuple(tag for tag in tags if tag not in each.tags)
                each = each._replace(tags=each.tags + more, code=code or each.code)
            if address.country == "NA":
                yield each._replace(tags=(*each.tags, "NA"), is_guess=True)
            yield each
    if not texts:
        yield Parse(None, tags, code)


def _prefix(code: re.Match[str]) -> str | None:
    prefix = (code.groupdict().get("prefix") or code.groupdict().get("joined") or "").upper()
    return VEHICLE_CODES.get(prefix, prefix) or None


def _wordings(text: str) -> Iterator[Parse]:
    text = unicodedata.normalize("NFKC", text[-200:])
    if not any(map(str.isdigit, text)):
        return _with_code(text, None)
    text = _NOISE.sub(" ", text).strip()
    codes: list[re.Match[str] | None] = [*_CODE.finditer(text)]
    codes = codes[-1:] or [_SHORT_CODE.search(text)]
    # The letters of 3011 AB are part of a Dutch code, and those of 4020 AT are not.
    if dutch := _DUTCH_CODE.search(text):
        codes.insert(bool(country_code(dutch["code"][-2:])), dutch)
    return chain.from_iterable(_with_code(text, code) for code in codes)


def _with_code(text: str, found: re.Match[str] | None) -> Iterator[Parse]:
    code, prefix = (found["code"], _prefix(found)) if found else (None, None)
    if found:
        text = f"{text[: found.start()]}{_AT_CODE}{text[found.end() :]}"
    marked = [part for part in map(str.strip, _BETWEEN_PARTS.split(text)) if part][-_MOST_PARTS:]
    parts, house_number_at = _without_code(marked) if found else (marked, -1)
    more = (prefix,) if prefix else ()
    if not parts:
        yield Parse(None, more, code)
    for at, parse in _arranged(parts):
        if found:
            own_code = None if at > house_number_at >= 0 else code
            parse = parse._replace(tags=parse.tags + more, code=own_code)
        yield parse


def _without_code(marked: list[str]) -> tuple[list[str], int]:
    """Take the postcode's placeholder out of an address's comma-separated parts, splitting a part
    there. Return the parts, and 0 if the code might really be a house number in the first part, or
    else -1.
    """
    parts: list[str] = []
    house_number_at = -1
    for part in marked:
        before, is_code, after = map(str.strip, part.partition(_AT_CODE))
        if is_code and not parts and (len(before) > 3 or len(after) > 3):
            house_number_at = 0
        parts += filter(None, (before, after))
    return parts, house_number_at


def _arranged(parts: list[str]) -> Iterator[tuple[int, Parse]]:
    """Yield each way to take one part of an address as its town and others as its regions, with the
    index of the town's part.
    """

    streets = [bool(_HOUSE_NUMBER.search(part)) for part in parts]

    def before(at: int) -> str | None:
        return (
            ", ".join(part for part, street in zip(parts[:at], streets, strict=False) if not street)
            or None
        )

    # An address ends with its town, its state and perhaps its country.
    usual = len(parts) - 2 - (len(parts) > 2 and bool(country_code(parts[-1])))
    order = sorted(range(len(parts)), key=lambda at: (streets[at], at < usual, abs(at - usual)))
    for at in order:
        part, after = parts[at], tuple(parts[at + 1 :])
        if prefecture := regions.PREFECTURE.match(part):
            town = part[prefecture.end() :].strip() or None
            yield at, Parse(town, (prefecture[0], *after), None)
        elif province := _CHINESE_PROVINCE.fullmatch(part):
            yield at, Parse(province[2].strip(), (province[1], *after), None)
        elif not at or not _is_tag(part) or (after and len(part) > 2):
            yield at, Parse(part, after, None, False, before(at))
    for at in order:
        part, after = parts[at], tuple(parts[at + 1 :])
        if after and not _is_tag(after[0]):  # Frankfurt (Oder)
            yield at, Parse(f"{part} {after[0]}", after[1:], None, True, before(at))
        if at and len(parts) < 4:  # Germany, Hamburg
            yield at, Parse(part, (*parts[:at], *after), None, True)
        if leading := _LEADING_TAG.fullmatch(part):  # DE Hamburg
            yield at, Parse(leading[2], (leading[1], *after), None, True)
        words = part.split()
        for cut in range(len(words) - 1, max(len(words) - 8, 0), -1):  # Boston MA USA
            town, rest = " ".join(words[:cut]), words[cut:]
            for split in range(len(rest)):
                tags = tuple(filter(None, (" ".join(rest[:split]), " ".join(rest[split:]))))
                yield at, Parse(town, tags + after, None, True, before(at))
    if parts and len(parts) < 3:  # MA 02108
        yield 0, Parse(None, tuple(parts), None, True)


def _is_tag(part: str) -> bool:
    is_code = len(part) < 3 or (len(part) == 3 and part.isupper())
    return (is_code and part.isascii()) or bool(regions.state_code(part) or country_code(part))
