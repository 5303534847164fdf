"""Distances between a request's sites: as listed, or else from coordinates."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from lanematch.errors import RequestError
from lanematch.kinds.drayage.parts import Distance, Site, look_up
from lanematch.lanes import Geometry
from lanematch_kernel._distance import Distances, site_points
from lanematch_kernel.arrays import Floats, Ints


@dataclass(frozen=True)
class Roads:
    sites: Sequence[Site]
    geometry: Geometry
    direct: Distances  # NaN for a site without coordinates
    circuity: float
    listed: Floats | None  # from site to site; NaN where nothing is listed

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
        return cls(sites, geometry, direct, circuity, _listed(numbers, distances))

    def km(self, starts: Ints, ends: Ints) -> Floats:
        """The arguments broadcast. NaN where the distance is not known."""
        if self.listed is None:
            return self.direct.between(starts, ends) * self.circuity
        km: Floats = self.listed[starts, ends]
        if self.geometry == "none":
            return km
        return np.where(np.isnan(km), self.direct.between(starts, ends) * self.circuity, km)

    def first_gap(self, starts: Ints, ends: Ints) -> tuple[int, int] | None:
        """The positions of a start and an end between which the distance is not known."""
        if not np.isnan(self.direct.table).any():
            return None
        start_sites, start_places = np.unique(starts, return_index=True)
        end_sites, end_places = np.unique(ends, return_index=True)
        gaps = np.isnan(self.km(start_sites[:, None], end_sites))
        if not gaps.any():
            return None
        row, column = divmod(gaps.argmax(), len(end_sites))
        return int(start_places[row]), int(end_places[column])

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


def _listed(numbers: Mapping[str, int], distances: Sequence[Distance]) -> Floats | None:
    if not distances:
        return None
    given: dict[tuple[int, int], float] = {}
    for place, entry in enumerate(distances):
        field = f"distances.{place}"
        start = look_up(numbers, entry.start, "site", "A distance", f"{field}.from")
        end = look_up(numbers, entry.end, "site", "A distance", f"{field}.to")
        known = 0 if start == end else given.setdefault((start, end), entry.km)
        if known != entry.km:
            raise RequestError(
                f"The distance from site {entry.start!r} to site {entry.end!r} is {known:g} km, "
                f"but is listed as {entry.km:g} km. Correct or remove the entry.",
                field=field,
            )
    km = np.full((len(numbers), len(numbers)), np.nan)
    starts, ends = np.array(list(given), np.intp).reshape(-1, 2).T
    km[ends, starts] = list(given.values())
    km[starts, ends] = list(given.values())
    np.fill_diagonal(km, 0)
    return km
