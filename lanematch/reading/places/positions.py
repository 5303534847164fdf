"""Gives a position to each site that has none: from a places table, or else from known places."""

from itertools import product

import numpy as np

from lanematch.errors.findings import Finding
from lanematch.freight.spelling import spelling_key
from lanematch.reading.places.addresses import Address
from lanematch.reading.places.candidate_choice import Placing
from lanematch.reading.places.directory import Directory, Places
from lanematch.reading.places.gazetteers.entries import Point, km_between
from lanematch.reading.places.gazetteers.regions import state_code
from lanematch.reading.places.geocoder import locate
from lanematch.reading.places.mileage import USUAL_DETOUR, Mileage
from lanematch.reading.places.sites import Sites
from lanematch.reading.report import Report
from lanematch.reading.words.texts import Texts, counted, quoted
from lanematch_kernel.arrays import Ints
from lanematch_kernel.index._grouping import group_rows

_NOT_LISTED = Placing(
    None, fault=Finding("place_unknown", "has no coordinates, and is not in a places table.")
)
_NOWHERE = (np.nan, np.nan)


class _End:
    """Tracks the geocoding of one end of all rows, either the origins or the destinations.

    Each distinct address is looked up once, and `number` has each row's index among them, or -1 if
    it already has coordinates.
    """

    def __init__(self, sites: Sites, report: Report) -> None:
        rows = np.flatnonzero(sites.unplaced & report.usable).astype(np.int32)
        self.sites, self.number = sites, np.full(len(sites.points), -1, np.int32)
        self.number[rows], self.addresses = sites.addresses(rows)
        self.placings: list[Placing] = []

    def options(self, row: int) -> tuple[Point, ...]:
        namesakes = self.placings[self.number[row]].options if self.number[row] >= 0 else ()
        lat, lon = self.sites.points[row].tolist()
        return namesakes or (() if np.isnan(lat) else ((lat, lon),))

    def place(self, rows: Ints, placing: Placing) -> None:
        """Move these rows, which share an address, to another place.

        Other rows with that address stay.
        """
        self.addresses.append(self.addresses[self.number[rows[0]]])
        self.placings.append(placing)
        self.number[rows], self.sites.points[rows] = len(self.placings) - 1, placing.point

    def having(self, flags: list[bool]) -> Ints:
        return np.flatnonzero(np.array([*flags, False])[self.number]).astype(np.int32)


def place(
    sides: list[Sites],
    places: Places | None,
    country: str | None,
    report: Report,
    *,
    look_up: bool,
    mileage: Mileage | None = None,
) -> None:
    """Give coordinates to the sites that have none, from the user's own table `places`.

    If `look_up` is true, the rest are sought in the built-in lists of towns and postcodes.
    """
    ends = [_End(sites, report) for sites in sides]
    distinct = dict.fromkeys(address for end in ends for address in end.addresses)
    results = {address: _own_place(address, places) for address in distinct if address.described}
    unknown = [address for address, result in results.items() if result is _NOT_LISTED]
    if look_up and unknown:
        headers = " ".join(sites.code_header for sites in sides).strip()
        found = locate(unknown, country, report, headers=headers, bare_names=not places)
        for address, placing in zip(unknown, found, strict=True):
            results[address] = placing
            if places and placing.fault:
                fault = placing.fault.within("is not in the places table, and ")
                results[address] = placing._replace(fault=fault)
    for end in filter(lambda end: end.addresses, ends):
        end.placings = [results.get(address, Placing(None)) for address in end.addresses]
        points = np.array([placing.point or _NOWHERE for placing in end.placings])
        end.sites.points[end.number >= 0] = points[end.number[end.number >= 0]]
    if mileage:
        _choose_by_distance(ends, mileage, report)
    for end in filter(lambda end: end.addresses, ends):
        _report(end, report)


