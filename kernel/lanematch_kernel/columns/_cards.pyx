"""Gathers the ids, site names and coordinates of the lanes in a result, for display.

It is compiled, since in NumPy this would take longer than a short search.
"""

from libc.math cimport fabs, llrint
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t
from libc.string cimport memcpy

from lanematch_kernel.text._labels cimport check_label, label_size

import numpy as np


def renumber(const int32_t[:] clients, const int32_t[:, :] lanes):
    """Give the lanes that occur in some matches new numbers from 0, in order of first appearance.

    Return the distinct lanes, and both input arrays with the new numbers.
    """
    cdef Py_ssize_t i, row, size = lanes.shape[1], count = clients.shape[0]
    cdef Py_ssize_t total = count + lanes.shape[0] * size
    cdef int bits = (2 * total + 1).bit_length()
    if bits > 31:
        raise ValueError("there are too many lanes to number")
    cdef uint32_t slot, mask = (<uint32_t>1 << bits) - 1
    cdef int32_t lane, found = 0
    cdef int32_t[::1] slots = np.zeros(mask + 1, np.int32)  # a lane's new number, plus 1
    arrays = np.empty((2, total), np.int32)
    cdef int32_t[:, ::1] out = arrays
    with nogil:
        for i in range(count):
            out[1, i] = clients[i]
        for row in range(lanes.shape[0]):
            for i in range(size):
                out[1, count + row * size + i] = lanes[row, i]
        for i in range(total):
            lane = out[1, i]
            slot = (<uint32_t>lane * 2654435769u) >> (32 - bits)
            while slots[slot] and out[0, slots[slot] - 1] != lane:
                slot = (slot + 1) & mask
            if not slots[slot]:
                out[0, found] = lane
                found += 1
                slots[slot] = found
            out[1, i] = slots[slot] - 1
    return arrays[0, :found], arrays[1, :count], arrays[1, count:].reshape(lanes.shape[0], size)


def describe(table, const int32_t[:] lanes):
    """Look up each lane's company number, the name numbers of its two sites, and its coordinates.
    """
    cdef const int32_t[:] company = table.company, site_name = table.site_name
    cdef const int32_t[:] origin = table.origin, destination = table.destination
    cdef const double[:, :] points = table.site_coordinates
    cdef Py_ssize_t i, end
    cdef int32_t lane, site
    cdef Py_ssize_t lane_count = min(company.shape[0], origin.shape[0], destination.shape[0])
    cdef Py_ssize_t site_count = min(site_name.shape[0], points.shape[0] * (points.shape[1] == 2))
    arrays = np.empty((3, lanes.shape[0]), np.int32), np.empty((lanes.shape[0], 4))
    cdef int32_t[:, ::1] numbers = arrays[0]
    cdef double[:, ::1] coordinates = arrays[1]
    for i in range(lanes.shape[0]):
        lane = lanes[i]
        if not 0 <= lane < lane_count:
            raise IndexError(f"there is no lane {lane}")
        numbers[0, i] = company[lane]
        for end in range(2):
            site = destination[lane] if end else origin[lane]
            if not 0 <= site < site_count:
                raise IndexError(f"there is no site {site}")
            numbers[1 + end, i] = site_name[site]
            coordinates[i, 2 * end], coordinates[i, 2 * end + 1] = points[site, 0], points[site, 1]
    return arrays


cdef enum:
    POSITION_BYTES = 40  # enough for two coordinates below 1e10


def name_sites(labels, const int32_t[:] numbers, const double[:, :] points, int axis):
    """Return a name for each of these sites, using its coordinates as text where it has none.

    Return None if all have names. A site's coordinates are columns `axis` and `axis + 1` of
    `points`.
    """
    cdef const int64_t[::1] offsets = labels.offsets
    cdef const uint8_t[::1] text = labels.text
    cdef Py_ssize_t i, size, at = 0, nameless = 0, count = numbers.shape[0]
    if points.shape[0] != count or not 0 <= axis < points.shape[1] - 1:
        raise ValueError("each site needs a point")
    for i in range(count):
        check_label(offsets, text.shape[0], numbers[i])
        size = label_size(offsets, numbers[i])
        at, nameless = at + size, nameless + (not size)
    if not nameless:
        return None
    arrays = np.empty(count + 1, np.int64), np.empty(at + POSITION_BYTES * nameless, np.uint8)
    cdef int64_t[::1] starts = arrays[0]
    cdef uint8_t[::1] out = arrays[1]
    starts[0] = at = 0
    for i in range(count):
        size = label_size(offsets, numbers[i])
        if size:
            memcpy(&out[at], &text[offsets[numbers[i]]], size)
        elif fabs(points[i, axis]) < 1e10 and fabs(points[i, axis + 1]) < 1e10:
            size = write_position(&out[at], points[i, axis], points[i, axis + 1])
        starts[i + 1] = at = at + size
    return arrays


cdef inline Py_ssize_t write_position(uint8_t* start, double a, double b) noexcept nogil:
    start[0] = b"("
    cdef uint8_t* end = write_coordinate(start + 1, a)
    end[0], end[1] = b",", b" "
    end = write_coordinate(end + 2, b)
    end[0] = b")"
    return end + 1 - start


cdef uint8_t* write_coordinate(uint8_t* out, double value) noexcept nogil:
    """Write a coordinate as text with up to five decimals, which is a metre on the globe."""
    cdef int64_t left = llrint(fabs(value) * 1e5)
    cdef uint8_t[20] digits
    cdef int i, count = 0, zeros = 0
    if value < 0 and left:
        out[0], out = b"-", out + 1
    while left or count < 6:
        digits[count], left = 48 + left % 10, left // 10
        count += 1
    while zeros < 5 and digits[zeros] == 48:
        zeros += 1
    for i in reversed(range(zeros, count)):
        if i == 4:
            out[0], out = b".", out + 1
        out[0], out = digits[i], out + 1
    return out
