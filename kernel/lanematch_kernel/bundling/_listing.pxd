from libc.stdint cimport int32_t

from lanematch_kernel.bundling._cargo cimport Cargo

cdef enum:
    CAPACITY = 1001


cdef class Listing:
    cdef double max_overlap
    cdef int32_t count, entry_count
    cdef int32_t sizes[CAPACITY]
    cdef int32_t[::1] last_entry
    cdef int32_t[:, ::1] entries

    cdef bint admits(self, Cargo cargo) noexcept nogil
    cdef int add(self, Cargo cargo) except -1
