"""Gives each site a point, such that the gap between two points never exceeds the distance.

Gaps obey the triangle inequality even where the distances do not, so the searches reason on
gaps alone. With coordinates a point has 3 dimensions and the gap is the straight line (the
chord, on the sphere). With a matrix a point holds the shortest-path distances to 8 landmarks,
and the gap is the largest difference in any one of them.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lanematch_kernel.arrays import Floats
from lanematch_kernel.index._distance import Distances
from lanematch_kernel.index._layout import LANDMARKS

_TILE = 256


class Embedding(NamedTuple):
    points: NDArray[np.float32]  # by site
    frame: Floats  # with coordinates, the three axes and the centre


def embed(distances: Distances, frame: Floats | None = None) -> Embedding:
    """Give each site a point, such that no two points are further apart than their sites are by
    road. With the `frame` of an earlier embedding, the points lie in the same space as its points.
    """
    if distances.geometry == "matrix":
        return Embedding(_landmark_distances(distances.table).astype(np.float32), np.zeros((4, 3)))
    frame = _principal_axes(distances.table) if frame is None else frame
    points = np.einsum("ij,kj->ik", distances.table - frame[3], frame[:3])
    return Embedding(points.astype(np.float32), frame)


def gaps(starts: NDArray[np.float32], ends: NDArray[np.float32]) -> Floats:
    difference = np.abs(starts.astype(np.float64) - ends)
    if starts.shape[1] == LANDMARKS:
        return np.asarray(difference.max(axis=1, initial=0))
    return np.asarray(np.sqrt(np.einsum("ij,ij->i", difference, difference)))


def _principal_axes(points: Floats) -> Floats:
    """Return three axes along which the points spread, the widest first, and the points' centre.

    Centring keeps float32 precise, and turning to these axes makes the tree's boxes tighter.
    """
    centre = points.sum(axis=0) / max(len(points), 1)
    _, axes = np.linalg.eigh(np.einsum("ij,ik->jk", points - centre, points - centre))
    return np.vstack([axes.T[::-1], centre])


def _landmark_distances(matrix: Floats) -> Floats:
    points = np.zeros((len(matrix), LANDMARKS))
    if not len(matrix):
        return points
    roads = _shorter_direction(matrix)
    # Each landmark is the site farthest from those before it, starting from a well-linked site.
    nearest = _shortest_paths(roads, int(np.isfinite(roads).sum(axis=1).argmax()))
    for column in range(LANDMARKS):
        reach = _shortest_paths(roads, int(np.where(np.isfinite(nearest), nearest, -1).argmax()))
        nearest = np.minimum(nearest, reach) if column else reach
        # No road leads to the sites out of reach, so any one value serves for them all.
        points[:, column] = np.minimum(reach, reach[np.isfinite(reach)].max())
    return points


def _shorter_direction(matrix: Floats) -> NDArray[np.float32]:
    """Return a matrix that has the shorter of the two directions for each pair of sites, never
    rounded up. It works in tiles, so that the transposed reads stay in the cache.
    """
    roads = np.empty(matrix.shape, np.float32)
    tiles = [slice(start, start + _TILE) for start in range(0, len(matrix), _TILE)]
    for rows in tiles:
        for columns in tiles:
            shorter = np.minimum(matrix[rows, columns], matrix[columns, rows].T)
            roads[rows, columns] = shorter * (1 - 2.0**-23)
    return roads


def _shortest_paths(roads: NDArray[np.float32], source: int) -> Floats:
    """Return the length of the shortest route from one site to every other, by Dijkstra's
    algorithm.
    """
    reach = np.full(len(roads), np.inf)
    reach[source] = 0
    settled = np.zeros(len(roads))
    for _ in range(len(roads)):
        waiting = reach + settled
        site = waiting.argmin()
        if waiting[site] == np.inf:
            break
        settled[site] = np.inf
        np.minimum(reach, roads[site] + reach[site], out=reach)
    return reach
