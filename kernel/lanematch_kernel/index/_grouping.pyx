"""Groups equal rows in linear time, with an open-addressed hash table.

A slot holds a group's first row, plus 1. There are over twice as many slots as rows, so every
probe ends.
"""

from libc.stdint cimport int32_t, uint64_t
from libc.string cimport memcmp, memcpy

import numpy as np

from lanematch_kernel.checks import check_sizes


cdef extern from *:
    void __builtin_prefetch(const void* address) noexcept nogil

cdef enum:
    AHEAD = 16
    CHUNK = 4096

cdef uint64_t SCATTER = 0x9E3779B97F4A7C15


cdef inline uint64_t bits_of(double value) noexcept nogil:
    """Return a float's bits for hashing, so that -0.0 equals 0.0 and every NaN equals every other.
    """
    cdef uint64_t bits = 0x7FF8000000000000
    if value == value:
        value += 0.0
        memcpy(&bits, &value, 8)
    return bits


def group_rows(*columns):
    """Number the distinct rows of numeric columns as they first appear.

    Returns each row's group and each group's first row. NaN equals NaN.
    """
    if not columns:
        raise ValueError("there is no column to group by")
    cdef Py_ssize_t row, j, start, count = len(columns[0]), width = len(columns)
    for column in columns:
        check_sizes(count, column=column)
    table = np.empty((count, width))
    for start in range(0, count, CHUNK):  # in chunks, so that the table passes the cache once
        for j in range(width):
            table[start:start + CHUNK, j] = columns[j][start:start + CHUNK]
    cdef const double[:, ::1] values = table
    cdef uint64_t[:, ::1] rows = table.view(np.uint64)
    cdef int bits = (2 * len(table) + 1).bit_length()
    cdef uint64_t slot, mask = (<uint64_t>1 << bits) - 1
    cdef int32_t other, groups = 0
    cdef int32_t[::1] slots = np.zeros(mask + 1, np.int32)
    group_array, first_array = np.empty(count, np.int32), np.empty(count, np.int32)
    cdef int32_t[::1] group = group_array, first = first_array
    with nogil:
        for row in range(count):  # until a row has its group, `group` holds its slot
            slot = 0
            for j in range(width):
                rows[row, j] = bits_of(values[row, j])
                slot = (slot ^ rows[row, j]) * SCATTER
                slot ^= slot >> 32
            group[row] = (slot * SCATTER) >> (64 - bits)
        for row in range(count):
            # A large table misses the cache on every row, unless what it needs is fetched ahead.
            if row + 2 * AHEAD < count:
                __builtin_prefetch(&slots[group[row + 2 * AHEAD]])
                other = max(slots[group[row + AHEAD]] - 1, 0)
                __builtin_prefetch(&rows[other, 0])
                __builtin_prefetch(&group[other])
            slot = group[row]
            while slots[slot] and memcmp(&rows[slots[slot] - 1, 0], &rows[row, 0], 8 * width):
                slot = (slot + 1) & mask
            if slots[slot]:
                group[row] = group[slots[slot] - 1]
            else:
                slots[slot], first[groups], group[row] = row + 1, row, groups
                groups += 1
    return group_array, first_array[:groups].copy()
