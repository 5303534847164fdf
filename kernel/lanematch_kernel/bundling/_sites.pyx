"""Finds the sites that lie around a site or along a lane, in a tree of bounding spheres.

The tree is walked a level at a time, in float32 with a margin that covers its rounding. A site
that is inside by more than the margin is taken as it is; any other is decided in float64.
"""

cimport cython
from libc.string cimport memcpy

from lanematch_kernel.index._distance cimport Distances, distance_km
from lanematch_kernel.index._layout cimport WIDTH
from lanematch_kernel.bundling._bits cimport lowest_bit
from lanematch_kernel.bundling._corridor cimport beyond, chord_km, in_corridor, margin_km, point

import numpy as np

_MOST_KEPT = 2**24  # 64 MB


cdef extern from "simd.h" nogil:
    int append_bits(int32_t* numbers, int count, int base, unsigned bits)
    unsigned balls_around(const float* balls, const float* centre, float km, float margin)
    unsigned balls_along(const float* balls, const float* planes, float km, float margin)


@cython.final
cdef class SiteTree:
    def __init__(self, atlas):
        self.distances, self.sites = atlas.distances, (<Distances?>atlas.distances).sites
        self.balls, self.levels, self.centre = atlas.balls, atlas.levels, atlas.centre
        self.scale_km = np.nanmax(np.abs(atlas.balls))
        self.lists = np.empty((2, self.sites.count + WIDTH), np.int32)
        self.kept = np.empty(min(_MOST_KEPT, len(atlas.lane) * self.sites.count), np.int32)
        self.kept_at, self.kept_size = np.zeros(len(atlas.lane), np.int32), 1

    cdef void locate(self, int32_t site, float* spot) noexcept nogil:
        cdef int axis
        for axis in range(3):
            spot[axis] = point(&self.sites, site)[axis] - self.centre[axis]

    cdef void around(self, int32_t centre, double km) noexcept nogil:
        cdef float shape[3]
        self.locate(centre, shape)
        self.descend(shape, chord_km(&self.sites, km), NULL, centre, km)

    cdef void along(self, const Corridor* corridor, int32_t lane) noexcept nogil:
        """Find the sites in the strip along a lane, and leave them in `found`.

        The answer is cached, since the same few heavy lanes are asked about again and again.
        """
        cdef float planes[12]
        cdef const double* normal
        cdef int i, axis
        if self.kept_at[lane]:
            self.found = &self.kept[self.kept_at[lane]] + 1
            self.count = self.kept[self.kept_at[lane]]
            return
        for i in range(3):
            normal = <double*>corridor.inward[i - 1] if i else <double*>corridor.across
            for axis in range(3):
                planes[4 * i + axis] = normal[axis]
            planes[4 * i + 3] = beyond(
                point(&self.sites, corridor.end if i == 2 else corridor.start),
                &self.centre[0],
                normal,
            )
        self.descend(planes, corridor.height_km, corridor, -1, corridor.width_km)
        if self.kept_size + self.count + 1 < self.kept.shape[0]:
            self.kept_at[lane], self.kept[self.kept_size] = self.kept_size, self.count
            memcpy(&self.kept[self.kept_size + 1], self.found, self.count * sizeof(int32_t))
            self.kept_size += self.count + 1

    cdef inline void descend(
        self, const float* shape, double reach_km, const Corridor* corridor, int32_t centre,
        double km,
    ) noexcept nogil:
        cdef float margin = margin_km(self.scale_km, km)
        cdef int32_t* nodes = &self.lists[0, 0]
        cdef int32_t* children = &self.lists[1, 0]
        cdef int32_t i, node, site, child_count, count = 1
        cdef const float* balls
        cdef unsigned near, doubtful
        cdef int level, child, last_level = self.levels.shape[0] - 2
        nodes[0] = 0
        for level in range(last_level + 1):
            child_count = 0
            for i in range(count):
                node = nodes[i]
                balls = &self.balls[self.levels[level] + node, 0, 0]
                near = (
                    balls_along(balls, shape, reach_km, margin) if corridor
                    else balls_around(balls, shape, reach_km, margin)
                )
                doubtful = near & ~(near >> WIDTH) & (1 << WIDTH) - 1 if level == last_level else 0
                while doubtful:
                    child = lowest_bit(doubtful)
                    doubtful &= doubtful - 1
                    site = WIDTH * node + child
                    if not (
                        in_corridor(corridor, site) if corridor
                        else distance_km(&self.sites, centre, site) <= km
                    ):
                        near ^= 1 << child
                child_count = append_bits(children, child_count, WIDTH * node, near)
            nodes, children, count = children, nodes, child_count
        self.found, self.count = nodes, count
