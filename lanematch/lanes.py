"""Lanes as columns of arrays. A lane's number is its position here, the order of the file."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lanematch.spelling import spelling_key
from lanematch_kernel._grouping import group_rows
from lanematch_kernel.arrays import Arrays, Floats, Ints, compact, prefixed, under
from lanematch_kernel.labels import Labels, number_labels

# "none" is a network whose sites have names only, and whose distances come from a matrix.
Geometry = Literal["sphere", "plane", "none"]
COORDINATE_COLUMNS: dict[Geometry, tuple[str, ...]] = {
    "sphere": ("origin_lat", "origin_lon", "destination_lat", "destination_lon"),
    "plane": ("origin_x", "origin_y", "destination_x", "destination_y"),
    "none": (),
}
WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
Names = Sequence[str | None]


@dataclass(frozen=True, eq=False)
class LaneTable:
    """Lanes that are already checked and merged. Numbers into labels are -1 where not stated."""

    geometry: Geometry
    ids: Labels
    company: Ints
    companies: Labels
    equipment: Ints
    equipment_names: Labels
    origin: Ints  # the site: a distinct name and position
    destination: Ints
    site_name: Ints
    site_names: Labels
    site_coordinates: Floats  # (latitude, longitude) or (x, y); NaN where unknown
    loads: Floats
    weekdays: NDArray[np.uint8]  # bit 0 is Monday; 0 where not stated
    fill: Floats  # NaN where not stated
    price: Floats
    merged_ids: Labels  # ids of the rows that were merged into another row's lane
    merged_into: Ints  # that lane, ascending

    @classmethod
    def from_columns(
        cls,
        geometry: Geometry,
        lane_id: Sequence[str],
        coordinates: ArrayLike = np.nan,
        *,
        company: Names | None = None,
        equipment: Names | None = None,
        origin: Names | None = None,
        destination: Names | None = None,
        loads: ArrayLike = 1.0,
        weekdays: ArrayLike = 0,
        fill: ArrayLike = np.nan,
        price: ArrayLike = np.nan,
        merged_ids: Sequence[str] = (),
        merged_into: ArrayLike = (),
    ) -> Self:
        """`coordinates` has a row for each lane, in the order of COORDINATE_COLUMNS."""
        count = len(lane_id)
        unstated = [None] * count

        def column(values: ArrayLike, dtype: type = np.float64) -> NDArray[Any]:
            return compact(np.broadcast_to(np.asarray(values, dtype), count))

        points = np.broadcast_to(np.asarray(coordinates, np.float64), (count, 4))
        points = np.concatenate([points[:, :2], points[:, 2:]])
        name, site_names = number_labels([*(origin or unstated), *(destination or unstated)])
        site, first = group_rows(name, *points.T)
        company_number, companies = number_labels(company or unstated)
        equipment_number, equipment_names = number_labels(equipment or unstated)
        by_lane = np.argsort(merged_into, kind="stable")
        return cls(
            geometry,
            Labels.of(lane_id),
            compact(company_number),
            companies,
            compact(equipment_number),
            equipment_names,
            origin=site[:count],
            destination=site[count:],
            site_name=compact(name[first]),
            site_names=site_names,
            site_coordinates=points[first],
            loads=column(loads),
            weekdays=column(weekdays, np.uint8),
            fill=column(fill),
            price=column(price),
            merged_ids=Labels.of([merged_ids[i] for i in by_lane.tolist()]),
            merged_into=np.asarray(merged_into, np.int32)[by_lane],
        )

    @classmethod
    def from_records(cls, geometry: Geometry, records: Iterable[Mapping[str, Any]]) -> Self:
        """The inverse of `records`. A key that is left out is not stated."""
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
            equipment=values("equipment"),
            origin=values("origin"),
            destination=values("destination"),
            loads=values("loads", 1),
            weekdays=[weekday_mask(days or ()) for days in values("weekdays")],
            fill=values("fill"),
            price=values("price"),
            merged_ids=[other for _, other in merged],
            merged_into=[lane for lane, _ in merged],
        )

    def __len__(self) -> int:
        return len(self.ids)

    def find(self, ids: Sequence[str]) -> Ints:
        """Each id's lane, or -1. The id of a merged row finds the lane that it joined."""
        lanes = self.ids.find(ids)
        if len(self.merged_ids):
            missing = np.flatnonzero(lanes < 0)
            merged = self.merged_ids.find([ids[i] for i in missing.tolist()])
            lanes[missing] = np.where(merged < 0, -1, self.merged_into[merged])
        return lanes

    def find_companies(self, names: Sequence[str]) -> Ints:
        """Each company's number, or -1. A name may be spelt in any way that a file would join."""
        numbers = self.companies.find(names)
        for at in np.flatnonzero(numbers < 0).tolist():
            numbers[at] = self._companies_by_key.get(spelling_key(names[at]), -1)
        return numbers

    @cached_property
    def _companies_by_key(self) -> dict[str, int]:
        numbered = reversed(list(enumerate(self.companies.tolist())))
        return {spelling_key(name): number for number, name in numbered}

    def coordinates(self, lanes: ArrayLike) -> Floats:
        """A row for each lane, in the order of COORDINATE_COLUMNS."""
        numbers = np.asarray(lanes, np.int32)
        ends = self.origin[numbers], self.destination[numbers]
        return np.concatenate([self.site_coordinates[sites] for sites in ends], axis=-1)

    def records(self, lanes: ArrayLike | None = None) -> list[dict[str, Any]]:
        """Lanes as dicts with the standard columns, None where a value is not stated."""
        numbers = np.asarray(np.arange(len(self)) if lanes is None else lanes, np.int32)
        coordinates = zip(COORDINATE_COLUMNS[self.geometry], self.coordinates(numbers).T)  # noqa: B905
        merged = np.searchsorted(self.merged_into, [numbers, numbers + 1]).T.tolist()
        columns: dict[str, Sequence[Any]] = {
            "lane_id": self.ids.strings(numbers),
            "company": self.companies.optional(self.company[numbers]),
            "origin": self.site_names.optional(self.site_name[self.origin[numbers]]),
            "destination": self.site_names.optional(self.site_name[self.destination[numbers]]),
            **{name: _stated(values) for name, values in coordinates},
            "loads": [plain_number(loads) for loads in self.loads[numbers].tolist()],
            "equipment": self.equipment_names.optional(self.equipment[numbers]),
            "weekdays": [weekday_names(mask) for mask in self.weekdays[numbers].tolist()],
            "fill": _stated(self.fill[numbers]),
            "price": _stated(self.price[numbers]),
            "merged_ids": [
                self.merged_ids.strings(range(start, stop)) if start < stop else []
                for start, stop in merged
            ],
        }
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]

    def arrays(self) -> Arrays:
        arrays: Arrays = {}
        for field in fields(self)[1:]:
            value = getattr(self, field.name)
            is_labels = field.type is Labels
            arrays |= prefixed(field.name, value.arrays()) if is_labels else {field.name: value}
        return arrays

    @classmethod
    def from_arrays(cls, geometry: Geometry, arrays: Arrays) -> Self:
        values: list[Any] = [
            Labels(**under(field.name, arrays)) if field.type is Labels else arrays[field.name]
            for field in fields(cls)[1:]
        ]
        return cls(geometry, *values)


def plain_number(value: float) -> float:
    """12.0 as 12, so that counts read as counts."""
    return int(value) if value.is_integer() else value


def weekday_mask(names: Iterable[str]) -> int:
    return sum(1 << WEEKDAYS.index(name) for name in set(names))


def weekday_names(mask: int) -> list[str] | None:
    return [name for day, name in enumerate(WEEKDAYS) if mask >> day & 1] if mask else None


def _stated(values: Floats) -> list[float | None]:
    return [None if value != value else value for value in values.tolist()]
