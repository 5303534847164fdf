from libc.stdint cimport int32_t, uint64_t

from lanematch_kernel._distance cimport Sites
from lanematch_kernel.bundling._cargo cimport Cargo
from lanematch_kernel.bundling._chain cimport Chain

cdef enum:
    TOTAL_KM, SHARED_KM, TOTAL_LOADS, SHARED_LOADS, TOTAL_LOAD_KM, SHARED_LOAD_KM, FIGURES

cdef struct Truck:
    int32_t site, aboard
    double km, shared_km  # since the very start, along this branch

cdef struct Stop:
    int32_t site
    int32_t place  # among the open stops, or -1
    int32_t due[2]  # the first call to collect here, and the first to drop a load that is aboard
    int32_t awaited  # loads to drop here that are yet to be collected


cdef class Route:
    cdef Chain chain
    cdef Cargo cargo
    cdef const Sites* sites
    cdef Truck truck
    cdef double figures[FIGURES]
    cdef int32_t[::1] calls  # in the order of driving
    cdef int32_t call_count
    cdef double[:, ::1] ridden  # by load: km and shared km
    cdef int32_t[::1] next_call, stop_at, open_stops
    cdef Stop* stops
    cdef object storage
    cdef uint64_t[::1] queue
    cdef float[::1] progress
    cdef double[:, ::1] open_points  # x, y and z of the open stops; x is FAR_AWAY if idle

    cdef void drive(self) noexcept nogil
    cdef int32_t list_stops(self, int section, int32_t call) noexcept nogil
    cdef void drive_section(self, int section, int32_t count) noexcept nogil
    cdef void visit(self, Stop* stop, int section) noexcept nogil
