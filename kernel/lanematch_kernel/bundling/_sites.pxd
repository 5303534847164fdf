from libc.stdint cimport int32_t

from lanematch_kernel.index._distance cimport Sites
from lanematch_kernel.bundling._corridor cimport Corridor


cdef class SiteTree:
    cdef object distances
    cdef Sites sites
    cdef const float[:, :, ::1] balls
    cdef const int32_t[::1] levels
    cdef const double[::1] centre
    cdef double scale_km
    cdef int32_t[:, ::1] lists
    cdef int32_t* found  # the answer to the last question, ascending
    cdef int32_t count
    # Answers about lanes, kept while there is room: at kept[kept_at[lane]], a count and the sites.
    cdef int32_t[::1] kept, kept_at
    cdef int32_t kept_size

    cdef void locate(self, int32_t site, float* spot) noexcept nogil
    cdef void around(self, int32_t centre, double km) noexcept nogil
    cdef void along(self, const Corridor* corridor, int32_t lane) noexcept nogil
    cdef void descend(
        self, const float* shape, double reach_km, const Corridor* corridor, int32_t centre,
        double km,
    ) noexcept nogil
