"""Chooses which lanes a truck carries on a shared route, and where it collects and drops each.

The route joins *clusters*, which are groups of nearby sites, and it may fork. A drive between two
clusters is a *hop*, and a lane that is carried is a *rider*. A rider is dropped on the hop where it
was collected, or on a later hop of the same fork.

If there are too many riders, it keeps first the lane being matched and the lanes that define the
hops, and then those with the most loads.
"""

cimport cython

from lanematch_kernel.bundling._bits cimport highest_bit, lowest_bit, sort_words
from lanematch_kernel.bundling._chain cimport Hop
from lanematch_kernel.bundling._corridor cimport comes_before

import numpy as np

cdef enum:
    ESSENTIAL, BETWEEN_CLUSTERS, EN_ROUTE

cdef uint64_t NO_CLAIM = ~<uint64_t>0


cdef inline uint64_t claim(const Rider* rider) noexcept nogil:
    return <uint64_t>rider.standing << 32 | rider.lane


@cython.final
cdef class Cargo:
    def __init__(self, Chain chain, atlas, rules):
        cdef uint8_t[::1] storage = np.empty(len(atlas.lane) * sizeof(Rider), np.uint8)
        self.chain, self.max_lanes = chain, rules.max_lanes
        self.storage, self.riders = storage, <Rider*>&storage[0]
        self.claims = np.empty(len(atlas.lane), np.uint64)
        self.best_claim = np.full(atlas.company.max() + 1, NO_CLAIM, np.uint64)

    cdef bint choose(self) noexcept nogil:
        """Choose which nearby lanes the truck carries on the route being tried.

        True if they form a valid group of partners.
        """
        cdef int32_t i, count = 0
        cdef int hop
        for i in range(MOST_CLUSTERS + 1):
            self.leaving[i] = self.arriving[i] = 0
        for hop in range(self.chain.hop_count):
            self.leaving[self.chain.hops[hop].start + 1] |= 1 << hop
            self.arriving[self.chain.hops[hop].end + 1] |= 1 << hop
        for i in range(self.chain.near_count):
            count += self.find_ride(&self.chain.near[i], &self.riders[count])
        self.count = count
        if self.chain.others:
            self.keep_one_a_company()
        if self.count > self.max_lanes:
            self.keep_the_first()
        return self.is_opportunity()

    cdef inline bint find_ride(self, const Near* near, Rider* rider) noexcept nogil:
        """Choose where along the route a lane's freight is collected and dropped, so that it stays
        aboard as briefly as possible, and write that to `rider`. False if the route cannot carry
        it.
        """
        cdef int start = self.chain.member[near.sites[0]], end = self.chain.member[near.sites[1]]
        cdef uint32_t pass_start = self.chain.corridors[near.sites[0]]
        cdef uint32_t pass_end = self.chain.corridors[near.sites[1]]
        cdef const Hop* hops = self.chain.hops
        cdef int first = -1, last = -1, hop, earlier
        cdef uint32_t collects, drops
        rider.lane, rider.loads, rider.standing = near.lane, near.loads, EN_ROUTE
        rider.sites[0], rider.sites[1] = near.sites[0], near.sites[1]
        if start and end:
            if start == end:
                return False
            first = last = self.chain.clusters[start - 1].hop_to[end - 1]
            if last < 0:  # its company already leads another hop
                return False
            rider.standing = ESSENTIAL if hops[last].leader == near.lane else BETWEEN_CLUSTERS
        else:
            collects = pass_start | self.leaving[start]
            drops = pass_end | self.arriving[end]
            while drops:
                hop = lowest_bit(drops)
                drops &= drops - 1
                if collects >> hop & 1 and (
                    not (pass_start & pass_end) >> hop & 1
                    or comes_before(&hops[hop].corridor, near.sites[0], near.sites[1])
                ):
                    first = last = hop
                    break
                if collects & hops[hop].ancestors:
                    earlier = highest_bit(collects & hops[hop].ancestors)
                    if last < 0 or (
                        hops[hop].start - hops[earlier].start < hops[last].start - hops[first].start
                    ):
                        first, last = earlier, hop
            if last < 0:
                return False
        if near.lane == self.chain.client:
            rider.standing = ESSENTIAL
        rider.sections[0] = STAGES * first + (ON_THE_WAY if pass_start >> first & 1 else LEAVING)
        rider.sections[1] = STAGES * last + (ON_THE_WAY if pass_end >> last & 1 else ARRIVING)
        return True

    cdef void keep_one_a_company(self) noexcept nogil:
        cdef int32_t i, company, kept = 0
        for i in range(self.count):
            company = self.chain.company[self.riders[i].lane]
            if company >= 0:
                self.best_claim[company] = min(self.best_claim[company], claim(&self.riders[i]))
        for i in range(self.count):
            company = self.chain.company[self.riders[i].lane]
            if company >= 0:
                if self.best_claim[company] != claim(&self.riders[i]):
                    continue
                self.best_claim[company] = NO_CLAIM
            self.riders[kept] = self.riders[i]
            kept += 1
        self.count = kept

    cdef void keep_the_first(self) noexcept nogil:
        cdef int32_t i, kept = 0
        for i in range(self.count):
            self.claims[i] = claim(&self.riders[i])
        sort_words(&self.claims[0], self.count, self.max_lanes)
        for i in range(self.count):
            self.riders[kept] = self.riders[i]
            kept += claim(&self.riders[i]) < self.claims[self.max_lanes]
        self.count = kept

    cdef bint is_opportunity(self) noexcept nogil:
        """True if the chosen lanes form a valid group: it has the lane being matched, the lanes
        that define the route and at least one partner, and no drive of the route is needless.
        """
        cdef const Hop* hops = self.chain.hops
        cdef uint32_t once = 0, twice = 0, ridden
        cdef int hop, essential = 0, needed = self.chain.hop_count + 1
        cdef int32_t i
        for hop in range(self.chain.hop_count):
            needed -= hops[hop].leader == self.chain.client
        for i in range(self.count):
            essential += self.riders[i].standing == ESSENTIAL
            hop = self.riders[i].sections[1] // STAGES
            ridden = (self.riders[i].standing != EN_ROUTE) & (hops[hop].end == hops[hop].start + 1)
            twice |= once & ridden << hops[hop].start
            once |= ridden << hops[hop].start
        return essential == needed and self.count >= 2 and self.chain.hangs_together(twice)
