"""Defines `Network`, which holds lanes, their search index and the report of how their file was
read.
"""

from collections.abc import Callable, Mapping
from copy import deepcopy
from dataclasses import fields
from functools import cache, cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from lanematch.errors import DamagedArraysError, FileError, RequestError
from lanematch.freight.dated_loads import DATED_LOADS
from lanematch.freight.equipment import equipment_needs
from lanematch.freight.lane_columns import LANE_COLUMNS, plain_number
from lanematch.freight.lanes import Geometry, LaneTable
from lanematch.freight.matrix import DistanceMatrix
from lanematch.freight.searched import Searched
from lanematch_kernel.arrays import Arrays, Floats, Ints, map_file, prefixed, under, write_file
from lanematch_kernel.index._distance import Distances, site_points
from lanematch_kernel.index._grouping import group_rows
from lanematch_kernel.index.lane_index import INDEX_FORMAT, Index, Traits, build_index

if TYPE_CHECKING:
    from lanematch import signatures

_COLUMN_NAMES = [column.name for column in LANE_COLUMNS]


class Network:
    """An immutable set of lanes, ready to search. `read_network` makes one.

    `summary`, `lanes` and `solve` are public. The rest serves the kinds of job and the service.
    """

    def __init__(self, table: LaneTable, index: Index, report: Mapping[str, Any]) -> None:
        self._table, self._index = table, index
        self.searched = Searched(table, index)
        self._report = dict(report)

    def summary(self) -> dict[str, Any]:
        """Return the network's counts and how its file was read: each column, each warning, and
        every skipped row.
        """
        return {
            "rows": len(self.table),
            "lanes": len(self.table),
            "sites": len(np.union1d(self.index.origin, self.index.destination)),
            "companies": len(self.table.companies),
            "loads": plain_number(float(self.table.values["loads"].sum())),
            "lanes_with_price": int(np.count_nonzero(self.table.values["price"] > 0)),
            "lanes_with_distance": int(np.count_nonzero(self.table.values["distance"] > 0)),
            "lanes_with_dates": self.searched.lanes_stating(DATED_LOADS),
            "geometry": self.table.geometry,
            "has_matrix": self.has_matrix,
            "columns": {},
            "skipped": [],
            "warnings": [],
            **deepcopy(self._report),
        }

    def lanes(self) -> list[dict[str, Any]]:
        """Return every lane as a dict with the standard columns."""
        return self.table.records()

    if TYPE_CHECKING:
        solve = signatures.network_solve
    else:

        def solve(
            self,
            *,
            threads: int = 1,
            progress: Callable[[int, int], None] | None = None,
            **request: Any,
        ) -> Any:
            """Run one request on this network. See `lanematch.solve`."""
            return _solve()(self, threads=threads, progress=progress, **request)

    def __len__(self) -> int:
        return len(self.searched)

    def __repr__(self) -> str:
        return f"<Network of {len(self):,} lanes>"

    def compacted(self) -> "Network":
        """Return this network with any pending changes merged into one index, so that searches
        number its lanes as its table does.
        """
        return self

    @property
    def table(self) -> LaneTable:
        return self._table

    @property
    def index(self) -> Index:
        return self._index

    @property
    def has_matrix(self) -> bool:
        return self.searched.has_matrix

    @cached_property
    def straight_line_index(self) -> Index:
        """Return an index that measures straight lines between coordinates, even if the network has
        road distances.
        """
        if not self.has_matrix:
            return self.index
        if np.isnan(self.table.site_coordinates).any() or self.table.geometry == "none":
            raise RequestError(
                "This kind of job needs coordinates, and the network has sites with names only. "
                "Add coordinate columns or a places table.",
                field="network",
            )
        return _index(self.table, None)

    @classmethod
    def build(
        cls,
        table: LaneTable,
        matrix: DistanceMatrix | None = None,
        report: Mapping[str, Any] | None = None,
    ) -> Self:
        """Build a network, with its search index, from a table of lanes.

        `report` is the reader's part of its summary.
        """
        return cls(table, _index(table, matrix), report or {})

    @staticmethod
    @cache
    def empty() -> "Network":
        return Network.build(LaneTable.from_columns("plane", []))

    def arrays(self) -> tuple[dict[str, Any], Arrays]:
        """Return the header and the arrays with which the network is saved to a file.

        That file is a cache, so it leaves out the reader's report.
        """
        meta = {
            "format": INDEX_FORMAT,
            "columns": _COLUMN_NAMES,
            "geometry": self.table.geometry,
            "distances": self.index.distances.geometry,
        }
        return meta, prefixed("lanes", self.table.arrays()) | prefixed("index", self.index.arrays())

    @classmethod
    def from_arrays(cls, meta: Mapping[str, Any], arrays: Arrays) -> Self:
        """Rebuild a network from its saved arrays.

        Raises DamagedArraysError if the file format or the lane columns have changed since.
        """
        if (meta.get("format"), meta.get("columns")) != (INDEX_FORMAT, _COLUMN_NAMES):
            raise DamagedArraysError("another release wrote it")
        table = LaneTable.from_arrays(meta["geometry"], under("lanes", arrays))
        return cls(table, Index.from_arrays(meta["distances"], under("index", arrays)), {})

    def save(self, path: Path) -> None:
        write_file(path, *self.arrays())

    @classmethod
    def open(cls, path: Path) -> Self:
        return cls.from_arrays(*map_file(path))


@cache
def _solve() -> Callable[..., Any]:
    from lanematch.solving import solve  # the kinds of job import this module

    return solve


def sites_on_map(geometry: Geometry, coordinates: Floats) -> tuple[Ints, Distances]:
    """Give each distinct pair of coordinates a site number.

    Returns each row's site, and the straight-line distances between the sites.
    """
    site, first = group_rows(*coordinates.T)
    return site, Distances(geometry, site_points(geometry, coordinates[first]))


def _index(table: LaneTable, matrix: DistanceMatrix | None) -> Index:
    if matrix is None:
        site, distances = sites_on_map(table.geometry, table.site_coordinates)
    else:
        site, distances = _matrix_rows(table, matrix), Distances("matrix", matrix.km)
    equipment = equipment_needs(table.values["equipment"], table.names["equipment"].optional)
    columns = {**table.values, "company": table.company, "equipment": equipment}
    traits = Traits(*(columns[field.name] for field in fields(Traits)))
    ends = site[table.origin], site[table.destination]
    embedding = None if matrix is None else matrix.embedding
    return build_index(distances, *ends, traits, table.ids.order, embedding)


def _matrix_rows(table: LaneTable, matrix: DistanceMatrix) -> Ints:
    rows = matrix.sites.find([name or "" for name in table.site_names.optional(table.site_name)])
    starts, ends = rows[table.origin], rows[table.destination]
    unmeasured = (starts < 0) | (ends < 0) | np.isinf(matrix.km[starts, ends])
    if unmeasured.any():
        [lane] = table.ids.strings([unmeasured.argmax()])
        raise FileError(
            f"The distance matrix has no distance for lane {lane!r}. Add it, or remove the lane.",
            field="distances",
        )
    return rows
