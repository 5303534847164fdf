"""Tells which standard column a header stands for, by its words alone."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping

from lanematch.freight.dated_loads import STOPS
from lanematch.freight.lane_columns import LANE_COLUMNS
from lanematch.freight.lanes import Geometry
from lanematch.reading.words.texts import unaccented
from lanematch.reading.words.vocabulary import UNKNOWN, meanings

SIDES = ("origin", "destination")
STOP = "stop"  # this takes the place of both sides in a file with a row for each stop
# Each part of a site, with the meanings that name it. The earlier ones are the more certain.
_TEXT_PARTS = {
    "": ", place, place name, name, place id, id, place address",
    "city": "city, city name, city state, city state zip, city country, city zip, address",
    "state": "state, state id, state name",
    "zip": "zip, zip id",
    "country": "country, country id, country name",
}
_POSITION_PARTS = {
    "lat": "lat",
    "lon": "lon",
    "x": "x, x km",
    "y": "y, y km",
    "lat_lon": "lat lon, point",
    "lon_lat": "",  # as lat_lon, with the words the other way round
    "x_y": "x y",
}
TEXT_PARTS, POSITION_PARTS = tuple(_TEXT_PARTS), tuple(_POSITION_PARTS)
# The ways to give a site's position, the preferred first.
POSITIONS: dict[tuple[str, ...], Geometry] = {
    ("lat", "lon"): "sphere",
    ("lat_lon",): "sphere",
    ("lon_lat",): "sphere",
    ("x", "y"): "plane",
    ("x_y",): "plane",
}
_WHOLE_LANE = {
    "lane_id": "lane id, id, load id",
    "company": "company, shipper, company name, shipper name, company shipper, "
    "company shipper name, company id, shipper id",
    "lane": "lane, lane name, origin destination, lane origin destination",
    **{column.name: column.headers for column in LANE_COLUMNS},
    # What these are depends on their cells.
    "load": "load",
    "days": "days",
}


def role(side: str, part: str) -> str:
    return "_".join(filter(None, (side, part)))


# A time of day may have a column of its own, beside the date's.
DATE_PARTS = ("at", "from", "until", "time", "from_time", "until_time")
DATE_ROLES = tuple(role(stop, part) for stop in STOPS for part in DATE_PARTS)
LANE_ROLES = (
    "lane_id",
    "company",
    "lane",
    *(role(side, part) for part in TEXT_PARTS for side in SIDES),
    *(role(side, part) for side in SIDES for part in POSITION_PARTS),
    *(column.name for column in LANE_COLUMNS),
    *DATE_ROLES,
    # These help to read the others, and are not kept with a lane.
    *("lane_hint", "load_id", "distance_unit", "period", "price_unit", "currency"),
    *("stop_number", "stop_type"),
    *(role(STOP, part) for part in (*TEXT_PARTS, *POSITION_PARTS, *DATE_PARTS)),
)


def position_parts(numbers: Mapping[str, int], side: str) -> tuple[str, ...]:
    return next((p for p in POSITIONS if all(role(side, part) in numbers for part in p)), ())


def has_text(numbers: Mapping[str, int], side: str) -> bool:
    return "lane" in numbers or any(role(side, part) in numbers for part in ("", "city", "zip"))


def has_place(numbers: Mapping[str, int], side: str) -> bool:
    return (
        bool(position_parts(numbers, side))
        or has_text(numbers, side)
        or role(side, "state") in numbers
    )


def names_a_load(header: str) -> bool:
    """True if the header of a column of ids says that they identify loads, and not lanes."""
    return "load" in meanings(header)


def _rules(wordings: Mapping[str, str]) -> dict[frozenset[str], tuple[str, int]]:
    return {
        frozenset(wording.split()): (name, rank)
        for name, listed in wordings.items()
        for rank, wording in enumerate(listed.split(","))
        if listed
    }


_PART_RULES, _LANE_RULES = _rules(_TEXT_PARTS | _POSITION_PARTS), _rules(_WHOLE_LANE)
# Such as the N of "Latitude (°N)".
_BESIDE_AN_AXIS = {UNKNOWN, "point", "place", "city", "zip", "address", "x", "y", "count"}
# These words name an end indirectly: lat1 and lat2, Shipper City and Consignee City, Load City and
# Unload City.
_INDIRECT_SIDES = {
    "first": "origin",
    "shipper": "origin",
    "load": "origin",
    "second": "destination",
    "consignee": "destination",
}


def site_part(words: tuple[str, ...]) -> tuple[str, int] | None:
    """Tell from a header's words which part of a site its column holds, such as "city" or "lat".

    Return that with a rank that is lower for surer wording, or None.
    """
    found = set(words)
    if axes := found & {"lat", "lon"}:
        # Whatever else it says, as in "centroid latitude", a latitude is a latitude.
        if found - axes - _BESIDE_AN_AXIS:
            return None
        order = [word for word in words if word in axes]
        return "_".join(order), len(found - axes)
    if found & {"x", "y"}:
        found -= {"point", "place"}
    elif found & {"city", "state", "zip", "country", "point"}:
        found -= {"place"} if len(found) < 3 else {"place", "address"}
    return _PART_RULES.get(frozenset(found))


def lane_candidates(headers: list[str]) -> dict[str, list[tuple[int, int]]]:
    """Map each standard column to the headers that may be it, as (rank, column) with the best
    first.
    """
    found: dict[str, list[tuple[int, int]]] = defaultdict(list)
    indirect: dict[tuple[str, str], list[tuple[int, int]]] = defaultdict(list)
    for column, header in enumerate(headers):
        words = meanings(header)
        rule = _LANE_RULES.get(frozenset(words) - {"percent"})
        if rule and ("percent" not in words or rule[0] == "fill"):
            rank = -1 if header.lower() == rule[0] else rule[1]
            found[rule[0]].append((rank, column))
        elif sided := _sided_part(words, {side: side for side in SIDES}):
            name = role(*sided[:2])
            found[name].append((-1 if header.lower() == name else sided[2], column))
        elif (sided := _sided_part(words, _INDIRECT_SIDES)) and (sided[1] or "place" in words):
            indirect[sided[:2]].append((sided[2], column))
    for side, part, column in _repeated_parts(headers):
        found[role(side, part)].append((99, column))
    direct = set(found)
    for (side, part), ranked in indirect.items():
        kin = TEXT_PARTS if part in TEXT_PARTS else POSITION_PARTS
        if direct.isdisjoint(role(side, other) for other in kin):
            found[role(side, part)] = ranked
    return {name: sorted(ranked) for name, ranked in found.items()}


def _sided_part(words: tuple[str, ...], sides: Mapping[str, str]) -> tuple[str, str, int] | None:
    named = {sides[word] for word in words if word in sides}
    # Lane Origin City is the origin's city, but Lane 1 is no site.
    implied = {"lane", "load"} if "origin" in sides else set()
    part = site_part(tuple(word for word in words if word not in sides and word not in implied))
    return (named.pop(), *part) if len(named) == 1 and part else None


def _repeated_parts(headers: list[str]) -> Iterator[tuple[str, str, int]]:
    """Yield the side, part and column of headers that come twice and name no side, as State and Zip
    do in "Origin, State, Zip, Destination, State, Zip".
    """
    columns: dict[str, list[int]] = defaultdict(list)
    sides = list(SIDES)
    named = [side for header in headers for side in meanings(header) if side in SIDES]
    if named[:1] == ["destination"]:
        sides.reverse()
    for column, header in enumerate(headers):
        # pandas tells a repeated header from the first by adding .1.
        part = site_part(meanings(header.removesuffix(".1")))
        if part and part[0]:
            columns[part[0]].append(column)
    for name, pair in columns.items():
        if len(pair) == 2 and meanings(headers[pair[0]]) == meanings(
            headers[pair[1]].removesuffix(".1")
        ):
            yield from zip(sides, (name, name), pair, strict=True)


# Words that name an end only beside their partner. Goods flow from an earlier one to a later one.
_PAIRED_WORDS = (
    ("sf", "st"),
    ("van", "naar"),
    ("de|da|desde", "a|para|hasta|vers"),
    ("skad|z", "dokad|do"),
    (
        "supplier|vendor|seller|producer|farm|mine|lieferant|fournisseur|proveedor|shipper|sender",
        "plant|factory|mill|werk|usine|planta|工場|工厂",
        "warehouse|depot|dc|hub|terminal|lager|entrepot|almacen|倉庫|仓库",
        "customer|client|buyer|store|shop|retailer|dealer|market|kunde|cliente|consignee|receiver|店舗|门店",
    ),
)


def paired_candidates(headers: list[str]) -> dict[str, int]:
    """Find the origin and destination columns of a file that names them by two parties, as
    Warehouse City and Customer City do.
    """
    plain = [unaccented(re.sub(r"(?<=[a-z])(?=[A-Z])|[_.]", " ", h[:100])) for h in headers]
    for chain in _PAIRED_WORDS:
        parties = []
        for words in chain:
            pattern = re.compile(rf"^(?:{words})(?![a-z])|(?<![a-z])(?:{words})$")
            rests = {c: pattern.sub("", h, 1) for c, h in enumerate(plain) if pattern.search(h)}
            parts = [(part, c) for c, rest in rests.items() if (part := site_part(meanings(rest)))]
            if parts:
                parties.append({part: c for (part, _), c in sorted(parts, key=lambda p: -p[0][1])})
        # A party with a name alone is no site, if two others have addresses.
        placed = [party for party in parties if set(party) - {""}]
        if len(ends := placed or parties) == 2:
            return {
                role(s, part): c
                for s, end in zip(SIDES, ends, strict=True)
                for part, c in end.items()
            }
    return {}
