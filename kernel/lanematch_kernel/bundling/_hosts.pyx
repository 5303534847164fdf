"""Finds the few lanes with the most loads that could carry another lane, the *guest*, on their way.

`planes` holds the plane through each lane, [lane // 8, (x, y, z, offset), lane % 8], measured from
the atlas's centre; NaN for a lane with no direction. A host's plane passes near both of the
guest's ends, which float32 tests with a margin. The few that pass are decided in float64.
"""

cimport cython

from lanematch_kernel.index._layout cimport WIDTH
from lanematch_kernel.bundling._bits cimport lowest_bit
from lanematch_kernel.bundling._corridor cimport beyond, carries, lay_corridor, margin_km, point

import numpy as np


cdef extern from "simd.h" nogil:
    unsigned planes_near(const float* planes, const float* ends, float reach)


@cython.final
cdef class Hosts:
    def __init__(self, Chain chain):
        cdef int32_t lane, axis, count = chain.origin.shape[0]
        cdef Corridor corridor
        self.chain = chain
        self.planes = np.full(((count + WIDTH - 1) // WIDTH, 4, WIDTH), np.nan, np.float32)
        with nogil:
            for lane in range(count):
                if self.lay(&corridor, lane):
                    for axis in range(3):
                        self.planes[lane // WIDTH, axis, lane % WIDTH] = corridor.across[axis]
                    self.planes[lane // WIDTH, 3, lane % WIDTH] = beyond(
                        point(corridor.sites, corridor.start),
                        &self.chain.tree.centre[0],
                        corridor.across,
                    )

    cdef int find(self, int32_t guest) noexcept nogil:
        """Find the few lanes with the most loads whose trucks could carry this lane on their way.

        Put them in `found`, and return how many there are.
        """
        cdef double km = self.chain.corridor_km
        cdef float reach = km + margin_km(self.chain.tree.scale_km, km)
        cdef int32_t origin = self.chain.origin[guest], destination = self.chain.destination[guest]
        cdef int32_t block, lane, count = 0
        cdef float ends[6]
        cdef unsigned near
        cdef Corridor corridor
        self.chain.tree.locate(origin, ends)
        self.chain.tree.locate(destination, ends + 3)
        for block in range(self.planes.shape[0]):
            near = planes_near(&self.planes[block, 0, 0], ends, reach)
            while near:
                lane = WIDTH * block + lowest_bit(near)
                near &= near - 1
                self.lay(&corridor, lane)
                if lane != guest and carries(&corridor, origin, destination):
                    self.found[count] = lane
                    count += self.chain.may_lead(lane)
                    if count == MOST_HOSTS:
                        return count
        return count

    cdef inline bint lay(self, Corridor* corridor, int32_t lane) noexcept nogil:
        return lay_corridor(
            corridor,
            &self.chain.tree.sites,
            self.chain.origin[lane],
            self.chain.destination[lane],
            self.chain.corridor_km,
        )
