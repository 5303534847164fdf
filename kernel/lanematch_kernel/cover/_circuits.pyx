"""Splits a circulation into cycles of few arcs, by breadth-first search.

Arc i carries trucks[i] from node tail[i] to node head[i]. As many leave each node as arrive, so
every arc that still has trucks lies on a cycle of such arcs.
"""

from libc.stdint cimport int32_t, int64_t

from lanematch_kernel.cover._clock cimport Clock
from lanematch_kernel.cover._groups cimport Groups

import numpy as np


def circuits(const int32_t[::1] tail, const int32_t[::1] head, trucks, Clock clock):
    """A list of (arcs in order, times driven). It is incomplete if time runs out."""
    node_count = np.max(tail) + 1
    cdef Groups arcs_from = Groups(np.asarray(tail), node_count)
    cdef int64_t[::1] left = trucks.copy(), seen = np.zeros(node_count, np.int64)
    cdef int32_t[::1] reached_by = np.empty(node_count, np.int32)
    cdef int32_t[::1] queue = np.empty(node_count, np.int32)
    cdef int32_t first, arc, node, i, taken, queued
    cdef int64_t times, search = 0
    found = []
    for first in range(tail.shape[0]):
        while left[first] and not clock.is_up():
            with nogil:
                search += 1
                queue[0], taken, queued = head[first], 0, 1
                seen[head[first]], reached_by[head[first]] = search, first
                while seen[tail[first]] != search:
                    node = queue[taken]
                    taken += 1
                    for i in range(arcs_from.first[node], arcs_from.first[node + 1]):
                        arc = arcs_from.members[i]
                        if left[arc] and seen[head[arc]] != search:
                            seen[head[arc]], reached_by[head[arc]] = search, arc
                            queue[queued] = head[arc]
                            queued += 1
            cycle, arc, times = [], first, left[first]
            while not cycle or arc != first:
                arc = reached_by[tail[arc]]
                cycle.append(arc)
                times = min(times, left[arc])
            for arc in cycle:
                left[arc] -= times
            found.append((cycle[::-1], times))
    return found
