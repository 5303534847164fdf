"""Finds the lane origins near an empty truck, with no table of distances.

The origins lie in k-d order, 8 to a leaf, under a binary tree whose node i has the children 2i and
2i + 1. Each origin has a *potential*, a dual value that is taken off the distance to it. A row of
`boxes` holds a node's low corner, high corner and greatest potential.

An empty leg is no shorter than the straight line to the box. A road matrix has no such bound: its
points are all zero, and only the potentials prune.
"""

cimport cython
from libc.math cimport INFINITY, sqrt

from lanematch_kernel.index._distance cimport MATRIX
from lanematch_kernel._clock cimport Clock
from lanematch_kernel.cover._graph cimport empty_km

import numpy as np

from lanematch_kernel.index._kd_order import kd_order
from lanematch_kernel.checks import check_numbers, check_sizes

cdef enum:
    LEAF = 8


cdef inline double least_km(const double* box, const double* point) noexcept nogil:
    cdef double gap, squares = 0
    cdef int axis
    for axis in range(3):
        gap = max(box[axis] - point[axis], point[axis] - box[3 + axis], 0.0)
        squares += gap * gap
    return sqrt(squares) - box[6] - 1e-9  # distances are rounded


@cython.final
cdef class Nearby:
    def __init__(self, links, potential):
        check_sizes(len(links.start_site), potential=potential)
        self.graph, self.potential = links.graph, potential
        starts = np.unique(links.start)
        points = np.zeros((len(starts), 3))
        if self.graph.sites.geometry != MATRIX:
            points = links.distances.table[links.start_site[starts]]
        order = kd_order(points, LEAF)
        starts, points = starts[order], points[order]
        self.first_leaf = 1 << ((len(starts) - 1) // LEAF).bit_length()
        rows = np.full((self.first_leaf * LEAF, 7), -INFINITY)
        rows[:len(starts)] = np.column_stack([-points, points, potential[starts]])
        levels = [rows.reshape(-1, LEAF, 7).max(axis=1)]
        while len(levels[0]) > 1:
            levels.insert(0, np.maximum(levels[0][::2], levels[0][1::2]))
        self.boxes = np.concatenate([levels[0], *levels]) * [-1, -1, -1, 1, 1, 1, 1]
        self.starts = starts
        self.found, self.found_km = np.empty_like(starts), np.empty(len(starts))

    def pairs(
        self, const int32_t[::1] ends, const double[::1] reach, Clock clock, Py_ssize_t most=0
    ):
        """List the empty legs from each of these lane destinations to the lane origins within its
        `reach`, as three arrays: from, to and km. Return None if time runs out.

        With `most`, each destination gets at most that many legs, which include its shortest.
        """
        cdef Py_ssize_t i, k, count
        check_sizes(ends.shape[0], reach=reach)
        check_numbers(self.graph.end_site.shape[0], ends=ends)
        rows = []
        for i in range(ends.shape[0]):
            with nogil:
                count = self.within(ends[i], reach[i], most > 0)
            for k in range(max(0, count - most) if most else 0, count):
                rows.append((ends[i], self.found[k], self.found_km[k]))
            if clock is not None and clock.is_up():
                return None
        end, start, km = np.array(rows, float).reshape(-1, 3).T
        return end.astype(np.int32), start.astype(np.int32), km.copy()

    cdef Py_ssize_t within(self, int32_t end, double reach, bint narrowing) noexcept nogil:
        """Put in `found` the lane origins whose distance from this destination, less their dual
        value, is below `reach`, and return their count. With `narrowing`, each one found lowers the
        reach, so the last is the nearest.
        """
        cdef double[3] nowhere = [0, 0, 0]
        cdef const double* point = nowhere
        cdef Py_ssize_t[64] nodes
        cdef double[64] least
        cdef Py_ssize_t node, i, depth = 1, count = 0
        cdef int32_t start
        cdef double km, left, right
        if self.graph.sites.geometry != MATRIX:
            point = self.graph.sites.table + 3 * <Py_ssize_t>self.graph.end_site[end]
        nodes[0], least[0] = 1, -INFINITY
        while depth:
            depth -= 1
            node = nodes[depth]
            if least[depth] >= reach:
                continue
            if node < self.first_leaf:
                left = least_km(&self.boxes[2 * node, 0], point)
                right = least_km(&self.boxes[2 * node + 1, 0], point)
                nodes[depth], least[depth] = 2 * node + (left <= right), max(left, right)
                nodes[depth + 1], least[depth + 1] = 2 * node + (left > right), min(left, right)
                depth += 2
                continue
            node = (node - self.first_leaf) * LEAF
            for i in range(node, min(node + LEAF, self.starts.shape[0])):
                start = self.starts[i]
                km = empty_km(self.graph, end, start)
                if km - self.potential[start] < reach:
                    self.found[count], self.found_km[count] = start, km
                    count += 1
                    if narrowing:
                        reach = km - self.potential[start]
        return count
