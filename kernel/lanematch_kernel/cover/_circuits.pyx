"""Splits a balanced flow of trucks into short cycles, by breadth-first search from both ends of an
arc.

Arc i carries trucks[i] from node tail[i] to node head[i]. As many leave each node as arrive, so
every arc that still has trucks lies on a cycle of such arcs. The two searches stop at the first
node that both have reached, so a cycle passes no node twice.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t

from lanematch_kernel._clock cimport Clock
from lanematch_kernel.cover._groups cimport Groups

import numpy as np

from lanematch_kernel.checks import check_numbers, check_sizes

cdef enum:
    NONE = -1


@cython.final
cdef class Front:
    """The forward or the backward half of a two-way breadth-first search.

    It follows each arc from its node in `near` to its node in `far`, and the backward half has
    those swapped.
    """

    cdef const int32_t[::1] near, far
    cdef Groups arcs_at
    cdef int32_t[::1] reached_by, queue
    cdef int64_t[::1] seen  # by node: the number of the last search to reach it
    cdef int64_t search
    cdef int32_t taken, queued

    def __init__(self, near, far):
        node_count = max(near.max(), far.max()) + 1
        self.near, self.far, self.arcs_at = near, far, Groups(near, node_count)
        self.reached_by, self.queue = np.empty((2, node_count), np.int32)
        self.seen = np.zeros(node_count, np.int64)

    cdef void begin(self, int32_t arc) noexcept nogil:
        self.search += 1
        self.taken = self.queued = 0
        self.reach(self.far[arc], NONE)

    cdef inline void reach(self, int32_t node, int32_t arc) noexcept nogil:
        self.seen[node], self.reached_by[node], self.queue[self.queued] = self.search, arc, node
        self.queued += 1

    cdef int32_t advance(self, Front other, const int64_t* left) noexcept nogil:
        """Follow the arcs of the next queued node.

        Returns the node where this search meets the other, or -1.
        """
        cdef int32_t i, arc, node = self.queue[self.taken]
        self.taken += 1
        for i in range(self.arcs_at.first[node], self.arcs_at.first[node + 1]):
            arc = self.arcs_at.members[i]
            if left[arc] and self.seen[self.far[arc]] != self.search:
                self.reach(self.far[arc], arc)
                if other.seen[self.far[arc]] == other.search:
                    return self.far[arc]
        return NONE

    cdef list way_back(self, int32_t node):
        arcs = []
        while self.reached_by[node] != NONE:
            arcs.append(self.reached_by[node])
            node = self.near[self.reached_by[node]]
        return arcs


def circuits(tail, head, trucks, Clock clock not None):
    """Split a balanced flow of trucks into cycles, and return each one's arcs and how often it is
    driven. The list is incomplete if time runs out.
    """
    check_sizes(len(trucks), tail=tail, head=head)
    check_numbers(2**31 - 1, tail=tail, head=head)
    check_numbers(2**63, trucks=trucks)
    surplus = np.zeros(max(tail.max(), head.max()) + 1, np.int64)
    np.add.at(surplus, head, trucks)
    np.subtract.at(surplus, tail, trucks)
    if surplus.any():
        raise ValueError("as many trucks must leave each node as arrive")
    cdef Front ahead = Front(tail, head), behind = Front(head, tail)
    cdef int64_t[::1] left = trucks.copy()
    cdef int32_t first, arc, meeting
    cdef int64_t times
    found = []
    for first in range(left.shape[0]):
        while left[first] and not clock.is_up():
            with nogil:
                ahead.begin(first)
                behind.begin(first)
                meeting = NONE
                while meeting == NONE:
                    if ahead.queued - ahead.taken <= behind.queued - behind.taken:
                        meeting = ahead.advance(behind, &left[0])
                    else:
                        meeting = behind.advance(ahead, &left[0])
            cycle = [first, *reversed(ahead.way_back(meeting)), *behind.way_back(meeting)]
            times = left[first]
            for arc in cycle:
                times = min(times, left[arc])
            for arc in cycle:
                left[arc] -= times
            found.append((cycle, times))
    return found
