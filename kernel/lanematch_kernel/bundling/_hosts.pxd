from libc.stdint cimport int32_t

from lanematch_kernel.bundling._chain cimport Chain
from lanematch_kernel.bundling._corridor cimport Corridor

cdef enum:
    MOST_HOSTS = 5


cdef class Hosts:
    cdef Chain chain
    cdef float[:, :, ::1] planes
    cdef int32_t found[MOST_HOSTS]

    cdef int find(self, int32_t guest) noexcept nogil
    cdef bint lay(self, Corridor* corridor, int32_t lane) noexcept nogil
