"""Gives compiled code the arrays of `Links`, and defines a tour's cost and its limits."""

from libc.stdlib cimport free, malloc

from lanematch_kernel.index._distance cimport Distances

import numpy as np

from lanematch_kernel.checks import check_numbers, check_sizes


cdef class Graph:
    def __init__(self, links):
        starts, ends = links.start_site, links.end_site
        check_sizes(len(links.start), end=links.end, length_km=links.length_km)
        check_sizes(len(starts), start_equipment=links.start_equipment)
        check_sizes(len(ends), end_equipment=links.end_equipment)
        check_numbers(len(links.distances.table), start_site=starts, end_site=ends)
        check_numbers(len(starts), start=links.start)
        check_numbers(len(ends), end=links.end)
        self.distances = links.distances
        self.sites = (<Distances?>links.distances).sites
        self.start, self.end, self.length = links.start, links.end, links.length_km
        self.start_site, self.start_equipment = links.start_site, links.start_equipment
        self.end_site, self.end_equipment = links.end_site, links.end_equipment
        self.max_legs = int(min(links.limits.legs, UNLIMITED))
        self.max_empty_legs = int(min(links.limits.empty_legs, UNLIMITED))
        self.max_km, self.penalty_km = links.limits.km, links.penalty_km

    def cost(self, tuple tour):
        """Return a tour's empty km.

        A tour that breaks a limit costs infinity or, if it has only one lane, the penalty for
        leaving a load unplanned.
        """
        if not tour:
            raise ValueError("a tour needs a link")
        cdef int32_t* links = <int32_t*>malloc(len(tour) * sizeof(int32_t))
        cdef Py_ssize_t i
        if links == NULL:
            raise MemoryError
        try:
            for i in range(len(tour)):
                links[i] = tour[i]
                if not 0 <= links[i] < self.start.shape[0]:
                    raise IndexError(f"there is no link {links[i]}")
            return self.tour_cost(links, len(tour))
        finally:
            free(links)

    def alone_km(self):
        cdef int32_t link
        return np.array([self.tour_cost(&link, 1) for link in range(self.start.shape[0])], float)

    cdef double tour_cost(self, const int32_t* links, Py_ssize_t count) noexcept nogil:
        cdef double km, empty = 0, loaded = 0
        cdef int32_t end, equipment = -1, empty_legs = 0
        cdef Py_ssize_t i
        for i in range(count):
            end = self.end[links[i]]
            if clash(equipment, self.end_equipment[end]):
                return INFINITY
            equipment &= self.end_equipment[end]
            km = empty_km(self, end, self.start[links[i + 1 if i + 1 < count else 0]])
            empty += km
            empty_legs += km > 0
            loaded += self.length[links[i]]
        if (
            empty < INFINITY
            and count + empty_legs <= self.max_legs
            and empty_legs <= self.max_empty_legs
            and loaded + empty <= self.max_km
        ):
            return empty
        return self.penalty_km if count == 1 else INFINITY
