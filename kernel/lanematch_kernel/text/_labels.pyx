"""Compiled loops over many strings that are held in one UTF-8 array.

String i is text[offsets[i]:offsets[i + 1]].
"""

from cpython.unicode cimport PyUnicode_AsUTF8AndSize, PyUnicode_DecodeUTF8
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memchr, memcmp, memcpy

import numpy as np


def encode(list strings):
    cdef Py_ssize_t i, size
    cdef const char* start
    offsets = np.zeros(len(strings) + 1, np.int64)
    cdef int64_t[::1] at = offsets
    for i in range(len(strings)):
        PyUnicode_AsUTF8AndSize(strings[i], &size)
        at[i + 1] = at[i] + size
    text = np.zeros(at[len(strings)] + 1, np.uint8)
    cdef uint8_t[::1] target = text
    for i in range(len(strings)):
        start = PyUnicode_AsUTF8AndSize(strings[i], &size)
        memcpy(&target[at[i]], start, size)
    return offsets, text


def decode(const int64_t[::1] offsets, const uint8_t[::1] text, const int32_t[:] numbers):
    cdef Py_ssize_t i
    cdef int32_t number
    strings = []
    for i in range(numbers.shape[0]):
        number = numbers[i]
        check_label(offsets, text.shape[0], number)
        if number < 0:
            strings.append(None)
        else:
            strings.append(PyUnicode_DecodeUTF8(
                <const char*>&text[offsets[number]], offsets[number + 1] - offsets[number], NULL
            ))
    return strings


def gather(const int64_t[::1] offsets, const uint8_t[::1] text, const int32_t[:] numbers):
    cdef Py_ssize_t i, count = numbers.shape[0]
    new_offsets = np.zeros(count + 1, np.int64)
    cdef int64_t[::1] at = new_offsets
    for i in range(count):
        check_label(offsets, text.shape[0], numbers[i])
        at[i + 1] = at[i] + label_size(offsets, numbers[i])
    new_text = np.zeros(at[count] + 1, np.uint8)
    cdef uint8_t[::1] target = new_text
    for i in range(count):
        if numbers[i] >= 0:
            memcpy(&target[at[i]], &text[offsets[numbers[i]]], at[i + 1] - at[i])
    return new_offsets, new_text


