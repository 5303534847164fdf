"""Checks a row's own coordinates against the town, state, postcode or country that it also names.

Looking every site up would take longer than reading the file. So all are tested against a rough box
for their US state, and only the outliers in each region are looked up by name.
"""

import re
from collections.abc import Iterator

import numpy as np

from lanematch.reading.places.addresses import Address, parses, stated_country
from lanematch.reading.places.gazetteers import regions, us_places, world_places
from lanematch.reading.places.gazetteers.countries import country_code, country_name
from lanematch.reading.places.gazetteers.entries import Point, km_between
from lanematch.reading.places.gazetteers.postcodes import postcodes_of
from lanematch.reading.places.sites import Sites
from lanematch.reading.report import Report
from lanematch.reading.words.numbers import Flags
from lanematch.reading.words.texts import Texts, quoted
from lanematch_kernel.arrays import Floats, Ints
from lanematch_kernel.index._grouping import group_rows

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
_AGREEING_IN_A_ROW = 25  # after this many look-ups that find no fault, the rest are trusted
_OUTSIDE_STATE_KM = 50_000  # added to a site outside its state, so that it is checked first
_MOST_ROWS = 10_000
_SAMPLE_ROWS = 4000
_TAIL = re.compile(r"[,(/] ?([^\W\d][^,(/)\d]*?)[ \d)-]*$| ([A-Z]{2})[ \d-]*$")


def check_coordinates(sides: list[Sites], country: str | None, report: Report) -> None:
    for sites in sides:
        if sites.geometry == "sphere" and (groups := _regions_of_rows(sites, country)):
            _check(sites, groups, country, report)


def _regions_of_rows(sites: Sites, country: str | None) -> Texts | None:
    """Return a key for each row that groups the rows by region, such as the state or the first
    digits of the postcode. Return None if the rows have coordinates but no address.
    """
    name, city, state, code, stated, _ = sites.parts
    town = city if city.values else name
    if state.values:
        return state
    if any(map(_tail, town.values[:50])):
        return town.mapped(_tail)
    if code.values and not stated.values:
        return code.mapped(lambda text: text[:2])
    return stated if stated.values or (country and town.values) else None


def _check(sites: Sites, groups: Texts, country: str | None, report: Report) -> None:
    outside = _outside_their_state(sites.points, groups)
    oddity = _km_from_their_like(sites.points, groups.codes + 1) + _OUTSIDE_STATE_KM * outside
    oddity[~report.usable | sites.unplaced] = -1
    keys = [*sites.points.T, *(part.codes for part in sites.parts if part.values)]
    count = min(_MOST_ROWS, len(oddity))
    rows = np.argpartition(-oddity, count - 1)[:count]
    rows = rows[np.lexsort((rows, -oddity[rows]))]
    site, first = group_rows(*(key[rows] for key in keys))
    faults: dict[int, tuple[str, str]] = {}
    agreeing = 0
    for number, row in enumerate(rows[first].tolist()):
        if agreeing == _AGREEING_IN_A_ROW or oddity[row] < 0:
            break
        address = Address(*(part[row] for part in sites.parts))
        point = float(sites.points[row, 0]), float(sites.points[row, 1])
        # The first is looked up in any case, since all of a file's rows may be wrong alike.
        is_first = not number and not address.described
        is_suspect = is_first or oddity[row] > 5 * _APART_KM or len(oddity) <= _AGREEING_IN_A_ROW
        if fault := _fault(address, point, country, is_suspect):
            faults[number] = address.described or address.country or "", fault
        agreeing = 0 if fault else agreeing + (not outside[row])
    doubted = np.flatnonzero(np.isin(site, list(faults)))
    numbers = dict(zip(rows[doubted].tolist(), site[doubted].tolist(), strict=True))
    report.doubt(
        rows[doubted].astype(np.int32), site[doubted], sites.noun, lambda row: faults[numbers[row]]
    )


def _tail(text: str) -> str | None:
    if text[-4:-2] == ", ":
        return text[-2:]
    tail = _TAIL.search(text[-60:])
    return tail and (tail[1] or tail[2])


def _outside_their_state(points: Floats, groups: Texts) -> Flags:
    states = [regions.state_code(text) or "" for text in groups.values]
    outside = np.zeros(len(points), bool)
    if any(states):
        boxes = np.array([_BOUNDS.get(state, [np.nan] * 4) for state in [*states, ""]]).T
        for axis, least, most in zip(points.T, boxes[::2], boxes[1::2], strict=True):
            reach = (most - least) / 2 + _MARGIN_DEGREES
            outside |= np.abs(axis - ((most + least) / 2)[groups.codes]) > reach[groups.codes]
    return outside


def _km_from_their_like(points: Floats, groups: Ints) -> Floats:
    """Return the rough km from each point to the median of its group.

    A point in a very small group gets a fixed, suspicious distance.
    """
    step = 1 + len(groups) // _SAMPLE_ROWS
    sample = groups[::step]
    counts = np.bincount(sample, minlength=groups.max() + 1)
    halves = np.minimum(counts.cumsum() - (counts + 1) // 2, len(sample) - 1)
    lengths = np.zeros(len(groups))
    for axis in points.T:
        medians = axis[::step][np.lexsort((axis[::step], sample))[halves]]
        lengths += np.abs(axis - np.where(counts > 2, medians, np.nan)[groups])
    return np.nan_to_num(80 * lengths, nan=4 * _APART_KM)


def _fault(address: Address, point: Point, home: str | None, is_suspect: bool) -> str | None:
    """Say how a row's coordinates contradict its address.

    Return None if they fit in any country that the address may mean.
    """
    first = None
    for fault in _faults(address, point, home, is_suspect):
        if fault is None:
            return None
        first = first or fault
    return first


def _faults(
    address: Address, point: Point, home: str | None, is_suspect: bool
) -> Iterator[str | None]:
    town, tags, code, *_ = next(parses(address))
    named = [country for tag in tags if (country := country_code(tag))]
    listing = [country for tag in tags for country in regions.countries_listing(tag)]
    stated = stated_country(address)
    countries = [stated] if stated else [*listing, *named, *filter(None, [home])]
    if not countries and code and not tags and len(code) == 5 and point[1] < -60 and point[0] > 25:
        countries = ["US"]
    for country in dict.fromkeys(countries):
        states = [each.code for tag in tags for each in regions.listed_regions(country, tag)]
        towns = world_places.own_named(country, town) if town else []
        points = [t.point for t in towns if not states or t.region in states]
        if town and points and all(km_between(point, other) >= _APART_KM for other in points):
            # Only the whole list has the names that people shorten, such as Halle.
            towns = world_places.towns_of(country).named(town)
            points += [t.point for t in towns if not states or t.region in states]
        if code and is_suspect and not town:
            find = us_places.find_zip if country == "US" else postcodes_of(country).find
            area = find(code, 3 if country == "US" else 0)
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
