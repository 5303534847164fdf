from libc.stdint cimport int32_t, uint8_t, uint32_t, uint64_t

from lanematch_kernel.bundling._chain cimport MOST_CLUSTERS, Chain, Near

# A hop is driven in three stages. Section STAGES * hop + stage is one stage of one hop.
cdef enum:
    LEAVING, ON_THE_WAY, ARRIVING, STAGES

cdef struct Rider:
    double loads
    int32_t lane
    int32_t sites[2]  # origin, destination
    uint8_t sections[2]  # where it is collected and dropped
    uint8_t standing


cdef class Cargo:
    cdef Chain chain
    cdef Py_ssize_t max_lanes
    cdef Rider* riders
    cdef int32_t count
    cdef object storage
    cdef uint64_t[::1] claims, best_claim
    # These are indexed by a cluster's number plus 1, and hold the hops that leave it and that end
    # in it.
    cdef uint32_t leaving[MOST_CLUSTERS + 1]
    cdef uint32_t arriving[MOST_CLUSTERS + 1]

    cdef bint choose(self) noexcept nogil
    cdef bint find_ride(self, const Near* near, Rider* rider) noexcept nogil
    cdef void keep_one_a_company(self) noexcept nogil
    cdef void keep_the_first(self) noexcept nogil
    cdef bint is_opportunity(self) noexcept nogil
