"""Finds map coordinates for the sites that a distance matrix knows only by name.

With a matrix, a lane need not state coordinates. An origin or destination without them borrows
those of the last lane that gives coordinates for a site of the same name. Lane ends are numbered 2
* lane, plus 1 for the destination.
"""

import numpy as np
from numpy.typing import NDArray

from lanematch_kernel.arrays import Floats, Ints

Flags = NDArray[np.bool_]


def interleaved(origin: Ints, destination: Ints) -> Ints:
    """Return a value for each lane end: the first lane's origin, its destination, and so on."""
    return np.column_stack([origin, destination]).ravel()


def last_ends(sites: Ints, stated: Flags, site_count: int) -> Ints:
    """Return, for each site, the last lane end there that states coordinates, or -1."""
    last, ends = np.full(site_count, -1, np.int32), np.flatnonzero(stated).astype(np.int32)
    np.maximum.at(last, sites[ends], ends)
    return last


def lend(coordinates: Floats, sites: Ints, site_count: int) -> tuple[Floats, Flags]:
    """Fill in lanes' missing coordinates from other lanes at the same sites.

    Returns the coordinates, and a flag for each end that was filled in.
    """
    points = np.array(coordinates, order="C").reshape(-1, 2)
    stated = ~np.isnan(points[:, 0])
    lenders = last_ends(sites, stated, site_count)[sites]
    borrowed = ~stated & (lenders >= 0)
    points[borrowed] = points[lenders[borrowed]]
    return points.reshape(-1, 4), borrowed
