"""Measures distances between numbered sites, on the sphere, on the plane or from a matrix."""

from libc.stdint cimport int32_t

import numpy as np

EARTH_RADIUS_KM = EARTH_DIAMETER_KM / 2


cdef class Distances:
    """The distances between a network's sites.

    `table` holds each site's 3-D point in km or, with a matrix, its row of distances.
    """

    def __init__(self, str geometry, table):
        cdef const double[:, ::1] values = table
        if values.shape[1] != (values.shape[0] if geometry == "matrix" else 3):
            raise ValueError("the table must be square for a matrix, or hold 3-D points")
        self.geometry, self.table = geometry, table
        self.sites.geometry = {"sphere": SPHERE, "plane": PLANE, "matrix": MATRIX}[geometry]
        self.sites.count = values.shape[0]
        self.sites.table = &values[0, 0] if values.shape[0] else NULL

    def between(self, starts, ends):
        """Return the km from each start site to its end site.

        The two arrays broadcast as in NumPy.
        """
        starts, ends = np.broadcast_arrays(starts, ends)
        cdef const int32_t[::1] a = np.array(starts, np.int32).ravel()
        cdef const int32_t[::1] b = np.array(ends, np.int32).ravel()
        result = np.empty(starts.shape)
        cdef double[::1] km = result.reshape(-1)
        cdef Py_ssize_t i
        for i in range(a.shape[0]):
            if not (0 <= a[i] < self.sites.count and 0 <= b[i] < self.sites.count):
                raise IndexError((a[i], b[i]))
            km[i] = distance_km(&self.sites, a[i], b[i])
        return result


def site_points(str geometry, coordinates):
    """Turn rows of latitude and longitude, or of planar x and y, into 3-D points in km."""
    if geometry == "plane":
        return np.column_stack([coordinates, np.zeros(len(coordinates))])
    lat, lon = np.radians(coordinates).T
    return EARTH_RADIUS_KM * np.column_stack(
        [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
    )
