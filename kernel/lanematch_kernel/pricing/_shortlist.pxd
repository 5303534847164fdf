from libc.stdint cimport int32_t

from lanematch_kernel.index._index cimport IndexView


cdef class Stock:
    cdef IndexView view
    cdef Py_ssize_t size
    cdef double[::1] left
    cdef prepare(self)
    cdef double free_loads(self, const int32_t* lanes) noexcept nogil
    cdef void use(self, const int32_t* lanes, double loads) noexcept nogil
