"""Finds the town in a Japanese address, which runs from town to street with nothing between its
parts.

GeoNames lacks the Japanese names of many towns and misplaces some, so vendor/japan.tsv lists every
municipality, at the middle of its postcodes.
"""

import re
from collections import defaultdict
from functools import cache
from pathlib import Path

from lanematch.reading.places.gazetteers import world_places
from lanematch.reading.places.gazetteers.entries import Town, km_between
from lanematch.reading.places.gazetteers.regions import listed_regions

_TOWN = re.compile("(?:.+?郡)?(.+?[市区町村]市?)")
_DISTRICT = re.compile("^.{1,5}?郡")
_SAME_KANA = str.maketrans("ヶヵ", "ケカ")
_SAME_TOWN_KM = 30
_PEOPLE_A_CODE = 500


def find_town(address: str, prefectures: list[str]) -> list[Town]:
    """Return the towns with which a Japanese address may start, within these prefectures, or
    anywhere if none is given.
    """

    def inside(towns: list[Town]) -> list[Town]:
        return [town for town in towns if not prefectures or town.region in prefectures]

    short = _TOWN.match(address)
    spellings = [address, short[1], short[1][:-1]] if short else [address, f"{address}市"]
    if "区" in address and prefectures == [listed_regions("JP", "東京都")[0].code]:
        spellings.append("東京")
    named = (inside(world_places.towns_of("JP").named(name)) for name in spellings)
    towns = next(filter(None, named), [])
    listed = next(filter(None, map(inside, _municipalities_at_start(address))), [])
    # GeoNames has the town's centre, which is better than the middle of its area.
    return [
        found
        for own in listed
        for found in [t for t in towns if km_between(t.point, own.point) < _SAME_TOWN_KM] or [own]
    ] or towns


def _municipalities_at_start(address: str) -> list[list[Town]]:
    """Return the Japanese municipalities whose names an address starts with, the longest names
    first.
    """
    address = address.replace(" ", "").translate(_SAME_KANA)
    starts = [
        text[:size]
        for text in (address, _DISTRICT.sub("", address))
        for size in range(min(len(text), 12), 1, -1)
    ]
    names = [*starts, *(address + kind for kind in "市区町村")]
    return [_municipalities().get(name, []) for name in names if world_places.is_installed()]


@cache
def _municipalities() -> dict[str, list[Town]]:
    towns = defaultdict(list)
    text = Path(__file__).with_name("vendor").joinpath("japan.tsv").read_text("utf-8")
    for prefecture, name, lat, lon, codes in map(str.split, text.splitlines()):
        region, point = listed_regions("JP", prefecture)[0].code, (float(lat), float(lon))
        towns[name.translate(_SAME_KANA)].append(Town(point, _PEOPLE_A_CODE * int(codes), region))
    return towns
