"""Parses cells as numbers with either decimal mark, and says what each shows about the mark.

Cell i is text[offsets[i]:offsets[i + 1]]. A cell longer than LONGEST bytes is no number, which
bounds the one buffer. Values are correctly rounded, so they equal Python's `float`.
"""

from libc.math cimport NAN, isfinite
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.stdio cimport snprintf
from libc.stdlib cimport strtod

from lanematch_kernel.text._labels cimport check_label

import numpy as np

cpdef enum Form:
    BLANK = 0
    PLAIN = 1  # shows nothing about the mark: 12, 1e3, or a number followed by the byte EXACT
    POINT = 2  # the decimal mark is a point: 1.5, 1,234.5, 1,234,567
    COMMA = 3
    POINT_OR_GROUP = 4  # 1.234, whose value is given as if the mark were decimal
    COMMA_OR_GROUP = 5
    OTHER = 6

cdef enum:
    LONGEST = 64
    EXACT = 127

cdef double[23] TENS
TENS[:] = [float(10 ** power) for power in range(23)]


cdef inline bint is_digit(uint8_t byte) noexcept nogil:
    return c"0" <= byte <= c"9"


cdef double rounded(const uint8_t* cell, Py_ssize_t size, int exponent) noexcept nogil:
    """Return the correctly rounded value of a number with many digits.

    They go to strtod without a decimal mark, so the process's locale does not matter.
    """
    cdef char[LONGEST + 16] digits
    cdef Py_ssize_t at, count = 0
    for at in range(size):
        if is_digit(cell[at]):
            digits[count] = cell[at]
            count += 1
    snprintf(&digits[count], 16, "e%d", exponent)
    return strtod(digits, NULL)


cdef inline Form parse(const uint8_t* cell, Py_ssize_t size, double* value) noexcept nogil:
    cdef bint exact = cell[size - 1] == EXACT, negative = cell[0] == c"-", lowers
    cdef bint grouped = True, mixed = False
    cdef Py_ssize_t at = negative or cell[0] == c"+", first = at, end
    cdef int digits = 0, run = 0, marks = 0, exponent = 0, before = 0
    cdef uint8_t mark = 0
    cdef uint64_t whole = 0
    cdef Form form = PLAIN
    size -= exact
    while at < size:
        if is_digit(cell[at]):
            whole = whole * 10 + (cell[at] - c"0")
            digits += 1
            run += 1
        elif cell[at] == c"." or cell[at] == c",":
            if mixed:
                return OTHER
            # Groups have three digits, or two before the last as in India's 12,34,567.
            if marks:
                grouped &= run == 3 or (run == 2 and cell[at] == mark == c",")
                mixed = cell[at] != mark
            else:
                grouped = 1 <= run <= 3 and cell[first] != c"0"
            mark, before, run = cell[at], run, 0
            marks += 1
        else:
            break
        at += 1
    end = at
    if not digits:
        return OTHER
    if at < size:
        if cell[at] | 32 != c"e" or at + 1 == size:
            return OTHER
        lowers = cell[at + 1] == c"-"
        at += 1 + (lowers or cell[at + 1] == c"+")
        if not 1 <= size - at <= 4:
            return OTHER
        while at < size:
            if not is_digit(cell[at]):
                return OTHER
            exponent = exponent * 10 + (cell[at] - c"0")
            at += 1
        if lowers:
            exponent = -exponent
    if marks > 1 and not (grouped and (before if mixed else run) == 3):
        return OTHER
    if marks > 1 and not mixed:
        form = COMMA if mark == c"." else POINT
    elif marks:
        exponent -= run
        if marks == 1 and grouped and run == 3 and end == size:
            form = POINT_OR_GROUP if mark == c"." else COMMA_OR_GROUP
        else:
            form = POINT if mark == c"." else COMMA
    # Both factors are exact in float64, so one operation rounds correctly.
    if digits <= 15 and -22 <= exponent <= 22:
        value[0] = whole / TENS[-exponent] if exponent < 0 else whole * TENS[exponent]
    else:
        value[0] = rounded(cell, end, exponent)
    if not isfinite(value[0]):
        value[0] = NAN
        return OTHER
    if negative and value[0]:
        value[0] = -value[0]
    return PLAIN if exact else form


def parse_numbers(const int64_t[::1] offsets, const uint8_t[::1] text, const int32_t[::1] cells):
    """Parse text cells as numbers.

    Return each one's value or NaN, and a `Form` code for what its spelling shows about the decimal
    mark. A cell index of -1 counts as blank.
    """
    cdef Py_ssize_t i, size
    value_array, form_array = np.full(len(cells), np.nan), np.zeros(len(cells), np.uint8)
    cdef double[::1] values = value_array
    cdef uint8_t[::1] forms = form_array
    with nogil:
        for i in range(cells.shape[0]):
            check_label(offsets, text.shape[0], cells[i])
            size = 0 if cells[i] < 0 else offsets[cells[i] + 1] - offsets[cells[i]]
            if size > LONGEST:
                forms[i] = OTHER
            elif size:
                forms[i] = parse(&text[offsets[cells[i]]], size, &values[i])
    return value_array, form_array
