"""What a result shows of the lanes in it. Prices are not among it."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from lanematch.lanes import LaneTable
from lanematch_kernel._cards import describe
from lanematch_kernel.arrays import Arrays, Floats, Ints, prefixed, under
from lanematch_kernel.columns.types import Text
from lanematch_kernel.labels import Labels

_LABELS = ("ids", "companies", "origins", "destinations")


@dataclass(eq=False, slots=True)
class LaneCards:
    """One entry a lane in each column; "" and NaN where a value is not stated."""

    ids: Labels
    companies: Labels
    origins: Labels
    destinations: Labels
    coordinates: Floats

    @classmethod
    def of(cls, source: "LaneTable | LaneCards", lanes: Ints) -> Self:
        if isinstance(source, LaneCards):
            ids, companies, origins, ends = (getattr(source, name).take(lanes) for name in _LABELS)
            return cls(ids, companies, origins, ends, source.coordinates[lanes])
        numbers, coordinates = describe(source, lanes)
        companies, names = source.companies.take(numbers[0]), source.site_names
        origins, ends = names.take(numbers[1]), names.take(numbers[2])
        return cls(source.ids.take(lanes), companies, origins, ends, coordinates)

    def followed_by(self, more: Self) -> Self:
        ids, companies, origins, ends = (
            getattr(self, name).followed_by(getattr(more, name)) for name in _LABELS
        )
        coordinates = np.concatenate([self.coordinates, more.coordinates])
        return type(self)(ids, companies, origins, ends, np.ascontiguousarray(coordinates))

    def sites(self) -> Text:
        """The name of each lane's origin and then its destination, as in `coordinates`."""
        numbers = np.arange(2 * len(self.ids), dtype=np.int32).reshape(2, -1).T.ravel()
        return Text(self.origins.followed_by(self.destinations), numbers, optional=True)

    def arrays(self) -> Arrays:
        arrays: Arrays = {"coordinates": self.coordinates}
        for name in _LABELS:
            arrays |= prefixed(name, getattr(self, name).arrays())
        return arrays

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self:
        ids, companies, origins, ends = [Labels(**under(name, arrays)) for name in _LABELS]
        return cls(ids, companies, origins, ends, arrays["coordinates"])


def longest_label(source: LaneTable | LaneCards) -> int:
    if isinstance(source, LaneTable):
        return max(labels.longest() for labels in (source.ids, source.companies, source.site_names))
    return max(int(getattr(source, name).longest()) for name in _LABELS)
