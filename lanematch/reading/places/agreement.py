"""Checks a row's own coordinates against the town, state, postcode or country that it also names.

Loading the lists of places would take longer than reading the file. So every site is held against
its US state, and only those that lie furthest from the others of their region are looked up.
"""

import re
from collections.abc import Iterator

import numpy as np

from lanematch.reading.formats.numbers import Flags
from lanematch.reading.places import regions, us_places, world_places
from lanematch.reading.places.addresses import Address, stated_country, wordings
from lanematch.reading.places.countries import country_code, country_name
from lanematch.reading.places.gazetteers import Point, km_between
from lanematch.reading.places.postcodes import postcodes_of
from lanematch.reading.places.sites import Sites
from lanematch.reading.report import Report
from lanematch.reading.texts import Texts, quoted
from lanematch_kernel._grouping import group_rows
from lanematch_kernel.arrays import Floats, Ints

# South, north, west and east, in whole degrees.
_STATE_BOUNDS = """AK 51 72 -180 -129, AL 30 35 -89 -84, AR 33 37 -95 -89, AZ 31 37 -115 -109,
    CA 32 42 -125 -114, CO 37 41 -109 -102, CT 41 43 -74 -71, DC 38 39 -78 -76, DE 38 40 -76 -75,
    FL 24 31 -88 -80, GA 30 35 -86 -80, GU 13 14 144 145, HI 19 23 -160 -154, IA 40 44 -97 -90,
    ID 42 49 -118 -111, IL 37 43 -92 -87, IN 37 42 -88 -84, KS 37 40 -103 -94, KY 36 40 -90 -82,
    LA 29 34 -95 -89, MA 41 43 -74 -69, MD 37 40 -80 -75, ME 43 48 -72 -66, MI 41 48 -91 -82,
    MN 43 49 -98 -89, MO 36 41 -96 -89, MS 30 35 -92 -88, MT 44 49 -116 -104, NC 33 37 -85 -75,
    ND 45 49 -105 -96, NE 40 43 -105 -95, NH 42 46 -73 -70, NJ 38 42 -76 -73, NM 31 37 -110 -103,
    NV 35 42 -120 -114, NY 40 45 -80 -71, OH 38 42 -85 -80, OK 33 37 -103 -94, OR 41 47 -125 -116,
    PA 39 43 -81 -74, PR 17 19 -68 -65, RI 41 43 -72 -71, SC 32 36 -84 -78, SD 42 46 -105 -96,
    TN 34 37 -91 -81, TX 25 37 -107 -93, UT 37 42 -115 -109, VA 36 40 -84 -75, VI 17 19 -65 -64,
    VT 42 46 -74 -71, WA 45 50 -125 -117, WI 42 47 -93 -86, WV 37 41 -83 -77, WY 41 45 -112 -104"""
_BOUNDS = {state: list(map(int, box)) for state, *box in map(str.split, _STATE_BOUNDS.split(","))}
_MARGIN_DEGREES = 0.5
_APART_KM = 100
_OUTSIDE_COUNTRY_KM = 300
_AGREEING_IN_A_ROW = 25  # after so many look-ups that find no fault, the rest are trusted
_MOST_LOOK_UPS = 2000
_TAIL = re.compile(r"[,(/] ?([^\W\d][^,(/)\d]*?)[ \d)-]*$| ([A-Z]{2})[ \d-]*$")


