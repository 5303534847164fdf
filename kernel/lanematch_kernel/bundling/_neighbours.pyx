"""Finds the lanes that run beside a lane, in its opposite direction, or along its way.

It walks the index's tree of bounding boxes in float32, with a margin that covers the rounding. A
lane that is too close to the limit for float32 to tell is tested again in float64.

The lanes found are recorded in a bit set that is ordered by lane id, so they come out in order with
no sorting.
"""

cimport cython
from libc.stdint cimport int32_t, uint8_t, uint64_t

from lanematch_kernel.index._distance cimport distance_km
from lanematch_kernel.index._index cimport IndexView, check_lanes, may_run_together, same_company
from lanematch_kernel.index._layout cimport BLOCKS_PER_LEAF, WIDTH
from lanematch_kernel.bundling._bits cimport lowest_bit
from lanematch_kernel.bundling._corridor cimport (
    Corridor, beyond, carries, chord_km, dot, lay_corridor, margin_km, point
)

import numpy as np

from lanematch_kernel.checks import check_flag, check_sizes


cdef extern from "simd.h" nogil:
    unsigned boxes_near(const float* node, const float* ends, float reach)
    unsigned links_near(const float* block, const float* ends, float outer, float inner)
    unsigned reach_into(const float* fields, int high, const float* spaces)


cdef struct Query:
    int32_t lane
    int32_t sites[2]  # where a partner should start and end
    float ends[6]
    Corridor corridor
    float spaces[16]
    uint64_t* ranks
    uint64_t* words


