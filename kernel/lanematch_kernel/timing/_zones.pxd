from libc.stdint cimport int32_t, int64_t

cdef extern from *:
    """
    #define NEVER (INT64_C(1) << 50)
    #define DAY INT64_C(86400)
    """
    const int64_t NEVER  # ends a window that has no end; -NEVER starts one with no start
    const int64_t DAY


cdef struct Clocks:
    # Zone z has the entries from first[z] up to first[z + 1]. Each is an offset from UTC, and the
    # time from which it holds.
    Py_ssize_t count
    const int32_t* first
    const int64_t* since
    const int64_t* offset


cdef class Zones:
    cdef Clocks clocks
    cdef object owners
    cdef check(self, const int32_t[:] zones, Py_ssize_t count)


cdef inline int64_t floor_divided(int64_t value, int64_t by) noexcept nogil:
    return (value - (by - 1) * (value < 0)) // by


cdef inline int32_t entry_at(const Clocks* clocks, int32_t zone, int64_t time) noexcept nogil:
    cdef int32_t half, at = clocks.first[zone], count = clocks.first[zone + 1] - at
    while count > 1:
        half = count >> 1
        at += half * (clocks.since[at + half] <= time)
        count -= half
    return at


cdef inline int64_t to_local(const Clocks* clocks, int32_t zone, int64_t time) noexcept nogil:
    return time + clocks.offset[entry_at(clocks, zone, time)]


cdef inline int64_t to_utc(const Clocks* clocks, int32_t zone, int64_t local) noexcept nogil:
    """Convert a local time in a zone to UTC.

    A time that the clock skips, or shows twice, gets the offset from before the change.
    """
    cdef int32_t at = entry_at(clocks, zone, local + DAY)
    while at > clocks.first[zone] and (
        local < clocks.since[at] + max(clocks.offset[at], clocks.offset[at - 1])
    ):
        at -= 1
    return local - clocks.offset[at]
