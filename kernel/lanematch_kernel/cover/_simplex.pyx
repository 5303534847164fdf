"""Sends empty trucks from ends to starts at the least cost, by the network simplex method.

Arcs may be added between runs.

Nodes are the ends, then the starts, then a root. The basis is a spanning tree: each node has its
parent, the arc to it, that arc's direction and flow, and a list of its children. It begins as
artificial arcs to the root. Their huge cost is kept apart, in `artificial`, so that it takes no
digits from the real potentials. The tree stays strongly feasible, which rules out cycling.
"""

cimport cython
from libc.math cimport INFINITY, fabs, sqrt
from libc.stdint cimport int32_t, int64_t, uint8_t

from lanematch_kernel._clock cimport Clock

import numpy as np

from lanematch_kernel.checks import check_numbers, check_sizes

cdef enum:
    NONE = -1


cdef inline double noise(double a, double b) noexcept nogil:
    return 1e-10 + 1e-13 * (fabs(a) + fabs(b))


@cython.final
cdef class Simplex:
    cdef const int32_t[::1] tail, head
    cdef const double[::1] km
    cdef int32_t[::1] parent, arc, depth, child, sibling, previous
    cdef uint8_t[::1] upward
    cdef int64_t[::1] flow
    cdef double[::1] potential, artificial
    cdef int32_t end_count, root
    cdef Py_ssize_t next_arc

    def __init__(self, supply, demand):
        self.end_count, self.root = len(supply), len(supply) + len(demand)
        count = self.root + 1
        self.tail = self.head = np.empty(0, np.int32)
        self.km = np.empty(0)
        self.parent, self.arc, self.child, self.sibling, self.previous = np.full(
            (5, count), NONE, np.int32
        )
        self.flow = np.concatenate([supply, demand, [0]]).astype(np.int64)
        upward = np.concatenate([supply >= 0, demand == 0, [True]])
        self.upward, self.artificial = upward.astype(np.uint8), 1.0 - upward
        self.potential, self.depth = np.zeros(count), np.ones(count, np.int32)
        self.depth[self.root] = 0
        for node in range(self.root):
            self.attach(node, self.root)

    def add_arcs(self, end, start, km):
        check_sizes(len(km), end=end, start=start)
        check_numbers(self.end_count, end=end)
        check_numbers(self.root - self.end_count, start=start)
        self.tail = np.concatenate([self.tail, end])
        self.head = np.concatenate([self.head, start + self.end_count])
        self.km = np.concatenate([self.km, km])

    def optimise(self, Clock clock not None):
        """Find the cheapest flow of empty trucks over the arcs added so far.

        False if time runs out.
        """
        cdef Py_ssize_t entering = 0
        cdef double huge = (np.max(self.km) + 1) * (self.root + 1)
        with nogil:
            while entering != NONE and not clock.is_up():
                entering = self.entering_arc(huge)
                if entering != NONE:
                    self.pivot(entering)
        return entering == NONE

    def flows(self):
        """Return the end, the start and the number of empty trucks of each arc that is in use."""
        arc, flow = np.asarray(self.arc), np.asarray(self.flow)
        used = (arc != NONE) & (flow > 0)
        tail, head = np.asarray(self.tail), np.asarray(self.head)
        return tail[arc[used]], head[arc[used]] - self.end_count, flow[used]

    def potentials(self, Clock clock not None):
        """Return optimal dual values of the flow of empty trucks, for the lanes' destinations and
        for their origins. The origins' are as low as they can be without being negative.

        The simplex basis gives extreme duals: of two lanes that form a round trip, one may pay all.
        These split the cost more evenly, and do not depend on the order of pivots.
        """
        values = np.zeros(self.root)
        cdef double[::1] value = values
        cdef Py_ssize_t a, node, _
        cdef bint raised
        cdef double need
        with nogil:
            for _ in range(self.root):
                value[:self.end_count] = INFINITY
                for a in range(self.km.shape[0]):
                    value[self.tail[a]] = min(value[self.tail[a]], self.km[a] - value[self.head[a]])
                if clock.is_up():
                    break
                raised = False
                for node in range(self.root):
                    a = self.arc[node]
                    if a != NONE and self.flow[node]:
                        need = self.km[a] - value[self.tail[a]]
                        if need > value[self.head[a]] + noise(need, self.km[a]):
                            value[self.head[a]], raised = need, True
                if not raised:
                    break
        values[np.isinf(values)] = 0  # ends that have no link
        return values[:self.end_count], values[self.end_count:]

    cdef Py_ssize_t entering_arc(self, double huge) noexcept nogil:
        """Return the arc that would lower the cost most, within the next block of arcs that has
        such a one. Returns -1 if none would.
        """
        cdef Py_ssize_t seen, a, best = NONE, count = self.km.shape[0]
        cdef Py_ssize_t block = 10 + <Py_ssize_t>sqrt(count)
        cdef int32_t tail, head
        cdef double reduced, least = 0
        for seen in range(count):
            a = self.next_arc
            self.next_arc = a + 1 if a + 1 < count else 0
            tail, head = self.tail[a], self.head[a]
            reduced = self.km[a] + self.potential[tail] - self.potential[head]
            reduced += huge * (self.artificial[tail] - self.artificial[head])
            if reduced < least and reduced < -noise(self.potential[tail], self.potential[head]):
                least, best = reduced, a
            if best != NONE and seen >= block:
                break
        return best

    cdef void pivot(self, int32_t entering) noexcept nogil:
        cdef int32_t tail = self.tail[entering], head = self.head[entering]
        cdef int32_t a = tail, b = head, from_tail = NONE, from_head = NONE, leaving
        cdef int64_t trucks
        # Trucks go down from the apex to the tail, and up from the head. Of the arcs that empty
        # first, the last on that way round leaves.
        while a != b:
            if self.depth[a] >= self.depth[b]:
                if self.upward[a] and (from_tail == NONE or self.flow[a] < self.flow[from_tail]):
                    from_tail = a
                a = self.parent[a]
            else:
                if not self.upward[b] and (
                    from_head == NONE or self.flow[b] <= self.flow[from_head]
                ):
                    from_head = b
                b = self.parent[b]
        leaving = from_head
        if from_head == NONE or from_tail != NONE and self.flow[from_tail] < self.flow[from_head]:
            leaving = from_tail
        trucks = self.flow[leaving]
        self.push(tail, a, -trucks)
        self.push(head, a, trucks)
        if leaving == from_tail:
            self.rehang(tail, head, entering, True, trucks, leaving)
        else:
            self.rehang(head, tail, entering, False, trucks, leaving)

    cdef void push(self, int32_t node, int32_t apex, int64_t trucks_up) noexcept nogil:
        while node != apex:
            self.flow[node] += trucks_up if self.upward[node] else -trucks_up
            node = self.parent[node]

    cdef void rehang(
        self, int32_t top, int32_t parent, int32_t arc, bint upward, int64_t flow, int32_t leaving
    ) noexcept nogil:
        """Cut a subtree off the spanning tree at the leaving arc, and attach it to `parent` by its
        node `top`.
        """
        cdef int32_t old_parent, node = top
        while parent != leaving:
            old_parent = self.parent[node]
            self.detach(node)
            self.attach(node, parent)
            self.arc[node], arc = arc, self.arc[node]
            self.flow[node], flow = flow, self.flow[node]
            self.upward[node], upward = upward, not self.upward[node]
            parent, node = node, old_parent
        node = top
        while True:
            parent, arc = self.parent[node], self.arc[node]
            self.depth[node] = self.depth[parent] + 1
            self.artificial[node] = self.artificial[parent]
            self.potential[node] = self.potential[parent] + (
                -self.km[arc] if self.upward[node] else self.km[arc]
            )
            if self.child[node] != NONE:
                node = self.child[node]
                continue
            while node != top and self.sibling[node] == NONE:
                node = self.parent[node]
            if node == top:
                return
            node = self.sibling[node]

    cdef void attach(self, int32_t node, int32_t parent) noexcept nogil:
        cdef int32_t following = self.child[parent]
        self.parent[node], self.previous[node], self.sibling[node] = parent, NONE, following
        self.child[parent] = node
        if following != NONE:
            self.previous[following] = node

    cdef void detach(self, int32_t node) noexcept nogil:
        cdef int32_t before = self.previous[node], after = self.sibling[node]
        if before == NONE:
            self.child[self.parent[node]] = after
        else:
            self.sibling[before] = after
        if after != NONE:
            self.previous[after] = before
