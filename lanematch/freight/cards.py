"""Holds the details of lanes that a result shows, such as names and positions.

Prices are never among them.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from lanematch.freight.lane_columns import FILE_ROW
from lanematch.freight.lanes import LaneTable
from lanematch_kernel.arrays import Arrays, Floats, Ints, prefixed, under
from lanematch_kernel.columns._cards import describe, name_sites
from lanematch_kernel.columns.types import Text
from lanematch_kernel.text.labels import Labels

_LABELS = ("ids", "companies", "origins", "destinations")
_MOST_UNASKED = 16  # all cards are named at once if over one in so many is asked for


@dataclass(eq=False, slots=True)
class LaneCards:
    """The id, company, sites, coordinates and file row of some lanes, as columns. "" and NaN mean
    not stated.
    """

    ids: Labels
    companies: Labels
    origins: Labels
    destinations: Labels
    coordinates: Floats
    file_rows: Floats
    # Of every lane, once `whereabouts` has been asked about many.
    named_ends: tuple[Labels, Labels] | None = field(default=None, init=False)

    @classmethod
    def of(cls, source: "LaneTable | LaneCards", lanes: Ints) -> Self:
        if isinstance(source, LaneCards):
            ids, companies, origins, ends = (getattr(source, name).take(lanes) for name in _LABELS)
            return cls(
                ids, companies, origins, ends, source.coordinates[lanes], source.file_rows[lanes]
            )
        numbers, coordinates = describe(source, lanes)
        companies, names = source.companies.take(numbers[0]), source.site_names
        origins, ends = names.take(numbers[1]), names.take(numbers[2])
        file_rows = source.values[FILE_ROW][lanes]
        return cls(source.ids.take(lanes), companies, origins, ends, coordinates, file_rows)

    def followed_by(self, more: Self) -> Self:
        ids, companies, origins, ends = (
            getattr(self, name).followed_by(getattr(more, name)) for name in _LABELS
        )
        coordinates = np.ascontiguousarray(np.concatenate([self.coordinates, more.coordinates]))
        file_rows = np.concatenate([self.file_rows, more.file_rows])
        return type(self)(ids, companies, origins, ends, coordinates, file_rows)

    def are_of(self, company: str | None) -> NDArray[np.bool_]:
        return np.array([name == company for name in self.companies.tolist()], np.bool_)

    def seen_by(self, company: str | None) -> Self:
        """Return a copy that hides the file rows of other companies' lanes, which would reveal how
        many lanes they have.
        """
        return replace(self, file_rows=np.where(self.are_of(company), self.file_rows, np.nan))

    def sites(self) -> Text:
        """Return a column of site names that has each lane's origin and then its destination."""
        numbers = np.arange(2 * len(self.ids), dtype=np.int32).reshape(2, -1).T.ravel()
        return Text(self.origins.followed_by(self.destinations), numbers, optional=True)

    def arrays(self) -> Arrays:
        arrays: Arrays = {"coordinates": self.coordinates, "file_rows": self.file_rows}
        for name in _LABELS:
            arrays |= prefixed(name, getattr(self, name).arrays())
        return arrays

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self:
        ids, companies, origins, ends = [Labels(**under(name, arrays)) for name in _LABELS]
        # The first releases stored no rows.
        file_rows = arrays["file_rows"] if "file_rows" in arrays else np.full(len(ids), np.nan)
        return cls(ids, companies, origins, ends, arrays["coordinates"], file_rows)


def whereabouts(source: LaneTable | LaneCards, lanes: Ints) -> tuple[Text, Text, Floats]:
    """Return the origins, the destinations and the file rows of these lanes.

    A site with no name is shown by its position.
    """
    if isinstance(source, LaneTable):
        numbers, points = describe(source, lanes)
        origins, ends = _named((source.site_names,) * 2, numbers[1:], points)
        return origins, ends, source.values[FILE_ROW][lanes]
    labels, points = (source.origins, source.destinations), source.coordinates
    if source.named_ends is None and _MOST_UNASKED * len(lanes) > len(points):
        every = np.arange(len(points), dtype=np.int32)
        origins, ends = _named(labels, (every, every), points)
        source.named_ends = origins.labels, ends.labels
    if source.named_ends is None:
        origins, ends = _named(labels, (lanes, lanes), points[lanes])
    else:
        origins, ends = (Text(names, lanes) for names in source.named_ends)
    return origins, ends, source.file_rows[lanes]


def _named(labels: tuple[Labels, Labels], numbers: Any, points: Floats) -> Iterator[Text]:
    for end, names in enumerate(labels):
        filled = name_sites(names, numbers[end], points, 2 * end)
        yield Text(names, numbers[end]) if filled is None else Text.each(Labels(*filled))


def longest_label(source: LaneTable | LaneCards) -> int:
    if isinstance(source, LaneTable):
        return max(labels.longest() for labels in (source.ids, source.companies, source.site_names))
    return max(int(getattr(source, name).longest()) for name in _LABELS)