def check_coordinates(sites: Sites, country: str | None, report: Report) -> None:
    name, city, state, code, stated, _ = sites.parts
    town = city if city.values else name
    tails = (
        town.mapped(_tail) if any(map(_tail, town.values[:50])) else Texts.blank(len(town.codes))
    )
    if not (
        state.values or code.values or stated.values or tails.values or (country and city.values)
    ):
        return
    rows = np.flatnonzero(report.usable & ~sites.unplaced).astype(np.int32)
    site, first = group_rows(*sites.points[rows].T, *(part.codes[rows] for part in sites.parts))
    examples, region = rows[first], state if state.values else tails
    points = sites.points[examples]
    outside = _outside_their_state(points, region, examples)
    district = code.mapped(lambda text: text[:2]) if not region.values else region
    groups = group_rows(district.codes[examples], stated.codes[examples])[0]
    apart_km = _km_from_their_like(points, groups)
    faults: dict[int, tuple[str, str]] = {}
    agreeing = 0
    for at in np.lexsort((-apart_km, ~outside))[:_MOST_LOOK_UPS].tolist():
        address = Address(*(part[examples[at]] for part in sites.parts))
        point = float(points[at, 0]), float(points[at, 1])
        is_suspect = outside[at] or apart_km[at] > 5 * _APART_KM or len(first) <= _AGREEING_IN_A_ROW
        if fault := _fault(address, point, country, is_suspect):
            faults[at] = address.described or address.country or "", fault
        agreeing = 0 if fault else agreeing + (not outside[at])
        if agreeing == _AGREEING_IN_A_ROW:
            break
    doubted = np.isin(site, list(faults))
    numbers = dict(zip(rows[doubted].tolist(), site[doubted].tolist(), strict=True))
    report.doubt(rows[doubted], site[doubted], sites.noun, lambda row: faults[numbers[row]])


def _tail(text: str) -> str | None:
    tail = _TAIL.search(text[-60:])
    return tail and (tail[1] or tail[2])


def _outside_their_state(points: Floats, region: Texts, rows: Ints) -> Flags:
    states = [regions.state_code(text) or "" for text in region.values]
    boxes = np.array([_BOUNDS.get(state, [np.nan] * 4) for state in [*states, ""]])
    box = boxes[region.codes[rows]]
    beyond = (points < box[:, ::2] - _MARGIN_DEGREES) | (points > box[:, 1::2] + _MARGIN_DEGREES)
    return np.asarray(beyond.any(axis=1))


def _km_from_their_like(points: Floats, groups: Ints) -> Floats:
    """Roughly, from the median of each point's group. One with few like it counts as a bit off."""
    counts = np.bincount(groups)
    halves = counts.cumsum() - (counts + 1) // 2
    medians = np.array([axis[np.lexsort((axis, groups))[halves]] for axis in points.T]).T
    lengths: Floats = 100 * np.hypot(*(points - medians[groups]).T)
    return np.where(counts[groups] < 3, np.maximum(lengths, 4 * _APART_KM), lengths)


def _fault(address: Address, point: Point, home: str | None, is_suspect: bool) -> str | None:
    """None if the address fits the point in any country that it may mean."""
    faults = list(_faults(address, point, home, is_suspect))
    return next(iter(faults)) if faults and all(faults) else None


def _faults(
    address: Address, point: Point, home: str | None, is_suspect: bool
) -> Iterator[str | None]:
    town, tags, code, *_ = next(wordings(address))
    named = [country for tag in tags if (country := country_code(tag))]
    listing = [country for tag in tags for country in regions.countries_listing(tag)]
    stated = stated_country(address)
    countries = [stated] if stated else [*listing, *named, *filter(None, [home])]
    if not countries and code and not tags and len(code) == 5 and point[1] < -60 and point[0] > 25:
        countries = ["US"]
    for country in dict.fromkeys(countries):
        states = [each.code for tag in tags for each in regions.listed_regions(country, tag)]
        spellings = dict.fromkeys([town, town.title()] if town else ())
        towns = [t for name in spellings for t in world_places.spelled_so(country, name)]
        points = [t.point for t in towns if not states or t.region in states]
        if code and is_suspect and not points:
            find = us_places.find_zip if country == "US" else postcodes_of(country).find
            area = find(code, may_be_start=True)
            points = [place for _, place in area.places] if area and area.is_whole else []
        if points:
            km = min(km_between(point, other) for other in points)
            yield None if km < _APART_KM else f"has coordinates {km:,.0f} km from that place."
        elif country == "US" and states:
            south, north, west, east = _BOUNDS[states[0]]
            beyond = max(south - point[0], point[0] - north, west - point[1], point[1] - east)
            yield (
                f"has coordinates outside {quoted(states[0])}."
                if beyond > _MARGIN_DEGREES
                else None
            )
        elif is_suspect and (country == stated or (len(tags) and country in named)):
            nearest = world_places.towns_of(country).nearest(point)
            is_outside = nearest and km_between(nearest.point, point) > _OUTSIDE_COUNTRY_KM
            yield (
                f"has coordinates far from {country_name(country)}'s towns." if is_outside else None
            )
