"""Guesses the unit of length and the currency from where lanes lie.

They only choose how results are shown.
"""

import numpy as np

from lanematch.freight.lanes import Geometry
from lanematch_kernel.arrays import Floats

SAMPLE = 200  # so many points are enough to tell
# Rough borders of the contiguous United States: latitudes by longitude.
_NORTH = """-125 48.4, -123.2 48.4, -123 49, -95 49, -89.5 48, -84.5 46.5, -82.5 43.2, -82.4 41.8,
    -79.1 42.8, -79 43.4, -76.5 43.8, -75 45, -71.5 45, -69.2 47.4, -67.8 47, -66.9 44.8"""
_SOUTH = """-125 32.5, -114.8 32.55, -111 31.3, -106.5 31.7, -104 29.4, -101.4 29.7, -99.5 27.4,
    -97.4 25.85, -97 24.4, -80 24.4, -79.5 31, -66.9 41"""


def usual_units(geometry: Geometry, points: Floats) -> dict[str, str | None]:
    """Return miles and dollars if most of these points lie in the United States, and otherwise km
    and no currency.
    """
    lat, lon = points[:: 1 + len(points) // SAMPLE].T
    inside = (lat <= _border(_NORTH, lon)) & (lat >= _border(_SOUTH, lon))
    if geometry != "sphere" or 3 * inside.sum() <= 2 * np.count_nonzero(lat == lat):
        return {"units": "km", "currency": None}
    return {"units": "miles", "currency": "$"}


def _border(points: str, lon: Floats) -> Floats:
    known = np.array(points.replace(",", " ").split(), np.float64).reshape(-1, 2).T
    return np.asarray(np.interp(lon, known[0], known[1], np.nan, np.nan))
