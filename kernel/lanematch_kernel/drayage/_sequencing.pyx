"""Decides whether one truck can do some hauls in turn, each starting within its window."""

# Haul j starts from earliest[j] to latest[j] and lasts hours[j]. The search is depth-first, and
# tries the haul that must end soonest first. Entry p in these arrays is the caller's p-th haul:
#
#   haul[p]      its number           by_due[i]   entries, by the time at which they must end
#   start[p]     its start, or -1 while it has none
#
# Two rules prune, and lose no schedule. Overload: the hauls due by some time must fit between now
# and then. Idleness: a haul does not go next if another could be over before it starts.

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t

import numpy as np

from lanematch_kernel.checks import check_sizes


@cython.final
cdef class Sequencer:
    cdef const double[::1] earliest, latest, hours
    cdef double tolerance
    cdef double[::1] start
    cdef int32_t[::1] haul, by_due
    cdef int32_t count
    cdef int64_t steps_left
    # Whether the last search ran out of steps, so that its "no" proves nothing.
    cdef readonly bint gave_up

    def __init__(self, earliest, latest, hours, double tolerance_hours):
        check_sizes(len(hours), earliest=earliest, latest=latest)
        self.earliest, self.latest, self.hours = earliest, latest, hours
        self.tolerance = tolerance_hours
        self.start = np.empty(len(hours))
        self.haul, self.by_due = np.empty((2, len(hours)), np.int32)

    def starts(self, list hauls, int64_t most_steps):
        """Find an order in which one truck can do these distinct hauls.

        Returns each one's start time, or None if no order was found within `most_steps` looks at a
        haul.
        """
        cdef int32_t entry
        cdef bint found
        if len(hauls) > self.haul.shape[0]:
            raise IndexError("there are not so many hauls")
        self.count, self.steps_left, self.gave_up = len(hauls), most_steps, False
        for entry in range(self.count):
            self.haul[entry], self.start[entry] = hauls[entry], -1
            if not 0 <= self.haul[entry] < self.haul.shape[0]:
                raise IndexError(hauls[entry])
        with nogil:
            self.sort_by_due()
            found = self.search(0, self.count) or (self.gave_up and self.run_by_due())
        return [self.start[entry] for entry in range(self.count)] if found else None

    cdef inline double due(self, int32_t entry) noexcept nogil:
        return self.latest[self.haul[entry]] + self.hours[self.haul[entry]]

    cdef void sort_by_due(self) noexcept nogil:
        cdef int32_t entry, i
        for entry in range(self.count):
            i = entry
            while i and self.due(self.by_due[i - 1]) > self.due(entry):
                self.by_due[i] = self.by_due[i - 1]
                i -= 1
            self.by_due[i] = entry

    cdef bint run_by_due(self) noexcept nogil:
        """Try the hauls in the order in which they must end, and return whether that keeps every
        window. This serves for days with too many hauls to search.
        """
        cdef int32_t i, j
        cdef double now = 0
        for i in range(self.count):
            j = self.haul[self.by_due[i]]
            now = self.start[self.by_due[i]] = max(now, self.earliest[j])
            if now > self.latest[j] + self.tolerance:
                return False
            now += self.hours[j]
        return True

    cdef bint search(self, double now, int32_t left) noexcept nogil:
        cdef int32_t i, entry, j
        cdef double busy_until = now, first_end = INFINITY, start
        if not left:
            return True
        self.steps_left -= self.count
        if self.steps_left < 0:
            self.gave_up = True
            return False
        for i in range(self.count):
            entry = self.by_due[i]
            if self.start[entry] < 0:
                j = self.haul[entry]
                if busy_until > self.latest[j] + self.tolerance:
                    return False
                busy_until += self.hours[j]
                first_end = min(first_end, max(now, self.earliest[j]) + self.hours[j])
        for i in range(self.count):
            entry = self.by_due[i]
            j = self.haul[entry]
            start = max(now, self.earliest[j])
            if self.start[entry] < 0 and start <= first_end:
                self.start[entry] = start
                if self.search(start + self.hours[j], left - 1):
                    return True
                self.start[entry] = -1
                if self.gave_up:
                    break
        return False
