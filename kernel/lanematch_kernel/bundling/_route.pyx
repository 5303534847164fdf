"""Drives a cargo by the nearest-neighbour rule, and adds up the six figures.

Call 2n collects load n and call 2n + 1 drops it. A stop is a site with calls in one section,
and each call is made at one visit to its stop. Lists of calls are linked through `next_call`.
A hop starts where its parent made its last drop or, with no parent, at its leader's origin.

On the way the choice is among the stops within a corridor's width of the hindmost. Without that,
the rule leaves stragglers and drives back for them, and such detours would win the ranking.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport uint32_t
from libc.string cimport memcpy

from lanematch_kernel._distance cimport distance_km
from lanematch_kernel.bundling._bits cimport sort_words
from lanematch_kernel.bundling._cargo cimport ARRIVING, ON_THE_WAY, Load
from lanematch_kernel.bundling._chain cimport MOST_HOPS
from lanematch_kernel.bundling._corridor cimport Corridor, point, progress_km

import numpy as np


cdef extern from "nearest.h" nogil:
    const double FAR_AWAY
    const int PLACE_BITS
    int nearest(const double* points, int stride, int start, double horizon, const double* here)


cdef inline uint64_t in_order(float value) noexcept nogil:
    """Bits that sort as the numbers do, in the upper half of a word."""
    cdef uint32_t bits
    memcpy(&bits, &value, 4)
    bits = ~bits if bits >> 31 else bits | <uint32_t>1 << 31
    return <uint64_t>bits << 32


cdef inline float value_of(uint64_t word) noexcept nogil:
    """The inverse of `in_order`."""
    cdef uint32_t bits = word >> 32
    cdef float value
    bits = bits << 1 >> 1 if bits >> 31 else ~bits
    memcpy(&value, &bits, 4)
    return value


@cython.final
cdef class Route:
    def __init__(self, Cargo cargo, Ceiling ceiling):
        cdef Py_ssize_t most_calls = 2 * cargo.max_lanes
        cdef uint8_t[::1] stops = np.empty((most_calls + 1) * sizeof(Stop), np.uint8)
        cdef uint8_t[::1] visits = np.empty(3 * most_calls * sizeof(Odometer), np.uint8)
        if most_calls + 4 > PLACE_BITS:
            raise ValueError("too many lanes for one route")
        self.cargo, self.chain, self.sites = cargo, cargo.chain, &cargo.chain.tree.sites
        self.ceiling, self.storage = ceiling, (stops, visits)
        self.stops, self.visits = <Stop*>&stops[0], <Odometer*>&visits[0]
        self.visit_of, self.next_call, self.stop_in = np.empty((3, most_calls), np.int32)
        self.stop_at = np.full(self.sites.count, -1, np.int32)
        self.points, self.pending = np.zeros((4, most_calls + 4)), np.zeros(most_calls + 1, "u1")
        self.queue = np.empty(most_calls, np.uint64)

    cdef bint drive(self, double floor) noexcept nogil:
        """Gives up, and returns False, once the score is sure to stay below `floor`."""
        cdef double carried_volume[MOST_HOPS]
        cdef int32_t first_call[3 * MOST_HOPS]
        cdef int32_t carried[MOST_HOPS]
        cdef Odometer pivots[MOST_HOPS]
        cdef const Load* load
        cdef int32_t i, count
        cdef int hop, parent, section, end
        cdef bint bounded = floor > -INFINITY
        if bounded:
            self.ceiling.measure()
            if self.ceiling.score(0, 0, 0) < floor:
                return False
        for section in range(3 * self.chain.hop_count):
            first_call[section], carried[section // 3], carried_volume[section // 3] = -1, 0, 0
        for i in range(self.cargo.count):
            load = &self.cargo.loads[i]
            for end in range(2):
                self.next_call[2 * i + end] = first_call[load.sections[end]]
                first_call[load.sections[end]] = 2 * i + end
            hop = load.sections[1] // 3
            while hop != load.sections[0] // 3:
                carried[hop] += 1
                carried_volume[hop] += load.volume
                hop = self.chain.hops[hop].parent
        for i in range(FIGURES):
            self.figures[i] = 0
        self.visit_count, self.turn, self.load_km = 0, 0, 0
        for hop in range(self.chain.hop_count):
            parent = self.chain.hops[hop].parent
            if parent >= 0:
                self.now = pivots[parent]
            else:
                self.now = Odometer(0, 0, self.chain.origin[self.chain.hops[hop].leader], 0)
            self.aboard, self.volume = carried[hop], carried_volume[hop]
            for section in range(3 * hop, 3 * hop + 3):
                if bounded and section % 3 != ARRIVING and (
                    self.ceiling.score(section, self.figures[TOTAL_KM], self.load_km) < floor
                ):
                    return False
                count = self.list_stops(first_call[section])
                self.line_up(section, count)
                if section % 3 == ON_THE_WAY:
                    self.drive_on_the_way(count)
                else:
                    self.drive_in_cluster(count)
                for i in range(count):
                    self.stop_at[self.stops[i].site] = -1
            pivots[hop] = self.now
        self.add_up_loads()
        return True

    cdef void add_up_loads(self) noexcept nogil:
        cdef const Odometer* start
        cdef const Odometer* end
        cdef double volume, shared_km
        cdef int32_t i
        for i in range(self.cargo.count):
            start, end = &self.visits[self.visit_of[2 * i]], &self.visits[self.visit_of[2 * i + 1]]
            volume, shared_km = self.cargo.loads[i].volume, end.shared_km - start.shared_km
            self.figures[TOTAL_LOADS] += volume
            self.figures[SHARED_LOADS] += volume if shared_km > 0 else 0
            self.figures[TOTAL_LOAD_KM] += volume * (end.km - start.km)
            self.figures[SHARED_LOAD_KM] += volume * shared_km

    cdef int32_t list_stops(self, int32_t call) noexcept nogil:
        """Written with next to no branches, since none of them could be predicted."""
        cdef int32_t site, number, following, drops, local, change, count = 0
        cdef const Load* load
        cdef Stop* stop
        while call >= 0:
            load, following, drops = &self.cargo.loads[call >> 1], self.next_call[call], call & 1
            site, local = load.sites[drops], load.sections[0] == load.sections[1]
            self.stops[count] = Stop(0, site, 0, self.visit_count + count, 0, 0, -1, 0)
            number = self.stop_at[site] = min(<uint32_t>self.stop_at[site], <uint32_t>count)
            count += number == count
            stop = &self.stops[number]
            self.visit_of[call] = stop.visit
            stop.awaited += drops & local
            stop.due += 1 - (drops & local)
            change = 1 - 2 * drops + (drops & local)
            stop.change += change
            stop.volume += change * load.volume
            self.next_call[call] = stop.first_local
            stop.first_local += (call - stop.first_local) * (local & ~drops)
            call = following
        self.visit_count += count
        return count

    cdef void line_up(self, int section, int32_t count) noexcept nogil:
        """Fill `points`, in order of progress if on the way."""
        cdef const Corridor* corridor = &self.chain.hops[section // 3].corridor
        cdef bint on_the_way = section % 3 == ON_THE_WAY
        cdef const double* spot
        cdef Stop* stop
        cdef int32_t i
        if on_the_way:
            for i in range(count):
                self.queue[i] = in_order(progress_km(corridor, self.stops[i].site)) | i
            sort_words(&self.queue[0], count, -1)
        for i in range(count):
            self.stop_in[i] = <int32_t>self.queue[i] if on_the_way else i
            stop = &self.stops[self.stop_in[i]]
            spot, stop.place, self.pending[i] = point(self.sites, stop.site), i, True
            self.points[0, i] = spot[0] + FAR_AWAY * (stop.due == 0)
            self.points[1, i], self.points[2, i] = spot[1], spot[2]
            self.points[3, i] = value_of(self.queue[i]) if on_the_way else 0
        for i in range(count, count + 4):
            self.points[3, i] = INFINITY
        self.pending[count] = True

    cdef void drive_in_cluster(self, int32_t count) noexcept nogil:
        cdef int32_t first, place, axis
        for first in range(count):
            place = nearest(
                &self.points[0, 0], self.points.shape[1], first, 0, point(self.sites, self.now.site)
            )
            self.visit(&self.stops[self.stop_in[place]])
            self.stop_in[place] = self.stop_in[first]
            for axis in range(3):
                self.points[axis, place] = self.points[axis, first]

    cdef void drive_on_the_way(self, int32_t count) noexcept nogil:
        cdef int32_t call, place, hindmost = 0
        cdef Stop* stop
        cdef Stop* target
        while hindmost < count:
            # The hindmost site always has a call due, since its loads come from behind it.
            place = nearest(
                &self.points[0, 0],
                self.points.shape[1],
                hindmost,
                self.points[3, hindmost] + 2 * self.chain.corridor_km,
                point(self.sites, self.now.site),
            )
            stop = &self.stops[self.stop_in[place]]
            self.visit(stop)
            call = stop.first_local
            stop.visit, stop.change, stop.volume, stop.first_local = self.visit_count, 0, 0, -1
            self.visit_count += stop.awaited > 0
            self.points[0, place], self.pending[place] = FAR_AWAY, stop.awaited > 0
            while call >= 0:
                target = &self.stops[self.stop_at[self.cargo.loads[call >> 1].sites[1]]]
                self.visit_of[call + 1] = target.visit
                target.awaited -= 1
                target.change -= 1
                target.volume -= self.cargo.loads[call >> 1].volume
                self.points[0, target.place] = point(self.sites, target.site)[0]
                call = self.next_call[call]
            hindmost += not self.pending[hindmost]
            while not self.pending[hindmost]:
                hindmost += 1

    cdef inline void visit(self, const Stop* stop) noexcept nogil:
        cdef double km = distance_km(self.sites, self.now.site, stop.site)
        cdef double shared_km = km if self.aboard >= 2 else 0
        self.now.site = stop.site
        self.now.km += km
        self.now.shared_km += shared_km
        self.turn = self.now.turn = self.turn + 1
        self.figures[TOTAL_KM] += km
        self.figures[SHARED_KM] += shared_km
        self.visits[stop.visit] = self.now
        self.load_km += km * self.volume
        self.aboard += stop.change
        self.volume += stop.volume
