from libc.stdint cimport int32_t


cdef class Groups:
    cdef const int32_t[::1] first, members