@cython.final
cdef class Neighbours:
    """Finds lanes' neighbours for one relation and one distance.

    Any number of threads may share it.
    """

    cdef IndexView view
    cdef const double[:, ::1] frame
    cdef const uint8_t[::1] eligible
    cdef int32_t[::1] by_rank, member_rank
    cdef bint en_route, reverse, others, has_filters
    cdef double km
    cdef float reach, outer, inner

    def __init__(self, index, str relation, double km, eligible, bint others):
        """Prepare a search for neighbours.

        `eligible` flags the lanes that may be partners, and `others` allows only partners of
        another company.
        """
        check_sizes(len(index), eligible=eligible.view(np.uint8))
        if index.distances.geometry == "matrix" or index.frame.shape != (4, 3):
            raise ValueError("neighbours need an index over coordinates")
        self.view, self.eligible = index.view, eligible.view(np.uint8)
        self.frame = np.ascontiguousarray(index.frame)
        self.en_route, self.reverse = relation == "en_route", relation == "backhaul"
        self.km, self.others = km, others
        traits = index.traits
        self.has_filters = (
            others or not eligible.all() or traits.weekdays.any() or (traits.equipment != -1).any()
        )
        by_rank = np.empty(len(index), np.int32)
        by_rank[index.id_rank] = np.arange(len(index), dtype=np.int32)
        self.by_rank, self.member_rank = by_rank, index.id_rank[index.members]
        chord, margin = chord_km(&self.view.sites, km), margin_km(self.view.scale_km, km)
        self.reach = chord + margin
        self.outer, self.inner = self.reach**2, max(chord - margin, 0) ** 2

    def pairs(self, const int32_t[::1] lanes, Py_ssize_t room, const int32_t[::1] stop_flag):
        """Find the neighbours of these lanes, and return two arrays that list each pair's lane and
        partner.

        It stops after the lane that brings the number of pairs to `room` or more.
        """
        cdef Py_ssize_t count = self.by_rank.shape[0], done = 0, total = 0
        cdef uint64_t[::1] ranks = np.zeros(count // 64 + 1, np.uint64)
        cdef uint64_t[::1] words = np.zeros(count // 4096 + 1, np.uint64)
        cdef int32_t[::1] counts = np.zeros(lanes.shape[0], np.int32)
        cdef int32_t[::1] partners
        cdef Query query
        check_flag(stop_flag)
        check_lanes(self.view, &lanes[0] if lanes.shape[0] else NULL, lanes.shape[0])
        query.ranks, query.words = &ranks[0], &words[0]
        found = np.empty(0, np.int32)
        while done < lanes.shape[0] and total < room and not stop_flag[0]:
            grown = np.empty(2 * (total + count), np.int32)
            grown[:total] = found[:total]
            partners = found = grown
            with nogil:
                while (
                    done < lanes.shape[0] and total < min(room, partners.shape[0] - count)
                    and not stop_flag[0]
                ):
                    if self.aim(&query, lanes[done]):
                        self.descend(&query, 0, 0)
                        counts[done] = self.drain(&query, words.shape[0], &partners[total])
                    total += counts[done]
                    done += 1
        return np.repeat(lanes, counts), found[:total].copy()

    cdef bint aim(self, Query* query, int32_t lane) noexcept nogil:
        cdef Corridor* corridor = &query.corridor
        cdef int32_t origin = self.view.origin[lane], destination = self.view.destination[lane]
        cdef int end, axis
        query.lane = lane
        if self.en_route:
            if not lay_corridor(corridor, &self.view.sites, origin, destination, self.km):
                return False
            self.half_space(query.spaces, corridor.across, 1, origin)
            self.half_space(query.spaces + 4, corridor.across, -1, origin)
            self.half_space(query.spaces + 8, corridor.inward[0], 1, origin)
            self.half_space(query.spaces + 12, corridor.inward[1], 1, destination)
            return True
        query.sites[self.reverse], query.sites[1 - self.reverse] = origin, destination
        for end in range(2):
            for axis in range(3):
                query.ends[3 * end + axis] = beyond(
                    point(&self.view.sites, query.sites[end]),
                    &self.frame[3, 0],
                    &self.frame[axis, 0],
                )
        return True

    cdef void half_space(
        self, float* space, const double* normal, int sign, int32_t site
    ) noexcept nogil:
        """Describe a plane that has the whole lane on one side, moved outwards by the corridor's
        width. No site beyond it can lie in the corridor.
        """
        cdef int axis
        for axis in range(3):
            space[axis] = sign * dot(normal, &self.frame[axis, 0])
        space[3] = (
            sign * beyond(point(&self.view.sites, site), &self.frame[3, 0], normal) - self.reach
        )

    cdef void descend(self, Query* query, int level, Py_ssize_t node) noexcept nogil:
        cdef const float* boxes = &self.view.boxes[self.view.levels[level] + node, 0, 0]
        cdef Py_ssize_t child
        cdef unsigned near = (
            reach_into(boxes, 3, query.spaces) if self.en_route
            else boxes_near(boxes, query.ends, self.reach)
        )
        while near:
            child = WIDTH * node + lowest_bit(near)
            near &= near - 1
            if level + 2 < self.view.levels.shape[0]:
                self.descend(query, level + 1, child)
            else:  # a leaf's two blocks; a loop over them is slower
                self.scan(query, BLOCKS_PER_LEAF * child)
                self.scan(query, BLOCKS_PER_LEAF * child + 1)

    cdef inline void scan(self, Query* query, Py_ssize_t block) noexcept nogil:
        cdef const float* links = &self.view.blocks[block, 0, 0]
        cdef unsigned near = (
            reach_into(links, 0, query.spaces) if self.en_route
            else links_near(links, query.ends, self.outer, self.inner)
        )
        cdef unsigned sure = near >> WIDTH
        cdef Py_ssize_t link, member
        cdef int32_t rank
        cdef int bit
        near &= (1 << WIDTH) - 1
        while near:
            bit = lowest_bit(near)
            near &= near - 1
            link = WIDTH * block + bit
            if not (sure >> bit & 1 or self.is_near(query, link)):
                continue
            for member in range(self.view.first_member[link], self.view.first_member[link + 1]):
                if not self.has_filters or self.suits(query.lane, self.view.members[member]):
                    rank = self.member_rank[member]
                    query.ranks[rank >> 6] |= <uint64_t>1 << (rank & 63)
                    query.words[rank >> 12] |= <uint64_t>1 << (rank >> 6 & 63)

    cdef bint is_near(self, const Query* query, Py_ssize_t link) noexcept nogil:
        cdef int32_t lane = self.view.members[self.view.first_member[link]]
        cdef int32_t origin = self.view.origin[lane], destination = self.view.destination[lane]
        if self.en_route:
            return carries(&query.corridor, origin, destination)
        return (
            distance_km(&self.view.sites, origin, query.sites[0]) <= self.km
            and distance_km(&self.view.sites, destination, query.sites[1]) <= self.km
        )

    cdef bint suits(self, int32_t lane, int32_t partner) noexcept nogil:
        return (
            self.eligible[partner]
            and may_run_together(&self.view.traits, lane, partner, partner)
            and not (self.others and same_company(&self.view.traits, lane, partner))
        )

    cdef int32_t drain(self, Query* query, Py_ssize_t groups, int32_t* partners) noexcept nogil:
        """Write out the partners that were found, in id order and without the lane itself.

        Returns their number, and clears the bits that held them.
        """
        cdef int32_t count = 0, own = self.view.id_rank[query.lane]
        cdef Py_ssize_t group, word
        cdef uint64_t words, ranks
        query.ranks[own >> 6] &= ~(<uint64_t>1 << (own & 63))
        for group in range(groups):
            words, query.words[group] = query.words[group], 0
            while words:
                word = 64 * group + lowest_bit(words)
                words &= words - 1
                ranks, query.ranks[word] = query.ranks[word], 0
                while ranks:
                    partners[count] = self.by_rank[64 * word + lowest_bit(ranks)]
                    ranks &= ranks - 1
                    count += 1
        return count
