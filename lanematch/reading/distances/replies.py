"""Turns a routing engine's grid of numbers into a matrix, whether its sites have names, positions,
numbers or nothing.
"""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from lanematch.errors import FileError
from lanematch.errors.findings import Finding
from lanematch.reading.distances.engines import Reply
from lanematch.reading.distances.grid import DistanceGrid
from lanematch.reading.limits import ReadLimits
from lanematch.reading.places.gazetteers.entries import Point, km_between
from lanematch_kernel.arrays import Floats

_SAME_SITE_KM = 0.2


def read_reply(reply: Reply, limits: ReadLimits) -> DistanceGrid:
    grid = DistanceGrid(reply.unit, limits)
    if reply.warning:
        grid.warnings.append(Finding("distances_uncertain", reply.warning))
    grid.has_addresses = reply.has_addresses
    values = _values(reply.rows)
    height, width = values.shape
    origins: Sequence[Any] = reply.origins or range(height)
    destinations: Sequence[Any] = reply.destinations or range(width)
    if (len(origins), len(destinations)) != values.shape:
        raise FileError("The numbers of sites and of distances differ. Save the whole matrix.")
    if height != width and not (reply.origins and reply.destinations):
        raise FileError(
            f"The matrix has {height:,} rows and {width:,} columns, and does not say which sites "
            "they are. Give the distances from every site to every site."
        )
    if not isinstance(origins[0], str) or not isinstance(destinations[0], str):
        origins, destinations = _numbered(origins, destinations, grid)
    starts, ends = (grid.number([str(name) for name in side]) for side in (origins, destinations))
    for start, row in zip(starts.tolist(), values, strict=True):
        grid.enter(np.full(width, start, np.int32), ends, row.copy())
    return grid


def _values(rows: list[list[Any]] | Floats) -> Floats:
    try:
        values = np.array(rows, np.float64)
    except (ValueError, TypeError):
        values = np.empty(0)
    if values.ndim != 2 or not values.size:
        raise FileError("The matrix needs rows of one length, which hold numbers or null.")
    return values


def _are_same(origins: Sequence[Any], destinations: Sequence[Any]) -> bool:
    """True if a reply's origins and destinations are the same sites in the same order.

    Positions may differ a little, since an engine may put leaving and arriving on different sides
    of a road.
    """
    return len(origins) == len(destinations) and all(
        km_between(one, other) < _SAME_SITE_KM
        if isinstance(one, tuple) and isinstance(other, tuple)
        else True
        for one, other in zip(origins, destinations, strict=True)
    )


def _numbered(
    origins: Sequence[Hashable], destinations: Sequence[Hashable], grid: DistanceGrid
) -> tuple[Sequence[Hashable], Sequence[Hashable]]:
    """Number the sites in a routing engine's reply, which does not name them.

    Return the origins' numbers and the destinations'. A site that is both gets one number.
    """
    if isinstance(origins, list) and isinstance(origins[0], int):
        return origins, destinations
    grid.first_number, sites = 0, list(origins)
    ends: Sequence[Hashable] = range(len(sites))
    if not _are_same(sites, destinations):
        known = set(origins)
        sites += [site for site in dict.fromkeys(destinations) if site not in known]
        numbers = {site: number for number, site in reversed(list(enumerate(sites)))}
        ends = [numbers[site] for site in destinations]
        grid.warnings.append(
            Finding(
                "sites_numbered", "The origins count first, and the other destinations after them."
            )
        )
    points: list[Point] = [site for site in sites if isinstance(site, tuple)]
    grid.points = points if len(points) == len(sites) else None
    return range(len(origins)), ends
