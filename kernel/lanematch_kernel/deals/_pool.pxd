# Declares the rules that a deal must keep, and the pool of deals that are known so far.

from libc.stdint cimport int32_t, uint8_t

from lanematch_kernel.index._index cimport IndexView
from lanematch_kernel.pricing._shares cimport Terms

cpdef enum:
    # A deal's form.
    ROUND_TRIP = 0
    TRIANGLE = 1
    MIXED_LOAD = 2
    # The bits of a lane's role.
    CLIENT = 1  # every deal needs one lane with this role
    PARTNER = 2  # all its other lanes need this one
    PART_LOAD = 4  # it states its fill, and may be in a mixed load

cdef struct Deal:
    double value  # what one run adds to the total that is to be made greatest
    int32_t lanes[3]  # in the order of driving or loading; the last is -1 if it has two
    int32_t client
    int32_t form


cdef inline int size_of_deal(const Deal* deal) noexcept nogil:
    return 2 + (deal.lanes[2] >= 0)


cdef class Pool:
    cdef IndexView view
    cdef Terms terms
    cdef const uint8_t[::1] roles
    cdef int32_t company
    cdef bint other_companies, is_dated
    cdef double min_occupied_rate, max_reduction_rate
    cdef double max_distance_factor, max_distance_km, max_empty_leg_km
    cdef object memory
    cdef Deal* deals
    cdef Py_ssize_t count
    cdef int32_t[::1] table

    cdef bint may_share(self, int32_t a, int32_t b, int32_t c, bint mixed) noexcept nogil
    cdef bint appraise(self, Deal* deal) noexcept nogil
    cdef bint is_new(self, const Deal* deal) noexcept nogil
    cdef void keep(self, const Deal* deal) noexcept nogil
    cdef reserve(self, Py_ssize_t more)
