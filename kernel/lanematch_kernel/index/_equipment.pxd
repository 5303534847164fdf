from libc.stdint cimport int32_t, uint32_t


cdef inline bint needs_agree(int32_t a, int32_t b) noexcept nogil:
    """True if one kind of equipment serves both lanes. equipment.py explains the numbers."""
    return (a == b) | (a == -1) | (b == -1) | (<uint32_t>(a & b) > 0x80000000U)
