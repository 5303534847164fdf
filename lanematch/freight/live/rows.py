"""Holds lanes as they come from SQL, in a form that is cheap to pick from and to join."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from lanematch.freight.dated_loads import DATED_LOADS, DatedLoads
from lanematch.freight.lane_columns import FILE_ROW, LANE_COLUMNS, name_columns
from lanematch.freight.lanes import Geometry, LaneTable
from lanematch_kernel.arrays import Floats

Positions = NDArray[np.int64]
Objects = NDArray[np.object_]
ENDS = ("origin_a", "origin_b", "destination_a", "destination_b")
NAMES = (*name_columns(), "origin", "destination")
OBJECTS = ("lane_id", "merged_ids", DATED_LOADS, *NAMES)
NUMBERS = (*ENDS, FILE_ROW, *(column.name for column in LANE_COLUMNS if column.name not in NAMES))


@dataclass(frozen=True, eq=False, slots=True)
class Rows:
    """Some stored lanes, as arrays with a column for each lane.

    None and NaN stand for what is not stated.
    """

    positions: Positions  # they order a network's lanes, and a lane keeps its own for life
    objects: Objects  # a row for each of OBJECTS
    numbers: Floats  # a row for each of NUMBERS

    @classmethod
    def of(cls, columns: Mapping[str, Sequence[Any] | NDArray[Any]]) -> Self:
        """Build a table of lane rows from a mapping of each SQL column's name to its values."""
        count = len(columns["position"])
        objects = np.empty((len(OBJECTS), count), object)
        for row, name in zip(objects, OBJECTS, strict=True):
            row[:] = np.fromiter(columns[name], object, count)
        numbers = np.array([columns[name] for name in NUMBERS], np.float64)
        return cls(np.asarray(columns["position"], np.int64), objects, numbers)

    @classmethod
    def joined(cls, parts: Iterable["Rows"]) -> "Rows":
        every = [part for part in parts if len(part)] or [NO_ROWS]
        if len(every) == 1:
            return every[0]
        return cls(
            np.concatenate([part.positions for part in every]),
            np.concatenate([part.objects for part in every], axis=1),
            np.concatenate([part.numbers for part in every], axis=1),
        )

    def __len__(self) -> int:
        return len(self.positions)

    def __getitem__(self, name: str) -> NDArray[Any]:
        if name in OBJECTS:
            return self.objects[OBJECTS.index(name), :]
        return self.numbers[NUMBERS.index(name), :]

    @property
    def coordinates(self) -> Floats:
        """Return a row for each lane: its origin's two coordinates, then its destination's."""
        return self.numbers[: len(ENDS)].T

    def take(self, lanes: NDArray[np.integer[Any]]) -> Self:
        picked = self.objects.take(lanes, axis=1), self.numbers.take(lanes, axis=1)
        return type(self)(self.positions[lanes], *picked)

    def merged(self) -> list[tuple[int, str]]:
        """Return a pair for each file row that was merged into another lane: that lane's number,
        and the row's own id.
        """
        lists = self["merged_ids"]
        lanes = np.flatnonzero(lists.astype(np.bool_)).tolist()
        return [(lane, other) for lane in lanes for other in lists[lane]]

    def dated(self) -> DatedLoads:
        return DatedLoads.from_entries(self[DATED_LOADS].tolist())

    def table(self, geometry: Geometry, coordinates: Floats) -> LaneTable:
        merged = self.merged()
        given: dict[str, Any] = {name: self[name].tolist() for name in NAMES}
        given |= {name: self[name].copy() for name in NUMBERS[len(ENDS) :]}
        return LaneTable.from_columns(
            geometry,
            self["lane_id"].tolist(),
            coordinates,
            **given,
            merged_ids=[other for _, other in merged],
            merged_into=[lane for lane, _ in merged],
            dated=self.dated(),
        )


NO_ROWS = Rows.of(dict.fromkeys(("position", *OBJECTS, *NUMBERS), ()))
