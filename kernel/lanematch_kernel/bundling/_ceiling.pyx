"""A score that a cargo cannot exceed, found before it is driven and refined as it is.

Below, r is the radius and c the corridor's width to each side.

Packing bound. When the nearest-neighbour rule drives a leg, no stop still to come is nearer. So
the k longest legs in a cluster mark k + 1 sites that all lie at least the kth leg apart. Discs of
half that width around them do not overlap, so the leg is at most 2r / (sqrt(k + 1) - 1).

Window bound. On the way the truck is at most 2c ahead of the hindmost stop and 2c to its side,
and goes no farther than to that stop: under 3c a visit, plus the ground that the hindmost gains.
"""

cimport cython

from lanematch_kernel.bundling._cargo cimport ARRIVING, ON_THE_WAY, Load

import numpy as np


@cython.final
cdef class Ceiling:
    def __init__(self, Cargo cargo, atlas, rules):
        legs = 2 * rules.radius_km / np.maximum(np.sqrt(np.arange(cargo.max_lanes) + 2) - 1, 1)
        self.cargo, self.chain = cargo, cargo.chain
        self.per_km, self.per_load, self.per_load_km, self.constant = rules.gains
        self.lengths_km, self.cluster_km = atlas.lengths_km, np.append(0, legs.cumsum())
        self.seen = np.zeros(len(atlas.distances.table), np.uint64)

    cdef void measure(self) noexcept nogil:
        cdef int32_t visits[3 * MOST_HOPS]
        cdef double volumes[2][3 * MOST_HOPS]  # collected and dropped
        cdef double handed_on[MOST_HOPS]  # to the hops that follow
        cdef double aboard, loads = 0
        cdef const Load* load
        cdef uint64_t bit
        cdef int32_t i
        cdef int hop, section, end
        for section in range(3 * self.chain.hop_count):
            visits[section], volumes[0][section], volumes[1][section] = 0, 0, 0
            handed_on[section // 3] = 0
        for i in range(self.cargo.count):
            load = &self.cargo.loads[i]
            for end in range(2):
                # On the way any call may be a visit of its own, and has no bit.
                section = load.sections[end]
                bit = <uint64_t>(section % 3 != ON_THE_WAY) << (section // 3 * 2 + end)
                visits[section] += self.seen[load.sites[end]] & bit == 0
                self.seen[load.sites[end]] |= bit
                volumes[end][section] += load.volume
            loads += load.volume
        for i in range(self.chain.clusters[self.chain.cluster_count - 1].last_site):
            self.seen[self.chain.clustered[i]] = 0
        self.rest[3 * self.chain.hop_count] = self.constant + self.per_load * loads
        for hop in reversed(range(self.chain.hop_count)):
            aboard = handed_on[hop] + 1e-9 * loads  # more than the subtractions can lose
            for section in reversed(range(3 * hop, 3 * hop + 3)):
                aboard += volumes[1][section]
                self.rest[section] = self.rest[section + 1] + (
                    self.section_km(section, visits[section])
                    * (self.per_km + self.per_load_km * aboard)
                )
                aboard -= volumes[0][section]
            if self.chain.hops[hop].parent >= 0:
                handed_on[self.chain.hops[hop].parent] += aboard
        self.slack = 1e-9 * self.rest[0]

    cdef double score(self, int section, double km, double load_km) noexcept nogil:
        """Given what was driven before this section, which is not an arrival."""
        return self.per_km * km + self.per_load_km * load_km + self.rest[section] + self.slack

    cdef inline double section_km(self, int section, int32_t visits) noexcept nogil:
        """The way takes in the leg to the first drop in the next cluster."""
        cdef double length_km = self.lengths_km[self.chain.hops[section // 3].leader]
        cdef double rounding_km = 1e-6 * (1 + length_km)
        if section % 3 != ON_THE_WAY:
            return self.cluster_km[visits - (section % 3 == ARRIVING)] + visits * rounding_km
        return length_km + 4 * self.chain.radius_km + (visits + 3) * (
            3 * self.chain.corridor_km + rounding_km
        )
