"""What a result shows of a lane. Prices are never among it."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from lanematch.lanes import LaneTable
from lanematch_kernel.arrays import Arrays, Floats, Ints, prefixed, under
from lanematch_kernel.labels import Labels


@dataclass(frozen=True, eq=False)
class LaneCards:
    ids: Labels
    companies: Labels
    company: Ints
    loads: Floats
    origin: Ints  # a row of `points`
    destination: Ints
    points: Floats

    @classmethod
    def of(cls, table: LaneTable) -> Self:
        """Every lane, with nothing copied."""
        ends = table.origin, table.destination, table.site_coordinates
        return cls(table.ids, table.companies, table.company, table.loads, *ends)

    def only(self, *columns: Ints) -> tuple[Self, list[Ints]]:
        """The cards of the lanes in these columns, and the columns renumbered to suit."""
        lanes, renumbered = _used(len(self.ids), columns)
        sites, ends = _used(len(self.points), (self.origin[lanes], self.destination[lanes]))
        cards = type(self)(
            self.ids.take(lanes),
            self.companies,
            self.company[lanes],
            self.loads[lanes],
            ends[0],
            ends[1],
            self.points[sites],
        )
        return cards, renumbered

    def company_names(self, lanes: Ints) -> list[str | None]:
        return self.companies.optional(self.company[lanes])

    def arrays(self) -> Arrays:
        arrays: Arrays = {}
        for name, value in vars(self).items():
            arrays |= prefixed(name, value.arrays()) if isinstance(value, Labels) else {name: value}
        return arrays

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self:
        return cls(
            Labels(**under("ids", arrays)),
            Labels(**under("companies", arrays)),
            *(arrays[name] for name in ("company", "loads", "origin", "destination", "points")),
        )


def _used(count: int, columns: tuple[Ints, ...]) -> tuple[Ints, list[Ints]]:
    used = np.zeros(count, np.bool_)
    for column in columns:
        used[column] = True
    number = used.cumsum(dtype=np.int32) - 1
    return np.flatnonzero(used).astype(np.int32), [number[column] for column in columns]
