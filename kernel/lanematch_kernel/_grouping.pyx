"""Groups equal rows in linear time, with an open-addressed hash table."""

from libc.stdint cimport int32_t, uint64_t
from libc.string cimport memcmp

import numpy as np

cdef uint64_t SCATTER = 0x9E3779B97F4A7C15


def group_rows(*columns):
    """Number the distinct rows of numeric columns as they first appear.

    Returns each row's group and each group's first row. NaN equals NaN.
    """
    table = np.empty((len(columns[0]), len(columns)))
    for number, column in enumerate(columns):
        table[:, number] = column
    table += 0.0  # -0.0 and 0.0 get the same bits
    table[np.isnan(table)] = np.nan
    cdef const uint64_t[:, ::1] rows = table.view(np.uint64)
    cdef Py_ssize_t row, j, count = rows.shape[0], width = rows.shape[1]
    cdef int bits = (2 * len(table) + 1).bit_length()
    cdef uint64_t slot, mask = (<uint64_t>1 << bits) - 1
    cdef int32_t groups = 0
    cdef int32_t[::1] slots = np.full(mask + 1, -1, np.int32)
    group_array, first_array = np.empty(count, np.int32), np.empty(count, np.int32)
    cdef int32_t[::1] group = group_array, first = first_array
    with nogil:
        for row in range(count):
            slot = 0
            for j in range(width):
                slot = (slot ^ rows[row, j]) * SCATTER
                slot ^= slot >> 32
            slot = (slot * SCATTER) >> (64 - bits)
            while slots[slot] >= 0 and memcmp(&rows[slots[slot], 0], &rows[row, 0], 8 * width):
                slot = (slot + 1) & mask
            if slots[slot] < 0:
                slots[slot] = first[groups] = row
                group[row] = groups
                groups += 1
            else:
                group[row] = group[slots[slot]]
    return group_array, first_array[:groups].copy()
