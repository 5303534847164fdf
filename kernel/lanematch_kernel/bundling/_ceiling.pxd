from libc.stdint cimport int32_t, uint64_t

from lanematch_kernel.bundling._cargo cimport STAGES, Cargo
from lanematch_kernel.bundling._chain cimport MOST_HOPS, Chain


cdef class Ceiling:
    cdef Chain chain
    cdef Cargo cargo
    cdef double per_km, per_load, per_load_km, constant, slack
    cdef const double[::1] lengths_km, cluster_km
    cdef double rest[STAGES * MOST_HOPS + 1]  # the most that can be scored from each section on
    cdef uint64_t[::1] seen  # by site, a bit for each end of each hop: it has a call there

    cdef void measure(self) noexcept nogil
    cdef double score(self, int section, double km, double load_km) noexcept nogil
    cdef double section_km(self, int section, int32_t visits) noexcept nogil
