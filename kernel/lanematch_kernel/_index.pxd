# An Index as compiled code sees it. index.py describes each array.

from libc.stdint cimport int32_t, uint8_t

from lanematch_kernel._distance cimport Sites


cdef class IndexView:
    cdef readonly object index
    cdef Sites sites
    cdef const int32_t[::1] origin, destination, id_rank, first_member, members, levels
    cdef const int32_t[:] company, equipment
    cdef const uint8_t[:] weekdays
    cdef const double[:] loads, fill
    cdef const float[:, :, ::1] blocks, boxes
    cdef const double[::1] excess
    cdef int dimensions
    cdef double scale_km