def quote_commas(const int64_t[::1] offsets, const uint8_t[::1] text, const int32_t[:] numbers):
    """Copy these labels, with quotes around each that has a comma and does not start with a quote.

    Returns None if no label needs them.
    """
    cdef Py_ssize_t i, size, count = numbers.shape[0], quotes = 0
    cdef const uint8_t* label
    new_offsets = np.zeros(count + 1, np.int64)
    cdef int64_t[::1] at = new_offsets
    for i in range(count):
        check_label(offsets, text.shape[0], numbers[i])
        size = label_size(offsets, numbers[i])
        if size:
            label = &text[offsets[numbers[i]]]
            if label[0] != b'"' and memchr(label, b",", size) != NULL:
                size, quotes = size + 2, quotes + 2
        at[i + 1] = at[i] + size
    if not quotes:
        return None
    new_text = np.full(at[count] + 1, ord('"'), np.uint8)
    cdef uint8_t[::1] target = new_text
    for i in range(count):
        if at[i + 1] > at[i]:
            size = label_size(offsets, numbers[i])
            memcpy(&target[(at[i] + at[i + 1] - size) // 2], &text[offsets[numbers[i]]], size)
    return new_offsets, new_text


def find(const int64_t[::1] offsets, const uint8_t[::1] text, const int32_t[::1] order, wanted):
    """Return the number of the label that equals each string, or -1.

    `order` lists the labels' numbers in sorted order.
    """
    cdef Py_ssize_t i, at
    cdef bint is_there
    numbers = np.empty(len(wanted), np.int32)
    cdef int32_t[::1] found = numbers
    for i, string in enumerate(wanted):
        try:
            at = bisect(offsets, text, order, string, &is_there)
            found[i] = order[at] if is_there else -1
        except UnicodeEncodeError:
            found[i] = -1
    return numbers


def slots(const int64_t[::1] offsets, const uint8_t[::1] text, const int32_t[::1] order, wanted):
    """Return, for each string, how many of the labels sort before it."""
    cdef Py_ssize_t i
    cdef bint is_there
    counts = np.empty(len(wanted), np.int32)
    cdef int32_t[::1] before = counts
    for i, string in enumerate(wanted):
        before[i] = bisect(offsets, text, order, string, &is_there)
    return counts


cdef Py_ssize_t bisect(
    const int64_t[::1] offsets, const uint8_t[::1] text, const int32_t[::1] order, string,
    bint* is_there,
) except -1:
    cdef Py_ssize_t middle, size, other_size, low = 0, high = order.shape[0]
    cdef const char* start = PyUnicode_AsUTF8AndSize(string, &size)
    cdef int32_t number
    cdef int side
    is_there[0] = False
    while low < high:
        middle = (low + high) >> 1
        number = max(order[middle], 0)
        check_label(offsets, text.shape[0], number)
        other_size = offsets[number + 1] - offsets[number]
        side = memcmp(start, &text[offsets[number]], min(size, other_size))
        if side == 0 and size == other_size:
            is_there[0] = True
            return middle
        if side < 0 or (side == 0 and size < other_size):
            high = middle
        else:
            low = middle + 1
    return low


def join(
    const int64_t[::1] offsets, const uint8_t[::1] text, const int32_t[:] numbers,
    const int32_t[:] starts, const int32_t[:] stops, bytes between,
):
    """Join groups of labels with a separator.

    Group i has the numbers from starts[i] up to stops[i].
    """
    cdef Py_ssize_t i, j, size, gap = len(between), count = starts.shape[0]
    cdef const char* separator = between
    cdef int64_t end = 0
    if stops.shape[0] != count:
        raise ValueError("each run needs a start and a stop")
    new_offsets = np.zeros(count + 1, np.int64)
    cdef int64_t[::1] at = new_offsets
    for i in range(count):
        if not 0 <= starts[i] <= stops[i] <= numbers.shape[0]:
            raise IndexError(f"run {i} lies outside the numbers")
        for j in range(starts[i], stops[i]):
            check_label(offsets, text.shape[0], numbers[j] if numbers[j] >= 0 else offsets.shape[0])
            end += offsets[numbers[j] + 1] - offsets[numbers[j]] + (gap if j > starts[i] else 0)
        at[i + 1] = end
    new_text = np.zeros(end + 1, np.uint8)
    cdef uint8_t[::1] target = new_text
    for i in range(count):
        end = at[i]
        for j in range(starts[i], stops[i]):
            if j > starts[i]:
                memcpy(&target[end], separator, gap)
                end += gap
            size = offsets[numbers[j] + 1] - offsets[numbers[j]]
            memcpy(&target[end], &text[offsets[numbers[j]]], size)
            end += size
    return new_offsets, new_text


def marked(
    const int64_t[::1] offsets, const uint8_t[::1] text, const int32_t[:] numbers,
    const uint8_t[:, ::1] pairs, Py_ssize_t longest,
):
    """Find the strings that may need escaping: those over `longest` bytes, or with two adjacent
    bytes a, b for which pairs[a, b] is set.

    It looks at the strings with these `numbers`, and returns indices into that array. The first
    byte is treated as following 255, which UTF-8 never uses.
    """
    cdef Py_ssize_t i, at, count = 0
    cdef uint8_t previous, is_marked
    if pairs.shape[0] != 256 or pairs.shape[1] != 256:
        raise ValueError("pairs needs a row and a column for each byte")
    positions = np.empty(numbers.shape[0], np.int32)
    cdef int32_t[::1] found = positions
    for i in range(numbers.shape[0]):
        check_label(offsets, text.shape[0], numbers[i])
        if numbers[i] >= 0:
            previous, is_marked = 255, offsets[numbers[i] + 1] - offsets[numbers[i]] > longest
            for at in range(offsets[numbers[i]], offsets[numbers[i] + 1]):
                is_marked |= pairs[previous, text[at]]
                previous = text[at]
            found[count] = i
            count += is_marked != 0
    return positions[:count]
