cimport cython
from libc.stdint cimport int32_t

from lanematch_kernel.cover._graph cimport Graph


@cython.final
cdef class Nearby:
    cdef Graph graph
    cdef const int32_t[::1] starts
    cdef const double[::1] potential
    cdef const double[:, ::1] boxes
    cdef Py_ssize_t first_leaf
    cdef int32_t[::1] found
    cdef double[::1] found_km
    cdef Py_ssize_t within(self, int32_t end, double reach, bint narrowing) noexcept nogil
