"""Orders points so that every aligned run of 2**n rows is a cell of a k-d tree."""

from libc.stdint cimport int32_t

import numpy as np

cdef enum:
    SAMPLE = 64


def kd_order(points, Py_ssize_t leaf_size):
    """Return the order that sorts these points into the leaves of a k-d tree.

    `leaf_size` is a power of two.
    """
    cdef float[:, ::1] rows = np.array(points, np.float32, order="C")
    order = np.arange(len(points), dtype=np.int32)
    cdef int32_t[::1] numbers = order
    if leaf_size < 1 or not rows.shape[1]:
        raise ValueError("leaves need a size from 1, and points a coordinate")
    if rows.shape[0]:
        with nogil:
            split(&rows[0, 0], &numbers[0], rows.shape[0], rows.shape[1], leaf_size)
    return order


cdef void split(
    float* rows, int32_t* numbers, Py_ssize_t count, Py_ssize_t width, Py_ssize_t leaf_size
) noexcept nogil:
    cdef Py_ssize_t left = leaf_size
    if count <= leaf_size:
        return
    while 2 * left < count:
        left *= 2
    partition(rows, numbers, count, width, widest_column(rows, count, width), left)
    split(rows, numbers, left, width, leaf_size)
    split(rows + left * width, numbers + left, count - left, width, leaf_size)


cdef Py_ssize_t widest_column(const float* rows, Py_ssize_t count, Py_ssize_t width) noexcept nogil:
    """Return the coordinate in which a sample of the points varies most.

    Variance is used, since a range would depend on one outlier.
    """
    cdef Py_ssize_t column, i, best = 0, taken = min(count, SAMPLE)
    cdef double value, total, squares, widest = -1
    for column in range(width):
        total = squares = 0
        for i in range(taken):
            value = rows[i * count // taken * width + column] - rows[column]
            total += value
            squares += value * value
        if squares - total * total / taken > widest:
            widest, best = squares - total * total / taken, column
    return best


cdef void partition(
    float* rows, int32_t* numbers, Py_ssize_t count, Py_ssize_t width, Py_ssize_t column,
    Py_ssize_t left,
) noexcept nogil:
    """Move the `left` rows with the smallest values in one column to the front, by quickselect."""
    cdef Py_ssize_t i, j, c, low = 0, high = count - 1
    cdef size_t draw = count
    cdef float pivot
    while low < high:
        draw = draw * 1103515245 + 12345
        pivot = rows[(low + <Py_ssize_t>((draw >> 8) % (high - low + 1))) * width + column]
        i, j = low, high
        while i <= j:
            while rows[i * width + column] < pivot:
                i += 1
            while rows[j * width + column] > pivot:
                j -= 1
            if i <= j:
                for c in range(width):
                    rows[i * width + c], rows[j * width + c] = (
                        rows[j * width + c], rows[i * width + c]
                    )
                numbers[i], numbers[j] = numbers[j], numbers[i]
                i, j = i + 1, j - 1
        if left <= j:
            high = j
        elif left >= i:
            low = i
        else:
            return