def _own_place(address: Address, places: Places | None) -> Placing:
    number = places.directory.find_address(address) if places else -1
    if number == Directory.AMBIGUOUS:
        fault = "is ambiguous: the places table gives it several positions."
        return Placing(None, fault=Finding("place_ambiguous", fault))
    if not places or number < 0:
        return _NOT_LISTED
    # The table's Springfield, IL is not the lanes' Springfield, MO.
    states = filter(None, (address.state, places.states[number]))
    is_other = len({state_code(state) or spelling_key(state) for state in states}) > 1
    return _NOT_LISTED if is_other else Placing(places.points[number])


def _choose_by_distance(ends: list[_End], mileage: Mileage, report: Report) -> None:
    """Where a town's name fits several places, move each row to the one that fits its stated
    distance.
    """
    rows = np.union1d(*(end.having([bool(p.options) for p in end.placings]) for end in ends))
    if not len(rows):
        return
    line_km = Sites.straight_km(ends[0].sites, ends[1].sites)
    line_km[rows] = np.nan
    mileage.learn_unit(line_km)
    units = [None] if mileage.has_unit else ["km", "miles"]
    lengths = [mileage.km(unit) for unit in units]
    rows = rows[~np.isnan(lengths[0][rows])]
    known = [np.nan_to_num(axis[rows]) for end in ends for axis in end.sites.points.T]
    group, first = group_rows(*(end.number[rows] for end in ends), *known, lengths[0][rows])
    members = np.split(rows[np.argsort(group, kind="stable")], np.bincount(group).cumsum())
    settled = 0
    for row, alike in zip(rows[first].tolist(), members, strict=False):
        pairs = product(*(end.options(row) for end in ends))
        fitting = [p for p in pairs if any(_fits(km[row], km_between(*p)) for km in lengths)]
        for at, end in enumerate(ends):
            points = list(dict.fromkeys(pair[at] for pair in fitting))
            if not points or len(end.options(row)) == 1:
                continue
            was = end.placings[end.number[row]]
            if len(points) == 1:
                end.place(alike, Placing(fitting[0][at], None, (), was.country))
                settled += fitting[0][at] != was.point
            elif was.point not in points:
                remark = f"may be elsewhere: {len(points)} places of that name fit the distance."
                end.place(alike, Placing(fitting[0][at], remark, (), was.country))
    if settled:
        report.warn(
            Finding(
                "place_guessed",
                f"{mileage.header} chose between namesakes for {counted(settled, 'lane end')}.",
            )
        )


def _fits(road_km: float, line_km: float) -> bool:
    return line_km - 20 < road_km < 1.3 * USUAL_DETOUR * line_km + 30


def _report(end: _End, report: Report) -> None:
    pairs = list(zip(end.addresses, end.placings, strict=True))
    noun = end.sites.noun
    reasons = {n: _reason(end.sites, a, p.fault) for n, (a, p) in enumerate(pairs) if not p.point}
    report.skip(np.isin(end.number, list(reasons)), lambda row: reasons[int(end.number[row])])

    def describe(row: int) -> tuple[str, str]:
        address, placing = pairs[end.number[row]]
        return address.described, placing.remark or ""

    rows = end.having([bool(placing.point and placing.remark) for placing in end.placings])
    report.doubt(rows, end.number[rows], noun, describe)
    end.sites.name_by(Texts(end.number, []).replaced(_better_label(*pair) for pair in pairs))


def _better_label(address: Address, placing: Placing) -> str | None:
    """Return a display name for a site that has no town, taken from its route cell or its state.

    Return None if its usual name will do.
    """
    if address.town or (address.zip and placing.country == "US" and not placing.remark):
        return None
    return address.in_lane or (None if address.zip else address.state)


def _reason(sites: Sites, address: Address, fault: Finding | None) -> Finding:
    if fault:
        return fault.within(f"The {sites.noun} {quoted(address.described)} ")
    missing = "has no coordinates: one or both are missing."
    if sites.geometry == "none":
        missing = "is missing: the row has no name, town or postcode for it."
    return Finding("site_missing", f"The {sites.noun} {missing}")
