"""Converts between UTC and the clocks of some time zones, and spells times as ISO 8601."""

from libc.stdint cimport uint8_t

import numpy as np

from lanematch_kernel.checks import check_sizes, check_starts

OPEN = NEVER

cdef enum:
    STAMP = 25  # the length of 2026-03-02T08:00:00-06:00


cdef class Zones:
    def __init__(
        self, const int32_t[::1] first, const int64_t[::1] since, const int64_t[::1] offset
    ):
        check_sizes(since.shape[0], offset=offset)
        check_starts("first", np.asarray(first), since.shape[0])
        if first.shape[0] < 2:
            raise ValueError("there must be a zone")
        self.owners = first, since, offset
        self.clocks = Clocks(first.shape[0] - 1, &first[0], &since[0], &offset[0])

    cdef check(self, const int32_t[:] zones, Py_ssize_t count):
        cdef Py_ssize_t i
        check_sizes(count, zones=zones)
        for i in range(count):
            if not 0 <= zones[i] < self.clocks.count:
                raise IndexError(f"there is no zone {zones[i]}")

    def to_utc(self, const int64_t[:] times, const int32_t[:] zones):
        return convert(self, times, zones, True)

    def to_local(self, const int64_t[:] times, const int32_t[:] zones):
        return convert(self, times, zones, False)

    def stamps(self, const int64_t[:] times, const int32_t[:] zones):
        """Spell each time in ISO 8601 on its zone's clock, and return the offsets and text of those
        labels. A window's open end gets an empty label.
        """
        cdef Py_ssize_t i, at = 0
        cdef int64_t local
        self.check(zones, times.shape[0])
        arrays = np.zeros(times.shape[0] + 1, "i8"), np.zeros(STAMP * times.shape[0] + 1, "u1")
        cdef int64_t[::1] offsets = arrays[0]
        cdef uint8_t[::1] text = arrays[1]
        with nogil:
            for i in range(times.shape[0]):
                if -NEVER < times[i] < NEVER:
                    local = to_local(&self.clocks, zones[i], times[i])
                    spell(&text[at], local, (local - times[i]) // 60)
                    at += STAMP
                offsets[i + 1] = at
        return arrays[0], arrays[1][: at + 1]


cdef convert(Zones table, const int64_t[:] times, const int32_t[:] zones, bint from_local):
    cdef Py_ssize_t i
    table.check(zones, times.shape[0])
    result = np.array(times)
    cdef int64_t[::1] out = result
    for i in range(times.shape[0]):
        if -NEVER < times[i] < NEVER and from_local:
            out[i] = to_utc(&table.clocks, zones[i], times[i])
        elif -NEVER < times[i] < NEVER:
            out[i] = to_local(&table.clocks, zones[i], times[i])
    return result


cdef void spell(uint8_t* text, int64_t local, int offset_minutes) noexcept nogil:
    # Days are counted in eras of 400 years from 1 March of the year 0, so leap days come last.
    cdef int64_t days = floor_divided(local, DAY), era = floor_divided(days + 719468, 146097)
    cdef int second = local - days * DAY, of_era = days + 719468 - era * 146097
    cdef int year = (of_era - of_era // 1460 + of_era // 36524 - of_era // 146096) // 365
    cdef int of_year = of_era - (365 * year + year // 4 - year // 100)
    cdef int month = (5 * of_year + 2) // 153, size = max(offset_minutes, -offset_minutes)
    year += 400 * era + (month >= 10)
    two_digits(text, year // 100, 0)
    two_digits(text + 2, year, c"-")
    two_digits(text + 5, (month + 2) % 12 + 1, c"-")
    two_digits(text + 8, of_year - (153 * month + 2) // 5 + 1, c"T")
    two_digits(text + 11, second // 3600, c":")
    two_digits(text + 14, second // 60 % 60, c":")
    two_digits(text + 17, second % 60, c"-" if offset_minutes < 0 else c"+")
    two_digits(text + 20, size // 60, c":")
    two_digits(text + 23, size % 60, 0)


cdef inline void two_digits(uint8_t* text, unsigned number, char after) noexcept nogil:
    text[0], text[1], text[2] = c"0" + number // 10 % 10, c"0" + number % 10, after
