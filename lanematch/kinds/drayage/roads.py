"""Gives the distances between a drayage request's sites, as listed or from their coordinates."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from lanematch.errors import RequestError
from lanematch.freight.lanes import Geometry
from lanematch.kinds.drayage.entries import Distance, Site, look_up
from lanematch_kernel.arrays import Floats, Ints
from lanematch_kernel.index._distance import Distances, site_points


@dataclass(frozen=True)
class Roads:
    sites: Sequence[Site]
    geometry: Geometry
    direct: Distances  # NaN for a site without coordinates
    circuity: float
    # The listed distances. A pair of sites is start * len(sites) + end, and the pairs ascend.
    pairs: NDArray[np.int64]
    listed_km: Floats

    @classmethod
    def of(
        cls,
        sites: Sequence[Site],
        numbers: Mapping[str, int],
        distances: Sequence[Distance],
        circuity: float,
    ) -> Self:
        geometry = _geometry(sites)
        shape = "sphere" if geometry == "sphere" else "plane"
        coordinates = np.array([site.point or (np.nan, np.nan) for site in sites])
        direct = Distances(shape, site_points(shape, coordinates))
        return cls(sites, geometry, direct, circuity, *_listed(numbers, distances))

    def km(self, starts: Ints, ends: Ints) -> Floats:
        """Return the km from each start site to its end site, or NaN where that is not known.

        The two arrays broadcast as in NumPy.
        """
        if not len(self.pairs):
            return self.direct.between(starts, ends) * self.circuity
        km = self._look_up(np.asarray(starts, np.int64) * len(self.sites) + ends)
        if self.geometry == "none":
            return km
        return np.where(np.isnan(km), self.direct.between(starts, ends) * self.circuity, km)

    def _look_up(self, pairs: NDArray[np.int64]) -> Floats:
        """Return the listed km for these pairs of sites, or NaN.

        A flat list is looked up by binary search, so that checking a request never builds the whole
        table.
        """
        if pairs.ndim > 1:
            return self._table[pairs]
        at = np.searchsorted(self.pairs, pairs).clip(max=len(self.pairs) - 1)
        return np.where(self.pairs[at] == pairs, self.listed_km[at], np.nan)

    @cached_property
    def _table(self) -> Floats:
        table = np.full(len(self.sites) ** 2, np.nan)
        table[self.pairs] = self.listed_km
        return table

    def first_gap(self, starts: Ints, ends: Ints) -> tuple[int, int] | None:
        """Find a start site and an end site between which no distance is known, and return their
        positions in the two arrays. Returns None if all are known.
        """
        if not np.isnan(self.direct.table).any():
            return None
        start_sites, first_starts = np.unique(starts, return_index=True)
        end_sites, first_ends = np.unique(ends, return_index=True)
        gaps = np.isnan(self.km(start_sites[:, None], end_sites))
        if not gaps.any():
            return None
        row, column = divmod(gaps.argmax(), len(end_sites))
        return int(first_starts[row]), int(first_ends[column])

    def missing(self, start: int, end: int, need: str) -> RequestError:
        return RequestError(
            f"The distance from site {self.sites[start].id!r} to site {self.sites[end].id!r} is "
            f"missing, and {need}. List it, or give both sites coordinates.",
            field="distances",
        )


def _geometry(sites: Sequence[Site]) -> Geometry:
    on_sphere = next((site for site in sites if site.lat is not None), None)
    on_plane = next((site for site in sites if site.x is not None), None)
    if on_sphere and on_plane:
        raise RequestError(
            f"Site {on_sphere.id!r} has lat and lon, but site {on_plane.id!r} has x and y. "
            "Use one kind of coordinates.",
            field="sites",
        )
    return "sphere" if on_sphere else "plane" if on_plane else "none"


def _listed(
    numbers: Mapping[str, int], distances: Sequence[Distance]
) -> tuple[NDArray[np.int64], Floats]:
    """Turn the request's distances into sorted pairs of sites and their km.

    A distance holds both ways, unless the way back is listed too.
    """
    if not distances:
        return np.empty(0, np.int64), np.empty(0)
    given: dict[tuple[int, int], float] = {}
    for number, entry in enumerate(distances):
        field = f"distances.{number}"
        start = look_up(numbers, entry.start, "site", "A distance", f"{field}.from")
        end = look_up(numbers, entry.end, "site", "A distance", f"{field}.to")
        known = 0 if start == end else given.setdefault((start, end), entry.km)
        if known != entry.km:
            raise RequestError(
                f"The distance from site {entry.start!r} to site {entry.end!r} is {known:g} km, "
                f"but is listed as {entry.km:g} km. Correct or remove the entry.",
                field=field,
            )
    count, km = len(numbers), list(given.values())
    starts, ends = np.array(list(given), np.int64).reshape(-1, 2).T
    stays = np.arange(count) * (count + 1)
    pairs, first = np.unique(
        np.concatenate([stays, starts * count + ends, ends * count + starts]), return_index=True
    )
    return pairs, np.concatenate([np.zeros(count), km, km])[first]
