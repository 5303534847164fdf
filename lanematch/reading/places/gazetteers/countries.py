"""Finds countries by their codes and names."""

import gettext
from functools import cache, lru_cache

from lanematch.errors import RequestError
from lanematch.reading.places.gazetteers import world_places
from lanematch.reading.places.gazetteers.entries import name_key
from lanematch.reading.words.texts import quoted

_OTHER_NAMES = {
    "US": "US, USA, U.S., U.S.A., United States, United States of America, 米国, アメリカ, EEUU",
    "GB": "UK, Great Britain, England, Scotland, Wales, Northern Ireland, Großbritannien",
    "JP": "日本, Nippon",
    "DE": "Deutschland, GER",
    "NL": "Netherlands, Nederland, Holland",
    "BE": "België, Belgique",
    "AT": "Österreich",
    "CH": "Schweiz, Suisse",
    "ES": "España",
    "IT": "Italia",
    "PL": "Polska",
    "CZ": "Czech Republic, Tschechien",
    "GR": "EL",
    "TR": "Türkiye, Turkey",
    "BR": "Brasil",
    "KR": "Korea",
    "AE": "UAE",
}
_LANGUAGES = "en de fr es pt pt_BR it nl pl cs sv da nb fi hu ro tr ru uk el ja ko zh_CN zh_TW"
# What stands before a European postcode, as on cars: D-20095, A-4020.
_VEHICLE_CODES = "A AT, B BE, D DE, E ES, F FR, H HU, I IT, L LU, N NO, P PT, S SE, SF FI, SLO SI"
VEHICLE_CODES = dict(pair.split() for pair in _VEHICLE_CODES.split(","))


def checked_country(country: str | None) -> str | None:
    """Return the ISO code for a caller's `country` option, or raise if it is unknown.

    Without the `world` extra, an unknown name is returned as it is.
    """
    if country is None or country == "":
        return None
    if isinstance(country, str) and (country_code(country) or not world_places.is_installed()):
        return country_code(country) or country
    raise RequestError(
        f"country is {quoted(str(country))}. Give a code such as US or DE, or the English name.",
        field="country",
    )


def country_code(text: str) -> str | None:
    return _country_code(text, world_places.is_installed())


def country_name(code: str) -> str:
    if code == "US" or not world_places.is_installed():
        return "the US" if code == "US" else code
    return str(world_places.all_countries()[code]["name"])


def neighbours(code: str) -> list[str]:
    if not world_places.is_installed():
        return []
    return [
        each
        for each in world_places.all_countries()[code]["neighbours"].split(",")
        if each in world_places.all_countries()
    ]


@lru_cache(maxsize=4096)
def _country_code(text: str, with_extra: bool) -> str | None:
    key = name_key(text.replace(".", ""))
    found = _names(with_extra).get(key)
    is_name = len(key) > 3 or not key.isascii()
    return _translated_names().get(key) if with_extra and is_name and not found else found


@cache
def _names(with_extra: bool) -> dict[str, str]:
    names = {code: listed.split(",") for code, listed in _OTHER_NAMES.items()}
    for code, country in world_places.all_countries().items() if with_extra else ():
        names.setdefault(code, []).extend([code, country["iso3"], country["name"]])
    return {name_key(n.replace(".", "")): code for code, listed in names.items() for n in listed}


@cache
def _translated_names() -> dict[str, str]:
    if not world_places.package_folder("pycountry"):
        return {}
    import pycountry

    names = {
        name: country.alpha_2
        for country in pycountry.countries
        for kind in ("name", "common_name", "official_name")
        if (name := dict(country).get(kind)) and country.alpha_2 in world_places.all_countries()
    }
    found: dict[str, str] = {}
    for language in reversed(_LANGUAGES.split()):  # so that the earlier language wins
        words = gettext.translation("iso3166-1", pycountry.LOCALES_DIR, [language], fallback=True)
        found |= {name_key(words.gettext(name)): code for name, code in names.items()}
    return found
