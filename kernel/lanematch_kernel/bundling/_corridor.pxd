# Tests whether sites lie in the strip of land along a lane, which is a segment on the plane and the
# shorter arc on the sphere.
#
# Sites are 3-D points, so both cases are cut out by planes: one through the lane (`across` is its
# normal) and one through each end (`inward` are theirs). A site between the two end planes is
# judged by its height over the first; any other site by its distance to the nearer end.

from libc.math cimport fabs, pi, sin, sqrt
from libc.stdint cimport int32_t

from lanematch_kernel.index._distance cimport EARTH_DIAMETER_KM, SPHERE, Sites, distance_km


cdef struct Corridor:
    const Sites* sites
    int32_t start, end
    double width_km
    double height_km  # over the lane's plane, of a site at width_km from the lane
    double across[3]
    double inward[2][3]
    double middle[3]
    double ahead[3]  # the direction of travel at the middle


cdef inline const double* point(const Sites* sites, int32_t site) noexcept nogil:
    return sites.table + 3 * <Py_ssize_t>site


cdef inline double dot(const double* a, const double* b) noexcept nogil:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


cdef inline double beyond(const double* p, const double* base, const double* axis) noexcept nogil:
    """Return how far point p lies beyond a base point, measured along a unit axis."""
    return (p[0] - base[0]) * axis[0] + (p[1] - base[1]) * axis[1] + (p[2] - base[2]) * axis[2]


cdef inline double chord_km(const Sites* sites, double km) noexcept nogil:
    """Return the length of the straight chord between two sites that are this far apart over the
    surface.
    """
    if sites.geometry != SPHERE:
        return km
    return EARTH_DIAMETER_KM * sin(min(km / EARTH_DIAMETER_KM, pi / 2))


cdef inline double margin_km(double scale_km, double km) noexcept nogil:
    """Return a safe allowance for float32 rounding, when measuring `km` among coordinates up to
    `scale_km`.
    """
    return 4e-6 * (1 + scale_km + km)


cdef inline double unit_cross(const double* a, const double* b, double* out) noexcept nogil:
    """Write the unit vector along the cross product of a and b to `out`, and return the product's
    length.
    """
    out[0] = a[1] * b[2] - a[2] * b[1]
    out[1] = a[2] * b[0] - a[0] * b[2]
    out[2] = a[0] * b[1] - a[1] * b[0]
    cdef double length = sqrt(dot(out, out))
    if length > 0:
        out[0], out[1], out[2] = out[0] / length, out[1] / length, out[2] / length
    return length


cdef inline bint lay_corridor(
    Corridor* corridor, const Sites* sites, int32_t start, int32_t end, double width_km
) noexcept nogil:
    """Work out the planes that bound the strip of land along a lane.

    False if the lane has no direction, because its ends coincide or lie opposite each other on the
    globe.
    """
    cdef const double* a = point(sites, start)
    cdef const double* b = point(sites, end)
    cdef double radius = EARTH_DIAMETER_KM / 2
    cdef double step[3]
    cdef double vertical[3]
    cdef double* up = vertical
    cdef bint sphere = sites.geometry == SPHERE
    cdef int axis
    corridor.sites, corridor.start, corridor.end = sites, start, end
    corridor.width_km = corridor.height_km = width_km
    for axis in range(3):
        step[axis], vertical[axis] = b[axis] - a[axis], axis == 2
        corridor.middle[axis] = (a[axis] + b[axis]) / 2
    if unit_cross(a if sphere else up, step, corridor.across) < (1e-5 if sphere else 1e-9):
        return False
    unit_cross(corridor.across, a if sphere else up, corridor.inward[0])
    unit_cross(b if sphere else up, corridor.across, corridor.inward[1])
    unit_cross(corridor.across, &corridor.middle[0] if sphere else up, corridor.ahead)
    if sphere:
        unit_cross(corridor.ahead, corridor.across, corridor.middle)  # as a direction
        corridor.height_km = radius * sin(min(width_km / radius, pi / 2))
    return True


cdef inline bint in_corridor(const Corridor* corridor, int32_t site) noexcept nogil:
    cdef const Sites* sites = corridor.sites
    cdef const double* p = point(sites, site)
    cdef const double* a = point(sites, corridor.start)
    if fabs(beyond(p, a, corridor.across)) > corridor.height_km:
        return False
    return (
        beyond(p, a, corridor.inward[0]) >= 0
        and beyond(p, point(sites, corridor.end), corridor.inward[1]) >= 0
    ) or (
        distance_km(sites, site, corridor.start) <= corridor.width_km
        or distance_km(sites, site, corridor.end) <= corridor.width_km
    )


cdef inline double progress_km(const Corridor* corridor, int32_t site) noexcept nogil:
    """Return how far along a lane a site lies, measured from the lane's middle.

    On the sphere this is the diameter times the tangent of half the angle: it keeps the sites'
    order, is within 1% of the arc on a lane of 4,000 km, and needs no trigonometry.
    """
    cdef const double* p = point(corridor.sites, site)
    cdef double sine, cosine
    if corridor.sites.geometry != SPHERE:
        return beyond(p, corridor.middle, corridor.ahead)
    sine, cosine = dot(p, corridor.ahead), dot(p, corridor.middle)
    return EARTH_DIAMETER_KM * sine / max(sqrt(sine * sine + cosine * cosine) + cosine, 1e-9)


cdef inline bint comes_before(
    const Corridor* corridor, int32_t first, int32_t second
) noexcept nogil:
    """True if a truck on the lane passes the first site before the second.

    Sites that are equally far along give False, whichever way rounding falls.
    """
    return progress_km(corridor, first) + 1e-9 < progress_km(corridor, second)


cdef inline bint carries(
    const Corridor* corridor, int32_t origin, int32_t destination
) noexcept nogil:
    """True if a truck on this lane passes the given origin and then the given destination on its
    way.
    """
    return (
        in_corridor(corridor, origin)
        and in_corridor(corridor, destination)
        and comes_before(corridor, origin, destination)
    )
