"""One site for each row of a table, from whichever columns describe it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from lanematch.lanes import Geometry
from lanematch.reading.columns import POSITIONS, position_parts
from lanematch.reading.formats.numbers import Flags
from lanematch.reading.formats.tables import InputTable
from lanematch.reading.places.addresses import Address, locate
from lanematch.reading.places.coordinates import are_pairs, check_points, read_axes, read_pairs
from lanematch.reading.places.gazetteers import Point
from lanematch.reading.places.us_places import state_code
from lanematch.reading.report import Report
from lanematch.reading.roles import TEXT_PARTS, role
from lanematch.reading.texts import Texts, quoted
from lanematch.spelling import spelling_key
from lanematch_kernel._grouping import group_rows
from lanematch_kernel.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Sites:
    noun: str  # origin, destination or place
    parts: list[Texts]  # in the order of TEXT_PARTS
    geometry: Geometry  # "none" if no column gives a position
    points: Floats  # NaN where not known yet

    @classmethod
    def read(
        cls,
        table: InputTable,
        columns: Mapping[str, int],
        side: str,
        report: Report,
        names: Texts | None = None,
        *,
        are_keys: bool = False,
    ) -> Self:
        """`names` stand in for a column of names. With `are_keys`, even NA is a name."""
        noun = side or "place"
        parts = [table.distinct(columns.get(role(side, p)), nulls=not are_keys) for p in TEXT_PARTS]
        parts[0] = names or parts[0]
        position = position_parts(columns, side)
        numbers = [columns[role(side, part)] for part in position]
        geometry = POSITIONS.get(position, "none")
        if len(position) == 2:
            points = read_axes(table, numbers, geometry, report)
        elif position:
            pairs = table.distinct(numbers[0])
            points = read_pairs(pairs, position[0], table.headers[numbers[0]], report)
        elif not are_keys and are_pairs(parts[0]):
            geometry, points = "sphere", read_pairs(parts[0], "lat_lon", noun, report)
            parts[0] = Texts.blank(len(table))
        else:
            return cls(noun, parts, "none", np.full((len(table), 2), np.nan))
        check_points(points, geometry, noun, report)
        return cls(noun, parts, geometry, points)

    @property
    def unplaced(self) -> Flags:
        return np.isnan(self.points[:, 0] + self.points[:, 1])

    def addresses(self, rows: Ints | slice = slice(None)) -> tuple[Ints, list[Address]]:
        """The distinct addresses of these rows, and each row's number among them."""
        codes, first = group_rows(*(part.codes[rows] for part in self.parts))
        examples = np.arange(len(self.points), dtype=np.int32)[rows][first]
        cells = zip(*(part.tolist(examples) for part in self.parts), strict=True)
        return codes, list(map(Address._make, cells))

    @cached_property
    def labels(self) -> Texts:
        if not any(part.values for part in self.parts[1:]):
            return self.parts[0]
        codes, addresses = self.addresses()
        return Texts(codes, []).replaced(address.label for address in addresses)


class Directory:
    """Finds a user's own entries by name: as written, or else in any case and spacing."""

    AMBIGUOUS = -2

    def __init__(self, names: list[str], numbers: list[int]) -> None:
        self._entries = names, numbers
        self._exact = self._index(names, numbers)

    @cached_property
    def _loose(self) -> dict[str, int]:
        names, numbers = self._entries
        return self._index([_loose_key(name) for name in names], numbers)

    def _index(self, keys: list[str], numbers: list[int]) -> dict[str, int]:
        index: dict[str, int] = {}
        for key, number in zip(keys, numbers, strict=True):
            if index.setdefault(key, number) != number:
                index[key] = self.AMBIGUOUS
        return index

    def find(self, key: str) -> int | None:
        exact = self._exact.get(key)
        return self._loose.get(_loose_key(key)) if exact is None else exact

    def find_address(self, address: Address) -> int:
        """The entry's number, -1 if there is none, or AMBIGUOUS."""
        return next((found for key in address.keys if (found := self.find(key)) is not None), -1)


def _loose_key(name: str) -> str:
    """Spreadsheets turn the site 007 into 7, and programs turn it into 7.0."""
    key = spelling_key(name).replace(",", "")
    return (key.removesuffix(".0").lstrip("0") or "0") if key[:1].isdigit() else key


@dataclass(frozen=True, eq=False)
class Places:
    geometry: Geometry
    directory: Directory
    points: list[Point]
    states: list[str | None]


def place(
    sides: list[Sites],
    places: Places | None,
    country: str | None,
    report: Report,
    *,
    look_up: bool,
) -> None:
    """Fill in missing positions: from `places`, and then, with `look_up`, from known places."""
    wanted = []
    for sites in sides:
        rows = np.flatnonzero(sites.unplaced & report.usable).astype(np.int32)
        wanted.append((sites, rows, *sites.addresses(rows)))
    results: dict[Address, Point | str] = {}
    for address in dict.fromkeys(address for *_, addresses in wanted for address in addresses):
        if address.label:
            results[address] = _own_place(address, places)
    if look_up:
        unknown = [address for address, result in results.items() if result == _NOT_LISTED]
        for address, result in zip(unknown, locate(unknown, country, report), strict=True):
            is_failure = places and isinstance(result, str)
            results[address] = f"is not in the places table, and {result}" if is_failure else result
    for sites, rows, codes, addresses in wanted:
        found = [results.get(address, "") for address in addresses]
        points = [(np.nan, np.nan) if isinstance(result, str) else result for result in found]
        sites.points[rows] = np.array(points).reshape(-1, 2)[codes]
        reasons = [
            _reason(sites.noun, address, result) if isinstance(result, str) else None
            for address, result in zip(addresses, found, strict=True)
        ]
        numbers = np.full(len(sites.points), -1, np.int32)
        numbers[rows] = codes
        report.skip_each(Texts(numbers, []).replaced(reasons))


_NOT_LISTED = "has no coordinates, and is not in a places table."


def _own_place(address: Address, places: Places | None) -> Point | str:
    number = places.directory.find_address(address) if places else -1
    if number == Directory.AMBIGUOUS:
        return "is ambiguous: the places table gives it several positions."
    if not places or number < 0:
        return _NOT_LISTED
    # The table's Springfield, IL is not the lanes' Springfield, MO.
    states = filter(None, (address.state, places.states[number]))
    is_other = len({state_code(state) or spelling_key(state) for state in states}) > 1
    return _NOT_LISTED if is_other else places.points[number]


def _reason(noun: str, address: Address, fault: str) -> str:
    if not address.label:
        return f"The {noun} has no coordinates: one or both are missing."
    described = " ".join(filter(None, (address.town, address.zip)))
    return f"The {noun} {quoted(described)} {fault}"
