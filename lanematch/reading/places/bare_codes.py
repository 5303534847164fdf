"""Works out the country of postcodes that come with no town, state or country.

Four in ten five-digit numbers are US ZIP codes, so a code that fits proves nothing by itself.
"""

import re
from statistics import fmean

from lanematch.errors import FileError
from lanematch.errors.findings import GIVE_COUNTRY, Finding
from lanematch.reading.places.candidate_search import Search, countries_of
from lanematch.reading.places.gazetteers import postcodes, us_places
from lanematch.reading.places.gazetteers.countries import country_name
from lanematch.reading.report import Report
from lanematch.reading.words.texts import listed, quoted, unaccented

_FOREIGN_HEADER = re.compile(r"plz|postleit|code.?postal|codigo|\bc\.?[ae]?p\b|郵便|邮")
_ZIP_PLUS_FOUR = re.compile(r"\d{5}-?\d{4}")
# Countries with codes of five digits, in which a file with Latin letters is as likely to lie.
_LIKELY_RIVALS = {"DE", "ES", "FI", "FR", "IT", "MX", "TR"}
_TOO_MANY_FOR_CHANCE = 12
_SAMPLE_CODES = 500


def search_bare_codes(
    searches: list[Search], home: str | None, headers: str, report: Report
) -> None:
    """Look up the addresses that are only a postcode.

    They are sought in the countries of the file's other sites, or else in the one country that all
    the codes fit.
    """
    bare = [search for search in searches if search.is_bare_code]
    short = [s for s in bare if not s.address.zip and len(s.first.code or "") < 5]
    coded = sum(bool(search.first.code) for search in searches)
    # Among names, or with nothing to say that they are postcodes, short numbers are sites' own.
    if 2 * coded < len(searches) or (2 * len(short) > coded and not home):
        for search in short:
            search.best = []
        bare = [search for search in bare if search.address.zip or len(search.first.code or "") > 4]
    if home and home != "US" and any(not search.address.zip for search in bare):
        report.warn(
            Finding(
                "country_guessed",
                f"Sites that are numbers were read as postcodes of {country_name(home)}.",
            )
        )
    if home or not bare:
        return
    starts = max(search.starts for search in bare)
    codes = [search.first.code or "" for search in bare[:: 1 + len(bare) // _SAMPLE_CODES]]
    known = list(countries_of(searches))
    says_us = "zip" in headers.lower() or not {"CA", "MX"}.isdisjoint(known)
    countries = list(dict.fromkeys([*known, *["US"] * bool(known and says_us)]))
    shares = {c: fmean(_has(c, code, starts) for code in codes) for c in countries}
    countries.sort(key=lambda country: (-shares[country], country != "US"))
    if not countries or (shares[countries[0]] < 0.5 and 2 * len(bare) > len(searches)):
        found = _country_of(codes, headers, starts, report)
        countries, shares = [found] if found else [], {}
    is_proven = len(codes) >= _TOO_MANY_FOR_CHANCE and max(shares.values(), default=1) > 0.97
    for search in bare:
        fitting = (
            c for c in countries if len(countries) == 1 or _has(c, search.first.code or "", starts)
        )
        if country := next(fitting, None):
            search.look_in(country, is_sure=True)
            if not is_proven and (other := next(fitting, None)):
                doubt = "was read as a postcode of {}, but {} has it too.".format(
                    *map(country_name, (country, other))
                )
                search.best = [each._replace(doubt=doubt) for each in search.best]


def _has(country: str, code: str, starts: int) -> bool:
    find = us_places.find_zip if country == "US" else postcodes.postcodes_of(country).find
    area = find(code, starts)
    return bool(area and (area.is_whole or starts))


def _country_of(codes: list[str], headers: str, starts: int, report: Report) -> str | None:
    """Return the one country that a file's bare postcodes fit, or None.

    Raise `FileError` if they fit several, or if they look meant as US ZIP codes but mostly are not.
    """
    headers = unaccented(headers)
    unknown = [code for code in codes if not us_places.find_zip(code, starts)]
    fits_us = len(unknown) <= max(2, 0.3 * len(codes)) and len(unknown) < len(codes)
    says_us = "zip" in headers or any(map(_ZIP_PLUS_FOUR.fullmatch, codes))
    is_proven = not starts and len(codes) >= _TOO_MANY_FOR_CHANCE and len(unknown) < len(codes) / 5
    if fits_us and (is_proven or (says_us and (starts or not unknown))):
        if not is_proven and not any(map(_ZIP_PLUS_FOUR.fullmatch, codes)):
            _warn("US", report)
        return "US"
    counts = {} if starts else postcodes.countries_with(codes)
    is_us = fits_us and not _FOREIGN_HEADER.search(headers) and (says_us or not starts)
    counts["US"] = is_us * (len(codes) - len(unknown))
    most = max(counts.values())
    best = [country for country, count in counts.items() if count == most]
    if "US" in best and (says_us or _LIKELY_RIVALS.isdisjoint(best)):
        best = ["US"]
    is_clear = most >= max(0.9 * len(codes), _TOO_MANY_FOR_CHANCE)
    if (best == ["US"] and most) or (len(best) == 1 and is_clear):
        _warn(best[0], report)
        return best[0]
    remedy = ("Add the towns or the countries, or ", GIVE_COUNTRY, ".")
    if len(unknown) > max(2, 0.3 * len(codes)) and (most or says_us):
        raise FileError(
            Finding(
                "country_unknown",
                f"{len(unknown) / len(codes):.0%} of the postal codes are not US ZIP codes, such "
                f"as {quoted(unknown[0])}, and nothing says where they are. ",
                *remedy,
            )
        )
    if most == len(codes):
        places = listed([country_name(country) for country in sorted(best)])
        raise FileError(
            Finding(
                "country_unknown",
                f"No row names the country of its postal code. They exist in {places}. ",
                *remedy,
            )
        )
    return None


def _warn(country: str, report: Report) -> None:
    report.warn(
        Finding(
            "country_guessed",
            f"No row names the country of its postal code. The codes were read as those of "
            f"{country_name(country)}. If that is wrong, ",
            GIVE_COUNTRY,
            ".",
        )
    )
