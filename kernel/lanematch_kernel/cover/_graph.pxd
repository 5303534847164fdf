from libc.math cimport INFINITY
from libc.stdint cimport int32_t

from lanematch_kernel.index._distance cimport Sites, distance_km
from lanematch_kernel.index._equipment cimport needs_agree


cdef inline bint clash(int32_t equipment, int32_t other) noexcept nogil:
    return not needs_agree(equipment, other)


cdef class Graph:
    cdef Sites sites
    cdef object distances
    cdef const int32_t[::1] start, end, start_site, end_site, start_equipment, end_equipment
    cdef const double[::1] length
    cdef int32_t max_legs, max_empty_legs
    cdef double max_km, penalty_km
    cdef double tour_cost(self, const int32_t* links, Py_ssize_t count) noexcept nogil


cdef inline double empty_km(Graph graph, int32_t end, int32_t start) noexcept nogil:
    if clash(graph.end_equipment[end], graph.start_equipment[start]):
        return INFINITY
    return distance_km(&graph.sites, graph.end_site[end], graph.start_site[start])


cdef enum:
    UNLIMITED = 1 << 30
