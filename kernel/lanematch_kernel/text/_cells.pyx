"""Splits CSV text into cells, and groups equal cells.

Cell i is text[offsets[i]:offsets[i + 1]], unquoted and trimmed, and row r holds the cells
starts[r] to starts[r + 1]. Every cell but the last ends at a separator or a line end, and
unquoting only shortens, so one count of those bytes bounds every array.
"""

from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memcmp

from lanematch_kernel.text._labels cimport check_label

import numpy as np

cdef extern from *:
    void __builtin_prefetch(const void* address) noexcept nogil

cdef enum:
    AHEAD = 16
    LF = 10
    CR = 13
    ESCAPE = 27  # starts a colour code, which is removed as a whole later
    SPACE = 32
    QUOTE = 34
    BACKSLASH = 92
    LONGEST_QUOTED = 1 << 18  # beyond this, the opening quote was a stray one
    STRAY = -1
    UNFINISHED = -2

cdef uint64_t SEED = hash("cells") & 0xFFFFFFFFFFFF


cdef inline bint ends_cell(uint8_t byte, uint8_t separator) noexcept nogil:
    return byte == separator or byte == LF or byte == CR


cdef Py_ssize_t unquote(
    const uint8_t* data, Py_ssize_t at, Py_ssize_t size, uint8_t separator, bint final,
    uint8_t* text, int64_t* length,
) noexcept nogil:
    """Copy out the text of the quoted CSV cell that opens at `at`, and return where it ends.

    Return the constant STRAY if no closing quote ends the cell. The caller then reads the opening
    quote as an ordinary character, so that it cannot swallow the rows that follow.
    """
    cdef Py_ssize_t after, limit = at + LONGEST_QUOTED
    cdef int64_t out = length[0]
    at += 1
    while at < size:
        if at > limit:
            return STRAY
        if data[at] == QUOTE:
            after = at + 1
            if after < size and data[after] == QUOTE and not (
                data[at - 1] == BACKSLASH
                and (after + 1 == size or ends_cell(data[after + 1], separator))
            ):
                at += 1
            else:
                while after < size and data[after] <= SPACE and not ends_cell(
                    data[after], separator
                ):
                    after += 1
                if after == size or ends_cell(data[after], separator):
                    length[0] = out
                    return after
                if data[at - 1] != BACKSLASH:
                    return STRAY
                out -= 1
        text[out] = data[at]
        out += 1
        at += 1
    return STRAY if final else UNFINISHED


def split_rows(bytes chunk, uint8_t separator, bint final):
    """Split a chunk of CSV into the cells of its complete rows, and leave out the blank rows.

    Returns the bytes used, the rows that they hold, and the arrays offsets, text, starts, each
    row's position among all rows, and its count of cells that are not empty.
    """
    if chunk is None:
        raise TypeError("the chunk must be bytes")
    cdef const uint8_t* data = chunk
    cdef Py_ssize_t size = len(chunk), at, end, separators = 0, line_ends = 1
    with nogil:
        for at in range(size):
            separators += data[at] == separator
            line_ends += (data[at] == LF) | (data[at] == CR)
    offset_array = np.zeros(separators + line_ends + 1, np.int64)
    text_array = np.empty(size + 1, np.uint8)
    start_array = np.zeros(line_ends + 1, np.int32)
    position_array, filled_array = np.empty(line_ends, np.int64), np.empty(line_ends, np.int32)
    cdef int64_t[::1] offsets = offset_array, positions = position_array
    cdef uint8_t[::1] text_view = text_array
    cdef uint8_t* text = &text_view[0]
    cdef int32_t[::1] starts = start_array, filled = filled_array
    cdef Py_ssize_t used = 0, rows = 0, kept = 0, cells = 0, in_row = 0
    cdef int64_t first, out = 0, quoted_out
    at = 0
    with nogil:
        while used < size:
            first = out
            while at < size and data[at] <= SPACE and data[at] != ESCAPE and (
                data[at] == SPACE or not ends_cell(data[at], separator)
            ):
                at += 1
            end = STRAY
            if at < size and data[at] == QUOTE:
                quoted_out = out
                end = unquote(data, at, size, separator, final, text, &quoted_out)
            if end == UNFINISHED:
                break
            if end == STRAY:
                while at < size and not ends_cell(data[at], separator):
                    text[out] = data[at]
                    out += 1
                    at += 1
            else:
                at, out = end, quoted_out
            while out > first and text[out - 1] <= SPACE:
                out -= 1
            cells += 1
            offsets[cells] = out
            in_row += out > first
            if at < size and data[at] == separator:
                at += 1
                continue
            if not final and (at == size or (at + 1 == size and data[at] == CR)):
                break
            at += 2 if at + 1 < size and data[at] == CR and data[at + 1] == LF else 1
            if in_row:
                positions[kept], filled[kept] = rows, in_row
                kept += 1
                starts[kept] = cells
            cells, in_row, used = starts[kept], 0, min(at, size)
            rows += 1
    cells = starts[kept]
    return (
        used, rows, offset_array[:cells + 1], text_array[:offsets[cells] + 1],
        start_array[:kept + 1], position_array[:kept], filled_array[:kept],
    )


def group_cells(const int64_t[::1] offsets, const uint8_t[::1] text, const int32_t[::1] cells):
    """Number the distinct texts of these cells as they first appear. The cell -1 keeps -1.

    Returns each cell's group and each group's first cell.
    """
    cdef Py_ssize_t i, count = cells.shape[0]
    cdef int bits = (2 * len(cells) + 1).bit_length()
    cdef uint64_t slot, code, mask = (<uint64_t>1 << bits) - 1
    cdef uint64_t[::1] codes = np.zeros(count + AHEAD, np.uint64)
    cdef int32_t[::1] slots = np.zeros(mask + 1, np.int32)  # a group's first row, plus 1
    group_array, first_array = np.full(count, -1, np.int32), np.empty(count, np.int32)
    cdef int32_t[::1] group = group_array, first = first_array
    cdef int32_t other, groups = 0
    cdef int64_t at, start, size
    with nogil:
        for i in range(count):
            check_label(offsets, text.shape[0], cells[i])
            if cells[i] >= 0:
                code = SEED
                for at in range(offsets[cells[i]], offsets[cells[i] + 1]):
                    code = (code ^ text[at]) * <uint64_t>0x100000001B3
                codes[i] = (code ^ (code >> 32)) * <uint64_t>0x9E3779B97F4A7C15
        for i in range(count):
            # A large table misses the cache on every row, unless its slot is fetched ahead.
            __builtin_prefetch(&slots[codes[i + AHEAD] >> (64 - bits)])
            if cells[i] < 0:
                continue
            start = offsets[cells[i]]
            size = offsets[cells[i] + 1] - start
            slot = codes[i] >> (64 - bits)
            while slots[slot]:
                other = slots[slot] - 1
                if (
                    codes[other] == codes[i]
                    and offsets[cells[other] + 1] - offsets[cells[other]] == size
                    and not memcmp(&text[offsets[cells[other]]], &text[start], size)
                ):
                    group[i] = group[other]
                    break
                slot = (slot + 1) & mask
            else:
                slots[slot], first[groups], group[i] = i + 1, cells[i], groups
                groups += 1
    return group_array, first_array[:groups].copy()
