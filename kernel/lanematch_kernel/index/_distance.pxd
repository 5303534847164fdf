# Defines the distance between two sites, for all code that needs one.
#
# Every distance is rounded to a multiple of 2**-36 km, about 15 nanometres. Sums of them up to
# 131,072 km are then exact in float64, so two routes made of the same legs tie exactly,
# whatever the order in which the legs are added.

from libc.math cimport asin, sqrt
from libc.stdint cimport int32_t

cdef extern from *:
    """
    #define EARTH_DIAMETER_KM (2 * 6371.0088)
    """
    const double EARTH_DIAMETER_KM

cdef enum Geometry:
    SPHERE, PLANE, MATRIX

cdef struct Sites:
    Geometry geometry
    Py_ssize_t count
    const double* table  # count x 3 coordinates in km, or count x count distances


cdef inline double arc_km(double chord) noexcept nogil:
    cdef double x = chord * (1 / EARTH_DIAMETER_KM), a = x * x, b = a * a, c = b * b
    if x > 0.125:
        return EARTH_DIAMETER_KM * asin(min(x, 1.0))
    # The series of asin(x) / x. The terms left out are below float64's precision.
    return chord + chord * a * (
        (1.0 / 6 + a * (3.0 / 40)) + b * (5.0 / 112 + a * (35.0 / 1152))
        + c * ((63.0 / 2816 + a * (231.0 / 13312)) + b * (143.0 / 10240 + a * (6435.0 / 557056)))
    )


cdef inline double rounded_km(double km) noexcept nogil:
    return (km + 65536.0) - 65536.0


cdef inline double points_km(Geometry geometry, const double* a, const double* b) noexcept nogil:
    cdef double km = sqrt(
        (a[0] - b[0]) * (a[0] - b[0])
        + (a[1] - b[1]) * (a[1] - b[1])
        + (a[2] - b[2]) * (a[2] - b[2])
    )
    return rounded_km(arc_km(km) if geometry == SPHERE else km)


cdef inline double distance_km(const Sites* sites, int32_t start, int32_t end) noexcept nogil:
    """Return the km from one site to another, or infinity where a matrix has no route."""
    if sites.geometry == MATRIX:
        return rounded_km(sites.table[start * sites.count + end])
    return points_km(
        sites.geometry, sites.table + 3 * <Py_ssize_t>start, sites.table + 3 * <Py_ssize_t>end
    )


cdef class Distances:
    cdef Sites sites
    cdef readonly str geometry
    cdef readonly object table
