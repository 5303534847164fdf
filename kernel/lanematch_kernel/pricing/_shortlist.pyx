"""Picks deals one by one: always the one that saves the most on the loads that are still free."""

from libc.math cimport INFINITY

from lanematch_kernel.index._index cimport check_lanes, loads_of

import numpy as np

cdef struct Offer:
    double saving  # on the loads that were free when it was last looked at
    Py_ssize_t match

cdef double USED_UP = -1


cdef class Stock:
    """Keeps count of how many loads each lane has left while a shortlist of matches is picked."""

    def __init__(self, IndexView view not None, Py_ssize_t size):
        self.view, self.size = view, size

    cdef prepare(self):
        self.left = np.zeros(self.view.lane_count)  # 0 for a lane that is in no deal yet

    cdef double free_loads(self, const int32_t* lanes) noexcept nogil:
        cdef double loads = INFINITY
        cdef Py_ssize_t i
        for i in range(self.size):
            loads = min(loads, self.left[lanes[i]] or loads_of(&self.view.traits, lanes[i]))
        return loads

    cdef void use(self, const int32_t* lanes, double loads) noexcept nogil:
        """Take this many loads from each of a deal's lanes, so that no later deal can use them."""
        cdef double whole, rest
        cdef Py_ssize_t i
        for i in range(self.size):
            whole = loads_of(&self.view.traits, lanes[i])
            rest = (self.left[lanes[i]] or whole) - loads
            # What decimals leave over in binary, as in 0.9 - 0.3 - 0.6, is no load.
            self.left[lanes[i]] = rest if rest > 1e-12 * whole else USED_UP


def pick(
    Stock stock not None, const int32_t[:, ::1] lanes, const double[::1] savings, Py_ssize_t wanted
):
    """Pick up to `wanted` deals greedily.

    Returns their rows in the order of picking, and each one's loads.

    `savings` is for one load. Of equal deals the earlier row wins, and one that saves nothing never
    does.
    """
    cdef Py_ssize_t i, match, count = 0, picked = 0, size = lanes.shape[1]
    cdef double loads
    if savings.shape[0] != lanes.shape[0] or not 0 < size == stock.size:
        raise ValueError("each match needs lanes and a saving")
    wanted = max(min(wanted, lanes.shape[0]), 0)
    arrays = np.empty(wanted, np.int32), np.empty(wanted)
    if not wanted:
        return arrays
    cdef int32_t[::1] rows = arrays[0]
    cdef double[::1] given = arrays[1]
    stock.prepare()
    cdef double[:, ::1] room = np.empty((lanes.shape[0], 2))
    cdef Offer* heap = <Offer*>&room[0, 0]
    with nogil:
        check_lanes(stock.view, &lanes[0, 0], lanes.shape[0] * size)
        for match in range(lanes.shape[0]):
            if savings[match] > 0:
                loads = stock.free_loads(&lanes[match, 0])
                heap[count] = Offer(savings[match] * loads, match)
                count += 1
        for i in reversed(range(count // 2)):
            sink(heap, count, i, heap[i])
        # An offer only ever falls. So the top is the best if it is still what it was.
        while count and picked < wanted:
            match = heap[0].match
            loads = stock.free_loads(&lanes[match, 0])
            if loads > 0 and savings[match] * loads < heap[0].saving:
                sink(heap, count, 0, Offer(savings[match] * loads, match))
                continue
            if loads > 0:
                rows[picked], given[picked] = match, loads
                picked += 1
                stock.use(&lanes[match, 0], loads)
            count -= 1
            sink(heap, count, 0, heap[count])
    return arrays[0][:picked], arrays[1][:picked]


cdef inline bint beats(Offer a, Offer b) noexcept nogil:
    return a.saving > b.saving or (a.saving == b.saving and a.match < b.match)


cdef inline void sink(Offer* heap, Py_ssize_t count, Py_ssize_t at, Offer offer) noexcept nogil:
    cdef Py_ssize_t child = 2 * at + 1
    while child < count:
        child += child + 1 < count and beats(heap[child + 1], heap[child])
        if not beats(heap[child], offer):
            break
        heap[at] = heap[child]
        at, child = child, 2 * child + 1
    heap[at] = offer
