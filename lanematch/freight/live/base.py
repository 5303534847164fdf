"""Defines the base: one whole version of a network, saved to a file that processes can map and
share.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from lanematch.errors import DamagedArraysError
from lanematch.freight.dated_loads import DATED_LOADS
from lanematch.freight.lanes import Geometry
from lanematch.freight.live import borrowing
from lanematch.freight.live.borrowing import Flags
from lanematch.freight.live.rows import ENDS, Objects, Positions, Rows
from lanematch.freight.matrix import DistanceMatrix
from lanematch.freight.network import Network
from lanematch_kernel.arrays import Floats, Ints, compact, map_file, prefixed, under, write_file
from lanematch_kernel.text.labels import Labels

_MATRIX = "index.sites"  # among the network's arrays. The matrix has a file of its own.
_OWN_ARRAYS = ("positions", "borrowed", "lenders", "company_sizes")


@dataclass(frozen=True, eq=False)
class Base:
    network: Network
    matrix: DistanceMatrix | None
    positions: Positions  # by lane, ascending
    borrowed: Flags  # by end; see borrowing.py
    lenders: Ints  # by site of the matrix: the end whose coordinates others borrow, or -1
    company_sizes: NDArray[np.int64]

    @classmethod
    def build(cls, rows: Rows, geometry: Geometry, matrix: DistanceMatrix | None) -> Self:
        """Build a version's searchable index from its stored lanes, which must be in the order of
        their positions.
        """
        coordinates, borrowed = rows.coordinates, None
        if matrix is not None and geometry != "none" and np.isnan(coordinates).any():
            ends = (matrix.sites.find(rows[end].tolist()) for end in ("origin", "destination"))
            sites = borrowing.interleaved(*ends)
            coordinates, borrowed = borrowing.lend(coordinates, sites, len(matrix.sites))
        network = Network.build(rows.table(geometry, coordinates), matrix)
        return cls._of(network, matrix, rows.positions, borrowed)

    @classmethod
    def of_upload(cls, network: Network, matrix: DistanceMatrix | None) -> Self:
        """Make a stored version's index from a network that was just read, reusing that network's
        own index where it can.
        """
        base = cls._of(network, matrix, np.arange(len(network), dtype=np.int64), None)
        table = network.table
        if table.geometry != "none" and np.isnan(table.site_coordinates).any():
            return cls.build(base.rows(), table.geometry, matrix)
        return base

    @classmethod
    def _of(
        cls,
        network: Network,
        matrix: DistanceMatrix | None,
        positions: Positions,
        borrowed: Flags | None,
    ) -> Self:
        table, lenders = network.table, np.empty(0, np.int32)
        borrowed = compact(np.zeros(2 * len(table), np.bool_) if borrowed is None else borrowed)
        if matrix is not None:
            lenders = _lenders(network, borrowed, np.empty(0, np.int32))
        sizes = np.bincount(table.company + 1, minlength=len(table.companies) + 1)[1:]
        return cls(network, matrix, positions, borrowed, lenders, sizes)

    def __len__(self) -> int:
        return len(self.positions)

    def save(self, path: Path, label: Mapping[str, Any]) -> None:
        """Write this version's lanes and index to a file.

        `label` is stored with them, to say which version it is.
        """
        meta, arrays = self.network.arrays()
        if self.matrix is not None:
            del arrays[_MATRIX]
        own = prefixed("base", {name: getattr(self, name) for name in _OWN_ARRAYS})
        write_file(path, {**meta, "label": label}, arrays | own)

    @classmethod
    def open(cls, path: Path, label: Mapping[str, Any], matrix: DistanceMatrix | None) -> Self:
        """Map a version's saved lanes and index.

        Raises DamagedArraysError if the file is damaged or holds another version, so that it must
        be built again.
        """
        meta, arrays = map_file(path)
        if meta.get("label") != label:
            raise DamagedArraysError("it holds another version")
        if matrix is not None:
            arrays[_MATRIX] = matrix.km
        return cls(Network.from_arrays(meta, arrays), matrix, **under("base", arrays))

    def rows(self) -> Rows:
        table = self.network.table
        merged: Objects = np.empty(len(table), object)
        for lane, other in zip(table.merged_into.tolist(), table.merged_ids.tolist(), strict=True):
            merged[lane] = merged[lane] or []
            merged[lane].append(other)
        dated: Objects = np.empty(len(table), object)
        for lane, entries in table.dated.entries(np.arange(len(table), dtype=np.int32)).items():
            dated[lane] = entries
        coordinates = table.coordinates(np.arange(len(table)))
        coordinates.reshape(-1, 2)[self.borrowed] = np.nan
        site_names = _objects(table.site_names)
        return Rows.of(
            {
                **table.values,
                **{name: _objects(of)[table.values[name]] for name, of in table.names.items()},
                **dict(zip(ENDS, coordinates.T, strict=True)),
                "position": self.positions,
                "lane_id": table.ids.tolist(),
                "merged_ids": merged,
                DATED_LOADS: dated,
                "company": _objects(table.companies)[table.company],
                "origin": site_names[table.site_name[table.origin]],
                "destination": site_names[table.site_name[table.destination]],
            }
        )

    def lenders_without(self, removed: Ints) -> Ints:
        """Choose, for each site of the distance matrix, the lane from which its map coordinates are
        taken once these lanes are removed. A matrix has no coordinates of its own. This reads every
        lane.
        """
        return _lenders(self.network, self.borrowed, removed)

    def lent_by(self, ends: Ints) -> tuple[Positions, Floats]:
        """Return a sort key and the coordinates for each of these lane origins or destinations.

        The key follows the order of lanes in the network. An input of -1 gives -1 and NaN.
        """
        table = self.network.table
        order, points = np.full(len(ends), -1), np.full((len(ends), 2), np.nan)
        lent = np.flatnonzero(ends >= 0)
        lanes, side = ends[lent] >> 1, ends[lent] & 1
        order[lent] = 2 * self.positions[lanes] + side
        places = np.where(side, table.destination[lanes], table.origin[lanes])
        points[lent] = table.site_coordinates[places]
        return order, points


def _lenders(network: Network, borrowed: Flags, removed: Ints) -> Ints:
    table, index = network.table, network.index
    is_placed = ~np.isnan(table.site_coordinates[:, 0])
    stated = is_placed[borrowing.interleaved(table.origin, table.destination)] & ~borrowed
    stated.reshape(-1, 2)[removed] = False
    sites = borrowing.interleaved(index.origin, index.destination)
    return borrowing.last_ends(sites, stated, len(index.distances.table))


def _objects(labels: Labels) -> Objects:
    """Return labels as an array of strings with None appended, so that the index -1 gives None."""
    return np.array([*labels.tolist(), None], object)
