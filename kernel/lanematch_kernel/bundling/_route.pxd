from libc.stdint cimport int32_t, uint8_t, uint64_t

from lanematch_kernel.index._distance cimport Sites
from lanematch_kernel.bundling._cargo cimport Cargo
from lanematch_kernel.bundling._ceiling cimport Ceiling
from lanematch_kernel.bundling._chain cimport Chain

cdef enum:
    TOTAL_KM, SHARED_KM, TOTAL_LOADS, SHARED_LOADS, TOTAL_LOAD_KM, SHARED_LOAD_KM, FIGURES

cdef struct Odometer:  # the km since the route's start, along one branch
    double km, shared_km
    int32_t site
    int32_t turn  # counts the visits, over all branches

cdef struct Stop:
    double loads  # what the next visit adds to the loads aboard
    int32_t site
    int32_t column  # in `points`
    int32_t visit  # the one that it is waiting for
    int32_t due, change  # the calls of that visit, and what they add to the riders aboard
    int32_t first_local  # the first call to collect a rider that is dropped in the same section
    int32_t awaited  # such riders to drop here that are yet to be collected


cdef class Route:
    cdef Chain chain
    cdef Cargo cargo
    cdef Ceiling ceiling
    cdef double loads, load_km  # aboard, and so far: running sums, for the ceiling only
    cdef const Sites* sites
    cdef double figures[FIGURES]
    cdef Odometer now
    cdef int32_t aboard, visit_count, turn
    cdef int32_t[::1] visit_of, next_call, stop_at, stop_in
    cdef Odometer* visits
    cdef Stop* stops
    cdef object storage
    cdef uint64_t[::1] queue
    cdef double[:, ::1] points  # a section's stops, as nearest.h reads them
    cdef uint8_t[::1] pending  # by column

    cdef bint drive(self, double floor) noexcept nogil
    cdef void add_up_loads(self) noexcept nogil
    cdef int32_t list_stops(self, int32_t call) noexcept nogil
    cdef void line_up(self, int section, int32_t count) noexcept nogil
    cdef void drive_in_cluster(self, int32_t count) noexcept nogil
    cdef void drive_on_the_way(self, int32_t count) noexcept nogil
    cdef void visit(self, const Stop* stop) noexcept nogil
