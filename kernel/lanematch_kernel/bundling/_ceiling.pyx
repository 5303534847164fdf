"""Gives an upper bound on the score of a shared route, so that a hopeless one need not be worked
out to its end. The score grows with the km driven, so this bounds the km still to come.

The route visits *clusters*, which are sites within a radius r of a centre. Between clusters it
calls at sites in a corridor that reaches c to each side of the straight line.

Packing bound, within a cluster. When the nearest-neighbour rule drives a leg, no stop still to come
is nearer. So the k longest legs in a cluster mark k + 1 sites that all lie at least the kth leg
apart. Discs of half that width around them do not overlap, so the leg is at most 2r / (sqrt(k + 1)
- 1).

Window bound, in a corridor. The truck is at most 2c ahead of the rearmost unvisited stop and 2c to
its side. Its next leg is no longer than the way to that stop, which is under 3c. So the corridor
takes at most 3c for each visit, plus the distance by which the rearmost stop advances.
"""

cimport cython

from lanematch_kernel.bundling._cargo cimport ARRIVING, ON_THE_WAY, STAGES, Rider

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
        cdef int32_t visits[STAGES * MOST_HOPS]
        cdef double loads[2][STAGES * MOST_HOPS]  # collected and dropped
        cdef double handed_on[MOST_HOPS]  # to the hops that follow
        cdef double aboard, total_loads = 0
        cdef const Rider* rider
        cdef uint64_t bit
        cdef int32_t i
        cdef int hop, section, end
        for section in range(STAGES * self.chain.hop_count):
            visits[section], loads[0][section], loads[1][section] = 0, 0, 0
            handed_on[section // STAGES] = 0
        for i in range(self.cargo.count):
            rider = &self.cargo.riders[i]
            for end in range(2):
                # In a cluster, calls at one site are one visit. On the way each call counts.
                section = rider.sections[end]
                bit = <uint64_t>(section % STAGES != ON_THE_WAY) << (section // STAGES * 2 + end)
                visits[section] += self.seen[rider.sites[end]] & bit == 0
                self.seen[rider.sites[end]] |= bit
                loads[end][section] += rider.loads
            total_loads += rider.loads
        for i in range(self.chain.clusters[self.chain.cluster_count - 1].last_site):
            self.seen[self.chain.clustered[i]] = 0
        self.rest[STAGES * self.chain.hop_count] = self.constant + self.per_load * total_loads
        for hop in reversed(range(self.chain.hop_count)):
            aboard = handed_on[hop] + 1e-9 * total_loads  # more than the subtractions can lose
            for section in reversed(range(STAGES * hop, STAGES * (hop + 1))):
                aboard += loads[1][section]
                self.rest[section] = self.rest[section + 1] + (
                    self.section_km(section, visits[section])
                    * (self.per_km + self.per_load_km * aboard)
                )
                aboard -= loads[0][section]
            if self.chain.hops[hop].parent >= 0:
                handed_on[self.chain.hops[hop].parent] += aboard
        self.slack = 1e-9 * self.rest[0]

    cdef double score(self, int section, double km, double load_km) noexcept nogil:
        """Return the highest score that a partly driven route can still reach, given its km and
        load-km so far. Do not call it while the truck is dropping loads on arrival in an area.
        """
        return self.per_km * km + self.per_load_km * load_km + self.rest[section] + self.slack

    cdef inline double section_km(self, int section, int32_t visits) noexcept nogil:
        """Return an upper bound on the km of one stretch of a route, given how many stops it has.

        A stretch between two areas includes the leg to the first drop in the second.
        """
        cdef double length_km = self.lengths_km[self.chain.hops[section // STAGES].leader]
        cdef double rounding_km = 1e-6 * (1 + length_km)
        if section % STAGES != ON_THE_WAY:
            return self.cluster_km[visits - (section % STAGES == ARRIVING)] + visits * rounding_km
        return length_km + 4 * self.chain.radius_km + (visits + 3) * (
            3 * self.chain.corridor_km + rounding_km
        )
