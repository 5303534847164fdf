# The one definition of what a match is worth to its client, for each km of the client's lane.

from libc.math cimport fma


cdef inline double worth(double loads, double saved_km, double of_km) noexcept nogil:
    """loads * saved_km / of_km. It is rounded only once, so what ties on paper ties here."""
    cdef double share = saved_km / of_km
    return fma(loads, share, loads * fma(-share, of_km, saved_km) / of_km)
