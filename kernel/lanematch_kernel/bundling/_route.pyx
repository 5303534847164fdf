"""Drives a truck through the stops of a group of lanes, always to the nearest next one, and adds up
the km and loads that the lanes share.

Each lane aboard has two *calls*: call 2n collects lane n, and call 2n + 1 drops it. A *stop* is a
site with calls in one stretch of the route, and lists of calls are linked through `next_call`. Each
drive between two areas starts at the last drop of the drive that it follows, or at its own lane's
origin if it follows none.

Between areas, the truck chooses only among stops at most twice `corridor_km` ahead of the rearmost
unvisited one. Otherwise it would pass stops and drive back, and such detours would win the ranking.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport uint32_t
from libc.string cimport memcpy

from lanematch_kernel.index._distance cimport distance_km
from lanematch_kernel.bundling._bits cimport sort_words
from lanematch_kernel.bundling._cargo cimport ARRIVING, ON_THE_WAY, STAGES, Rider
from lanematch_kernel.bundling._chain cimport MOST_HOPS
from lanematch_kernel.bundling._corridor cimport Corridor, point, progress_km

import numpy as np


cdef extern from "nearest.h" nogil:
    const double FAR_AWAY
    const int COLUMN_BITS
    int nearest(const double* points, int stride, int start, double horizon, const double* here)


cdef inline uint64_t in_order(float value) noexcept nogil:
    """Turn a float into an integer that sorts the same way, held in the upper half of a 64-bit
    word.
    """
    cdef uint32_t bits
    memcpy(&bits, &value, 4)
    bits = ~bits if bits >> 31 else bits | <uint32_t>1 << 31
    return <uint64_t>bits << 32


cdef inline float value_of(uint64_t word) noexcept nogil:
    """Recover the float that is held, in its sortable form, in the upper half of a 64-bit word."""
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
        if most_calls + 4 > COLUMN_BITS:
            raise ValueError("too many lanes for one route")
        self.cargo, self.chain, self.sites = cargo, cargo.chain, &cargo.chain.tree.sites
        self.ceiling, self.storage = ceiling, (stops, visits)
        self.stops, self.visits = <Stop*>&stops[0], <Odometer*>&visits[0]
        self.visit_of, self.next_call, self.stop_in = np.empty((3, most_calls), np.int32)
        self.stop_at = np.full(self.sites.count, -1, np.int32)
        self.points, self.pending = np.zeros((4, most_calls + 4)), np.zeros(most_calls + 1, "u1")
        self.queue = np.empty(most_calls, np.uint64)

    cdef bint drive(self, double floor) noexcept nogil:
        """Drive the whole route and add up its km and loads.

        False if it gave up early, because the score was sure to stay below `floor`.
        """
        cdef double carried_loads[MOST_HOPS]
        cdef int32_t first_call[STAGES * MOST_HOPS]
        cdef int32_t carried[MOST_HOPS]
        cdef Odometer pivots[MOST_HOPS]
        cdef const Rider* rider
        cdef int32_t i, count
        cdef int hop, parent, section, end
        cdef bint bounded = floor > -INFINITY
        if bounded:
            self.ceiling.measure()
            if self.ceiling.score(0, 0, 0) < floor:
                return False
        for section in range(STAGES * self.chain.hop_count):
            first_call[section] = -1
            carried[section // STAGES], carried_loads[section // STAGES] = 0, 0
        for i in range(self.cargo.count):
            rider = &self.cargo.riders[i]
            for end in range(2):
                self.next_call[2 * i + end] = first_call[rider.sections[end]]
                first_call[rider.sections[end]] = 2 * i + end
            hop = rider.sections[1] // STAGES
            while hop != rider.sections[0] // STAGES:
                carried[hop] += 1
                carried_loads[hop] += rider.loads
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
            self.aboard, self.loads = carried[hop], carried_loads[hop]
            for section in range(STAGES * hop, STAGES * (hop + 1)):
                if bounded and section % STAGES != ARRIVING and (
                    self.ceiling.score(section, self.figures[TOTAL_KM], self.load_km) < floor
                ):
                    return False
                count = self.list_stops(first_call[section])
                self.line_up(section, count)
                if section % STAGES == ON_THE_WAY:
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
        cdef double loads, shared_km
        cdef int32_t i
        for i in range(self.cargo.count):
            start, end = &self.visits[self.visit_of[2 * i]], &self.visits[self.visit_of[2 * i + 1]]
            loads, shared_km = self.cargo.riders[i].loads, end.shared_km - start.shared_km
            self.figures[TOTAL_LOADS] += loads
            self.figures[SHARED_LOADS] += loads if shared_km > 0 else 0
            self.figures[TOTAL_LOAD_KM] += loads * (end.km - start.km)
            self.figures[SHARED_LOAD_KM] += loads * shared_km

    cdef int32_t list_stops(self, int32_t call) noexcept nogil:
        """Group the collections and drops on one stretch of a route by site, and return the number
        of sites. The code avoids `if` statements, since the CPU could not predict them.
        """
        cdef int32_t site, number, following, drops, local, change, count = 0
        cdef const Rider* rider
        cdef Stop* stop
        while call >= 0:
            rider, following, drops = &self.cargo.riders[call >> 1], self.next_call[call], call & 1
            site, local = rider.sites[drops], rider.sections[0] == rider.sections[1]
            self.stops[count] = Stop(0, site, 0, self.visit_count + count, 0, 0, -1, 0)
            number = self.stop_at[site] = min(<uint32_t>self.stop_at[site], <uint32_t>count)
            count += number == count
            stop = &self.stops[number]
            self.visit_of[call] = stop.visit
            stop.awaited += drops & local
            stop.due += 1 - (drops & local)
            change = 1 - 2 * drops + (drops & local)
            stop.change += change
            stop.loads += change * rider.loads
            self.next_call[call] = stop.first_local
            stop.first_local += (call - stop.first_local) * (local & ~drops)
            call = following
        self.visit_count += count
        return count

    cdef void line_up(self, int section, int32_t count) noexcept nogil:
        """Copy the coordinates of the stops on one stretch of a route into arrays, for finding the
        nearest. Stops between two areas are sorted by how far along the drive they lie.
        """
        cdef const Corridor* corridor = &self.chain.hops[section // STAGES].corridor
        cdef bint on_the_way = section % STAGES == ON_THE_WAY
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
            spot, stop.column, self.pending[i] = point(self.sites, stop.site), i, True
            self.points[0, i] = spot[0] + FAR_AWAY * (stop.due == 0)
            self.points[1, i], self.points[2, i] = spot[1], spot[2]
            self.points[3, i] = value_of(self.queue[i]) if on_the_way else 0
        for i in range(count, count + 4):
            self.points[3, i] = INFINITY
        self.pending[count] = True

    cdef void drive_in_cluster(self, int32_t count) noexcept nogil:
        cdef int32_t first, column, axis
        for first in range(count):
            column = nearest(
                &self.points[0, 0], self.points.shape[1], first, 0, point(self.sites, self.now.site)
            )
            self.visit(&self.stops[self.stop_in[column]])
            self.stop_in[column] = self.stop_in[first]
            for axis in range(3):
                self.points[axis, column] = self.points[axis, first]

    cdef void drive_on_the_way(self, int32_t count) noexcept nogil:
        cdef int32_t call, column, rearmost = 0
        cdef Stop* stop
        cdef Stop* target
        while rearmost < count:
            # The rearmost stop always has a call due: its riders were collected further back.
            column = nearest(
                &self.points[0, 0],
                self.points.shape[1],
                rearmost,
                self.points[3, rearmost] + 2 * self.chain.corridor_km,
                point(self.sites, self.now.site),
            )
            stop = &self.stops[self.stop_in[column]]
            self.visit(stop)
            call = stop.first_local
            stop.visit, stop.change, stop.loads, stop.first_local = self.visit_count, 0, 0, -1
            self.visit_count += stop.awaited > 0
            self.points[0, column], self.pending[column] = FAR_AWAY, stop.awaited > 0
            while call >= 0:
                target = &self.stops[self.stop_at[self.cargo.riders[call >> 1].sites[1]]]
                self.visit_of[call + 1] = target.visit
                target.awaited -= 1
                target.change -= 1
                target.loads -= self.cargo.riders[call >> 1].loads
                self.points[0, target.column] = point(self.sites, target.site)[0]
                call = self.next_call[call]
            rearmost += not self.pending[rearmost]
            while not self.pending[rearmost]:
                rearmost += 1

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
        self.load_km += km * self.loads
        self.aboard += stop.change
        self.loads += stop.loads
