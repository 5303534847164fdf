"""Remembers the lanes of the groups that are in the answer so far, to decide whether another group
is different enough to add.

Each lane has a linked list of entries, (group, entry before), from `last_entry`.
"""

cimport cython
from libc.string cimport memset

import numpy as np

MOST_LISTED = CAPACITY - 1  # one more shows whether the list goes on


@cython.final
cdef class Listing:
    def __init__(self, Py_ssize_t lane_count, double max_overlap):
        self.max_overlap = max_overlap
        self.last_entry = np.full(lane_count, -1, np.int32)
        self.entries = np.empty((0, 2), np.int32)

    cdef bint admits(self, Cargo cargo) noexcept nogil:
        """True if this group of lanes overlaps no listed group by more than is allowed, and equals
        none. Overlap is the share of the smaller group's lanes that are in both.
        """
        cdef int32_t common[CAPACITY]
        cdef int32_t i, entry
        if not self.count:
            return True
        memset(common, 0, self.count * sizeof(int32_t))
        for i in range(cargo.count):
            entry = self.last_entry[cargo.riders[i].lane]
            while entry >= 0:
                common[self.entries[entry, 0]] += 1
                entry = self.entries[entry, 1]
        for i in range(self.count):
            if <double>common[i] / min(cargo.count, self.sizes[i]) > self.max_overlap:
                return False
            if common[i] == cargo.count == self.sizes[i]:
                return False
        return True

    cdef int add(self, Cargo cargo) except -1:
        cdef int32_t i, lane
        if self.count == CAPACITY:
            raise IndexError("the listing is full")
        if self.entry_count + cargo.count > self.entries.shape[0]:
            self.entries = np.resize(self.entries, (2 * (self.entry_count + cargo.count), 2))
        for i in range(cargo.count):
            lane = cargo.riders[i].lane
            self.entries[self.entry_count, 0] = self.count
            self.entries[self.entry_count, 1] = self.last_entry[lane]
            self.last_entry[lane] = self.entry_count
            self.entry_count += 1
        self.sizes[self.count] = cargo.count
        self.count += 1
        return 0
