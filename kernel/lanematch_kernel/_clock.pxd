from libc.stdint cimport int32_t


cdef class Clock:
    cdef double deadline
    cdef const int32_t[::1] stop_flag
    cdef Clock whole
    cdef readonly bint cut_short
    cdef bint is_up(self) noexcept nogil
