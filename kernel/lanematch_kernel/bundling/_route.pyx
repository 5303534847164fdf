"""Drives a cargo by the nearest-neighbour rule, and adds up the six figures.

Call 2n collects load n and call 2n + 1 drops it. A stop is a site with calls in one section,
kept as lists linked through `next_call`. Every hop starts where its parent made its last drop.
On the way the choice is among the stops within a corridor's width of the hindmost. Without that,
the rule leaves stragglers and drives back for them, and such detours would win the ranking.
"""

cimport cython
from libc.stdint cimport uint8_t, uint32_t
from libc.string cimport memcpy

from lanematch_kernel._distance cimport distance_km
from lanematch_kernel.bundling._bits cimport sort_words
from lanematch_kernel.bundling._cargo cimport ON_THE_WAY, Load
from lanematch_kernel.bundling._chain cimport MOST_HOPS
from lanematch_kernel.bundling._corridor cimport point, progress_km

import numpy as np


cdef extern from "nearest.h" nogil:
    const double FAR_AWAY
    const int PLACE_BITS
    int nearest(const double* points, int stride, int count, const double* here)


cdef inline uint64_t in_order(float value) noexcept nogil:
    """Bits that sort as the numbers do, in the upper half of a word."""
    cdef uint32_t bits
    memcpy(&bits, &value, 4)
    bits = ~bits if bits >> 31 else bits | <uint32_t>1 << 31
    return <uint64_t>bits << 32


