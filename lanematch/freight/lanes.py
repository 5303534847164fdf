"""Holds lanes as columns of arrays.

A lane's number is its position here, which is the order of the file.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lanematch.freight.dated_loads import NO_LOADS, DatedLoads, entries_of, with_json
from lanematch.freight.lane_columns import FILE_ROW, LANE_COLUMNS, LaneColumn, Name
from lanematch.freight.spelling import spelling_key
from lanematch_kernel.arrays import Arrays, Floats, Ints, compact, prefixed, under
from lanematch_kernel.index._grouping import group_rows
from lanematch_kernel.text.labels import Labels, number_labels

# "none" is a network whose sites have names only, and whose distances come from a matrix.
Geometry = Literal["sphere", "plane", "none"]
COORDINATE_COLUMNS: dict[Geometry, tuple[str, ...]] = {
    "sphere": ("origin_lat", "origin_lon", "destination_lat", "destination_lon"),
    "plane": ("origin_x", "origin_y", "destination_x", "destination_y"),
    "none": (),
}
Names = Sequence[str | None]


class Numbered(NamedTuple):
    """A column of names, held as a number for each row and the list of distinct names."""

    numbers: Ints
    labels: Labels


def _numbered(names: Names | Numbered | None, count: int) -> tuple[Ints, Labels]:
    return names if isinstance(names, Numbered) else number_labels(names or [None] * count)


@dataclass(frozen=True, eq=False)
class LaneTable:
    """All lanes of a network as columns, already checked and merged.

    A name is held as its number in a list of labels, or -1 where it is not stated.
    """

    geometry: Geometry
    ids: Labels
    company: Ints
    companies: Labels
    origin: Ints  # the site: a distinct name and position
    destination: Ints
    site_name: Ints
    site_names: Labels
    site_coordinates: Floats  # (latitude, longitude) or (x, y); NaN where unknown
    merged_ids: Labels  # ids of the rows that were merged into another row's lane
    merged_into: Ints  # that lane, ascending
    # By name, each of LANE_COLUMNS and FILE_ROW. A column of names holds numbers into `names`.
    values: Mapping[str, NDArray[Any]]
    names: Mapping[str, Labels]
    dated: DatedLoads

    @classmethod
    def from_columns(
        cls,
        geometry: Geometry,
        lane_id: Sequence[str],
        coordinates: ArrayLike = np.nan,
        *,
        company: Names | Numbered | None = None,
        origin: Names | None = None,
        destination: Names | None = None,
        ends: Numbered | None = None,
        merged_ids: Sequence[str] = (),
        merged_into: ArrayLike = (),
        file_row: ArrayLike = np.nan,
        dated: DatedLoads = NO_LOADS,
        **optional: Any,
    ) -> Self:
        """Build a table of lanes from one list or array for each column.

        `coordinates` has a row for each lane, in the order of COORDINATE_COLUMNS.

        `optional` has any of LANE_COLUMNS, as names or as the values of their arrays. `ends` has
        all origins and then all destinations, in place of `origin` and `destination`.
        """
        count = len(lane_id)
        unstated = [] if ends else [None] * count
        values = {FILE_ROW: compact(np.broadcast_to(np.asarray(file_row, np.float64), count))}
        names = {}
        for column in LANE_COLUMNS:
            given = optional.pop(column.name, None)
            if isinstance(column.form, Name):
                array, names[column.name] = _numbered(given, count)
            else:
                array = np.asarray(column.form.blank if given is None else given, column.form.dtype)
            values[column.name] = compact(np.broadcast_to(array, count))
        if optional:
            raise TypeError(f"These are not lane columns: {', '.join(optional)}")
        points = np.broadcast_to(np.asarray(coordinates, np.float64), (count, 4))
        points = np.concatenate([points[:, :2], points[:, 2:]])
        name, site_names = ends or number_labels(
            [*(origin or unstated), *(destination or unstated)]
        )
        site, first = group_rows(name, *points.T)
        company_number, companies = _numbered(company, count)
        by_lane = np.argsort(merged_into, kind="stable")
        return cls(
            geometry,
            Labels.of(lane_id),
            compact(company_number),
            companies,
            origin=site[:count],
            destination=site[count:],
            site_name=compact(name[first]),
            site_names=site_names,
            site_coordinates=points[first],
            merged_ids=Labels.of([merged_ids[i] for i in by_lane.tolist()]),
            merged_into=np.asarray(merged_into, np.int32)[by_lane],
            values=values,
            names=names,
            dated=dated,
        )

    @classmethod
    def from_records(cls, geometry: Geometry, records: Iterable[Mapping[str, Any]]) -> Self:
        """Build a table of lanes from one dict for each lane.

        A missing key means that the value is not stated.
        """
        rows = list(records)

        def values(name: str, default: Any = None) -> list[Any]:
            return [row.get(name, default) for row in rows]

        coordinates = [values(name) for name in COORDINATE_COLUMNS[geometry]]
        merged = [(i, other) for i, ids in enumerate(values("merged_ids", ())) for other in ids]
        return cls.from_columns(
            geometry,
            values("lane_id"),
            np.array(coordinates, np.float64).T if coordinates else np.nan,
            company=values("company"),
            origin=values("origin"),
            destination=values("destination"),
            ends=None,
            merged_ids=[other for _, other in merged],
            merged_into=[lane for lane, _ in merged],
            file_row=values(FILE_ROW),
            dated=DatedLoads.from_entries(map(entries_of, rows)),
            **{c.name: list(map(c.form.from_json, values(c.name))) for c in LANE_COLUMNS},
        )

    def __len__(self) -> int:
        return len(self.ids)

    def find(self, ids: Sequence[str]) -> Ints:
        """Return the number of the lane with each id, or -1.

        The id of a merged row finds the lane that it joined.
        """
        lanes = self.ids.find(ids)
        if len(self.merged_ids):
            missing = np.flatnonzero(lanes < 0)
            merged = self.merged_ids.find([ids[i] for i in missing.tolist()])
            lanes[missing] = np.where(merged < 0, -1, self.merged_into[merged])
        return lanes

    def find_companies(self, names: Sequence[str]) -> Ints:
        """Return the number of each company, or -1.

        A name may differ from the stored one in case or spacing.
        """
        numbers = self.companies.find(names)
        for at in np.flatnonzero(numbers < 0).tolist():
            numbers[at] = self.companies_by_key.get(spelling_key(names[at]), [-1])[0]
        return numbers

    @cached_property
    def companies_by_key(self) -> dict[str, list[int]]:
        """The companies' numbers, grouped by a key that is the same for all spellings of a name."""
        found: dict[str, list[int]] = {}
        for number, name in enumerate(self.companies.tolist()):
            found.setdefault(spelling_key(name), []).append(number)
        return found

    @property
    def company_count(self) -> int:
        return len(self.companies)

    def in_order(self, companies: Ints | None = None) -> Ints:
        """Return the numbers of all lanes, or of only these companies' lanes, in the network's
        order.
        """
        if companies is None:
            return np.arange(len(self), dtype=np.int32)
        return np.flatnonzero(np.isin(self.company, companies)).astype(np.int32)

    def coordinates(self, lanes: ArrayLike) -> Floats:
        """Return a row for each of these lanes, with its origin's two coordinates and then its
        destination's.
        """
        numbers = np.asarray(lanes, np.int32)
        ends = self.origin[numbers], self.destination[numbers]
        return np.concatenate([self.site_coordinates[sites] for sites in ends], axis=-1)

    def records(self, lanes: ArrayLike | None = None) -> list[dict[str, Any]]:
        """Return lanes as dicts of the standard columns, with None for a value not stated."""
        numbers = np.asarray(np.arange(len(self)) if lanes is None else lanes, np.int32)
        coordinates = zip(COORDINATE_COLUMNS[self.geometry], self.coordinates(numbers).T)  # noqa: B905
        merged = np.searchsorted(self.merged_into, [numbers, numbers + 1]).T.tolist()
        columns: dict[str, Sequence[Any]] = {
            "lane_id": self.ids.strings(numbers),
            "company": self.companies.optional(self.company[numbers]),
            "origin": self.site_names.optional(self.site_name[self.origin[numbers]]),
            "destination": self.site_names.optional(self.site_name[self.destination[numbers]]),
            **{name: _stated(values) for name, values in coordinates},
            **{column.name: self._as_json(column, numbers) for column in LANE_COLUMNS},
            "merged_ids": [
                self.merged_ids.strings(range(start, stop)) if start < stop else []
                for start, stop in merged
            ],
        }
        found = [
            dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)
        ]
        for at, entries in self.dated.entries(numbers).items() if len(self.dated) else ():
            with_json(found[at], entries)
        return found

    def _as_json(self, column: LaneColumn, lanes: Ints) -> list[Any]:
        values = self.values[column.name][lanes]
        if isinstance(column.form, Name):
            return self.names[column.name].optional(values)
        stated: list[Any] = _stated(values)
        return list(map(column.form.to_json, stated))

    def arrays(self) -> Arrays:
        arrays = prefixed("values", self.values) | prefixed("dated", self.dated.arrays())
        for name, labels in self.names.items():
            arrays |= prefixed(f"names.{name}", labels.arrays())
        for field in _FIXED_FIELDS:
            value = getattr(self, field.name)
            is_labels = field.type is Labels
            arrays |= prefixed(field.name, value.arrays()) if is_labels else {field.name: value}
        return arrays

    @classmethod
    def from_arrays(cls, geometry: Geometry, arrays: Arrays) -> Self:
        fixed: dict[str, Any] = {
            f.name: Labels(**under(f.name, arrays)) if f.type is Labels else arrays[f.name]
            for f in _FIXED_FIELDS
        }
        names = {
            column.name: Labels(**under(f"names.{column.name}", arrays))
            for column in LANE_COLUMNS
            if isinstance(column.form, Name)
        }
        dated = DatedLoads.from_arrays(under("dated", arrays))
        return cls(geometry, **fixed, values=under("values", arrays), names=names, dated=dated)


_FIXED_FIELDS = [f for f in fields(LaneTable) if f.type in (Labels, Ints, Floats)]


def _stated(values: Floats) -> list[float | None]:
    return [None if value != value else value for value in values.tolist()]