@cython.final
cdef class Route:
    def __init__(self, Cargo cargo):
        cdef Py_ssize_t most_calls = 2 * cargo.max_lanes
        cdef uint8_t[::1] storage = np.empty(most_calls * sizeof(Stop), np.uint8)
        if most_calls > PLACE_BITS:
            raise ValueError("too many lanes for one route")
        self.cargo, self.chain, self.sites = cargo, cargo.chain, &cargo.chain.tree.sites
        self.storage, self.stops = storage, <Stop*>&storage[0]
        self.calls, self.next_call, self.open_stops = np.empty((3, most_calls), np.int32)
        self.stop_at = np.full(self.sites.count, -1, np.int32)
        self.ridden = np.empty((cargo.max_lanes, 2))
        self.open_points = np.zeros((3, most_calls + 4))
        self.open_points[0, :] = FAR_AWAY
        self.queue, self.progress = np.empty(most_calls, np.uint64), np.empty(most_calls, "f4")

    cdef void drive(self) noexcept nogil:
        cdef int32_t first_call[3 * MOST_HOPS]
        cdef int32_t carried[MOST_HOPS]
        cdef Truck pivots[MOST_HOPS]
        cdef const Load* load
        cdef int32_t i
        cdef int hop, parent, section, end
        for section in range(3 * self.chain.hop_count):
            first_call[section], carried[section // 3] = -1, 0
        for i in range(self.cargo.count):
            load = &self.cargo.loads[i]
            for end in range(2):
                self.next_call[2 * i + end] = first_call[load.sections[end]]
                first_call[load.sections[end]] = 2 * i + end
            hop = load.sections[1] // 3
            while hop != load.sections[0] // 3:
                carried[hop] += 1
                hop = self.chain.hops[hop].parent
        for i in range(FIGURES):
            self.figures[i] = 0
        self.call_count = 0
        self.truck = Truck(self.chain.clusters[0].centre, 0, 0, 0)
        for hop in range(self.chain.hop_count):
            parent = self.chain.hops[hop].parent
            if parent >= 0:
                self.truck = pivots[parent]
            self.truck.aboard = carried[hop]
            for section in range(3 * hop, 3 * hop + 3):
                self.drive_section(section, self.list_stops(section, first_call[section]))
            pivots[hop] = self.truck

    cdef int32_t list_stops(self, int section, int32_t call) noexcept nogil:
        cdef int32_t site, following, count = 0
        cdef const Load* load
        cdef Stop* stop
        while call >= 0:
            load, following = &self.cargo.loads[call >> 1], self.next_call[call]
            site = load.sites[call & 1]
            if self.stop_at[site] < 0:
                self.stop_at[site] = count
                stop = &self.stops[count]
                stop.site, stop.place, stop.awaited = site, -1, 0
                stop.due[0] = stop.due[1] = -1
                count += 1
            stop = &self.stops[self.stop_at[site]]
            if call & 1 and load.sections[0] == section:
                stop.awaited += 1
            else:
                self.next_call[call], stop.due[call & 1] = stop.due[call & 1], call
            call = following
        return count

    cdef void drive_section(self, int section, int32_t count) noexcept nogil:
        cdef bint on_the_way = section % 3 == ON_THE_WAY
        cdef int32_t i, place, hindmost = 0, admitted = 0, open_count = 0
        cdef int stride = self.open_points.shape[1]
        cdef double* x = &self.open_points[0, 0]
        cdef double* y = x + stride
        cdef double* z = y + stride
        cdef const double* spot
        cdef double horizon
        cdef Stop* stop
        for i in range(count):
            self.progress[i] = (
                progress_km(&self.chain.hops[section // 3].corridor, self.stops[i].site)
                if on_the_way else 0
            )
            self.queue[i] = in_order(self.progress[i]) | i
        if on_the_way:
            sort_words(&self.queue[0], count, -1)
        while hindmost < count:
            horizon = self.progress[<int32_t>self.queue[hindmost]] + 2 * self.chain.corridor_km
            while admitted < count and self.progress[<int32_t>self.queue[admitted]] <= horizon:
                i = self.open_stops[open_count] = <int32_t>self.queue[admitted]
                stop, spot = &self.stops[i], point(self.sites, self.stops[i].site)
                stop.place = open_count
                x[open_count] = spot[0] if max(stop.due[0], stop.due[1]) >= 0 else FAR_AWAY
                y[open_count], z[open_count] = spot[1], spot[2]
                open_count, admitted = open_count + 1, admitted + 1
            # The hindmost site always has a call due, since its loads come from behind it.
            place = nearest(x, stride, open_count, point(self.sites, self.truck.site))
            stop = &self.stops[self.open_stops[place]]
            self.visit(stop, section)
            if not stop.awaited:
                self.stop_at[stop.site] = -1
                open_count -= 1
                i = self.open_stops[place] = self.open_stops[open_count]
                x[place], y[place], z[place] = x[open_count], y[open_count], z[open_count]
                self.stops[i].place, place = place, open_count
            x[place] = FAR_AWAY
            while hindmost < count and (
                self.stop_at[self.stops[<int32_t>self.queue[hindmost]].site] < 0
            ):
                hindmost += 1

    cdef inline void visit(self, Stop* stop, int section) noexcept nogil:
        cdef Truck* truck = &self.truck
        cdef double volume, km = distance_km(self.sites, truck.site, stop.site)
        cdef double shared_km = km if truck.aboard >= 2 else 0
        cdef double* ridden
        cdef const Load* load
        cdef Stop* target
        cdef int32_t call = stop.due[1]
        truck.site = stop.site
        truck.km += km
        truck.shared_km += shared_km
        self.figures[TOTAL_KM] += km
        self.figures[SHARED_KM] += shared_km
        while call >= 0:
            volume = self.cargo.loads[call >> 1].volume
            ridden = &self.ridden[call >> 1, 0]
            ridden[0], ridden[1] = truck.km - ridden[0], truck.shared_km - ridden[1]
            self.figures[TOTAL_LOADS] += volume
            self.figures[SHARED_LOADS] += volume if ridden[1] > 0 else 0
            self.figures[TOTAL_LOAD_KM] += volume * ridden[0]
            self.figures[SHARED_LOAD_KM] += volume * ridden[1]
            truck.aboard -= 1
            self.calls[self.call_count] = call
            self.call_count += 1
            call = self.next_call[call]
        call = stop.due[0]
        while call >= 0:
            load = &self.cargo.loads[call >> 1]
            self.ridden[call >> 1, 0], self.ridden[call >> 1, 1] = truck.km, truck.shared_km
            if load.sections[1] == section:
                target = &self.stops[self.stop_at[load.sites[1]]]
                self.next_call[call + 1], target.due[1] = target.due[1], call + 1
                target.awaited -= 1
                if target.place >= 0:
                    self.open_points[0, target.place] = point(self.sites, target.site)[0]
            truck.aboard += 1
            self.calls[self.call_count] = call
            self.call_count += 1
            call = self.next_call[call]
        stop.due[0] = stop.due[1] = -1
