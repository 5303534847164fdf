"""Searches for groups of lanes that can share a route, by trying every chain of areas that starts
with a given lane.

A route is extended along each lane that leaves its last area, starting with those that have the
most loads. A lane that ends in the same area as one with more loads is skipped, since that route
has been tried.

What is found is reported every few hundredths of a second, and the caller may then stop the search.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, uint8_t, uint64_t

from lanematch_kernel.index._equipment cimport needs_agree
from lanematch_kernel.bundling._bits cimport sort_words
from lanematch_kernel.bundling._cargo cimport STAGES, Cargo
from lanematch_kernel.bundling._ceiling cimport Ceiling
from lanematch_kernel.bundling._chain cimport MOST_CLUSTERS, Chain, Cluster
from lanematch_kernel.bundling._hosts cimport Hosts
from lanematch_kernel.bundling._listing cimport Listing
from lanematch_kernel.bundling._route cimport FIGURES, Route

import numpy as np

from lanematch_kernel.bundling.rules import Itinerary
from lanematch_kernel.checks import check_numbers, check_sizes

# A recipe is all that is needed to make an opportunity again: the leaders of its main hops,
# padded with -1, and then these three columns.
cpdef enum:
    CLIENT = MOST_CLUSTERS - 1
    EQUIPMENT
    DAY
    RECIPE_SIZE = DAY + 1

cdef enum:
    FINDINGS_AT_ONCE = 2048
    WORK_AT_ONCE = 400000  # the sites and lanes handled between two reports


@cython.final
cdef class Search:
    """One thread's search for groups of lanes that can share a route.

    It skips groups that have too many lanes in common with one that is already in the answer.
    """

    cdef public double floor  # what surely scores less than this may be passed over
    cdef Chain chain
    cdef Cargo cargo
    cdef Route route
    cdef Hosts hosts
    cdef Listing listing
    cdef const double[::1] lengths_km
    cdef int equipment_count, days, clusters
    cdef bint as_guest, halted
    cdef uint64_t[::1] departures  # a stack of the lanes that leave each cluster
    cdef uint8_t[::1] untried  # by site, a bit for each cluster: a lane from there ends here
    cdef int32_t[:, ::1] recipes
    cdef double[:, ::1] figures
    cdef Py_ssize_t count, work
    cdef object report

    def __init__(self, atlas, rules, Listing listing not None):
        check_sizes(len(atlas.lane), eligible=rules.eligible, listing=listing.last_entry)
        if rules.max_lanes < 2:
            raise ValueError("an opportunity needs two lanes")
        self.chain = Chain(atlas, rules)
        self.cargo = Cargo(self.chain, atlas, rules)
        self.route, self.floor = Route(self.cargo, Ceiling(self.cargo, atlas, rules)), -INFINITY
        self.listing, self.lengths_km, self.as_guest = listing, atlas.lengths_km, rules.as_guest
        self.equipment_count, self.days = len(atlas.kinds), atlas.distinct_days
        self.departures = np.empty(len(atlas.lane) + 1, np.uint64)
        self.untried = np.zeros(len(atlas.distances.table), np.uint8)
        self.recipes = np.empty((FINDINGS_AT_ONCE, RECIPE_SIZE), np.int32)
        self.figures = np.empty((FINDINGS_AT_ONCE, FIGURES))

    def explore(self, const int32_t[::1] clients, int clusters, report):
        """Find groups of lanes that can share a route with each of these lanes, through exactly
        `clusters` areas. False if the search was stopped early.

        `report(recipes, figures)` gets the groups found, each as a few numbers from which it can be
        rebuilt. It must copy what it keeps, and returns whether to go on.
        """
        cdef Py_ssize_t i
        cdef bint finished
        if not 2 <= clusters <= MOST_CLUSTERS:
            raise ValueError("too few or too many clusters")
        check_numbers(self.lengths_km.shape[0], clients=clients)
        self.clusters, self.report, self.halted = clusters, report, False
        if self.as_guest and clusters == 2 and self.hosts is None:
            self.hosts = Hosts(self.chain)
        with nogil:
            for i in range(clients.shape[0]):
                if not self.halted:
                    self.try_terms(clients[i])
        finished = not self.halted
        self.hand_over()
        self.report = None
        return finished

    def add_to_listing(self, const int32_t[::1] recipe):
        """Rebuild a group of lanes from the few numbers that the search kept of it, and add it to
        the final answer. Return its route, or None if it has too many lanes in common with a group
        that is already there.
        """
        cdef Chain chain = self.chain
        cdef int i
        cdef bint admitted
        check_sizes(RECIPE_SIZE, recipe=recipe)
        check_numbers(self.lengths_km.shape[0], -1, leaders=recipe[:CLIENT])
        check_numbers(self.lengths_km.shape[0], first_leader=recipe[0], client=recipe[CLIENT])
        chain.client = recipe[CLIENT]
        chain.chosen_equipment, chain.day = recipe[EQUIPMENT], recipe[DAY]
        with nogil:
            for i in range(CLIENT):
                if recipe[i] >= 0:
                    self.chain.extend(recipe[i])
                    self.chain.survey()
            admitted = self.cargo.choose() and self.listing.admits(self.cargo)
        itinerary = self.list_itinerary() if admitted else None
        while chain.cluster_count:
            chain.retract()
        return itinerary

    cdef object list_itinerary(self):
        cdef int32_t call, count = 2 * self.cargo.count
        cdef int32_t[:, ::1] calls = np.empty((3, count), np.int32)
        cdef double[::1] shared_km = np.empty(count)
        self.listing.add(self.cargo)
        self.route.drive(-INFINITY)
        for call in range(count):
            calls[0, call] = self.cargo.riders[call >> 1].lane
            calls[1, call] = self.cargo.riders[call >> 1].sections[call & 1] // STAGES
            calls[2, call] = self.route.visits[self.route.visit_of[call]].turn
            shared_km[call] = (
                self.route.visits[self.route.visit_of[call | 1]].shared_km
                - self.route.visits[self.route.visit_of[call & ~1]].shared_km
            )
        (lane, hop, turn), drops = np.asarray(calls), np.arange(count) % 2 == 1
        order = np.lexsort((lane, ~drops, turn))
        return Itinerary(
            np.array(self.route.figures),
            self.chain.cluster_count,
            [self.chain.hops[i].parent for i in range(self.chain.hop_count)],
            lane[order],
            hop[order],
            drops[order],
            np.asarray(shared_km)[order],
        )

    cdef int try_terms(self, int32_t client) except -1 nogil:
        """Search for groups that can share a route with this lane, once for each kind of equipment
        and each weekday that the lane allows.
        """
        cdef int32_t chosen_equipment, stated = self.chain.equipment[client]
        cdef int day, host
        self.chain.client = client
        for chosen_equipment in range(self.equipment_count):
            if not needs_agree(stated, self.chain.kinds[chosen_equipment]):
                continue
            for day in range(7):
                if (self.days & self.chain.weekdays[client]) >> day & 1 and not self.halted:
                    self.chain.chosen_equipment, self.chain.day = chosen_equipment, 1 << day
                    if self.lengths_km[client] > 0:
                        self.try_leader(client, 0)
                    if self.as_guest and self.clusters == 2:
                        self.work += self.lengths_km.shape[0] // 64
                        for host in range(self.hosts.find(client)):
                            self.try_leader(self.hosts.found[host], 0)
                    self.report_if_due()
        return 0

    cdef int try_leader(self, int32_t leader, Py_ssize_t stack) except -1 nogil:
        cdef int32_t i
        self.report_if_due()
        if self.halted:
            return 0
        self.chain.extend(leader)
        cdef int count = self.chain.cluster_count
        cdef const Cluster* cluster = &self.chain.clusters[count - 1]
        for i in range(cluster.first_site, cluster.last_site):
            self.untried[self.chain.clustered[i]] &= ~(1 << (count - 1))
        if count < self.clusters:
            self.chain.survey()
            self.try_departures(stack)
        elif self.chain.hangs_together(cluster.bundled):
            self.chain.survey()
            if (
                self.cargo.choose()
                and self.listing.admits(self.cargo)
                and self.route.drive(self.floor)
            ):
                self.record()
        self.work += 20 + self.chain.near_count + self.chain.region_size // 4
        self.chain.retract()
        return 0

    cdef int try_departures(self, Py_ssize_t stack) except -1 nogil:
        cdef const Cluster* cluster = &self.chain.clusters[self.chain.cluster_count - 1]
        cdef uint8_t bit = 1 << self.chain.cluster_count
        cdef Py_ssize_t i, top = stack
        cdef int32_t row, site, end, lane
        for i in range(cluster.first_site, cluster.last_site):
            site = self.chain.clustered[i]
            for row in range(self.chain.first[0, site], self.chain.first[0, site + 1]):
                end, lane = self.chain.far[0, row], self.chain.entries[0, row].lane
                if not self.chain.member[end] and self.chain.may_lead(lane):
                    self.untried[end] |= bit
                    self.departures[top] = lane
                    top += 1
        sort_words(&self.departures[stack], top - stack, -1)
        for i in range(stack, top):
            lane = self.departures[i]
            if self.untried[self.chain.destination[lane]] & bit:
                self.try_leader(lane, top)
        return 0

    cdef void record(self) noexcept nogil:
        cdef int32_t* recipe = &self.recipes[self.count, 0]
        cdef int i
        for i in range(CLIENT):
            recipe[i] = (
                self.chain.hops[self.chain.clusters[i + 1].arrival].leader
                if i + 1 < self.clusters else -1
            )
        recipe[CLIENT] = self.chain.client
        recipe[EQUIPMENT], recipe[DAY] = self.chain.chosen_equipment, self.chain.day
        for i in range(FIGURES):
            self.figures[self.count, i] = self.route.figures[i]
        self.count += 1

    cdef inline int report_if_due(self) except -1 nogil:
        if self.work >= WORK_AT_ONCE or self.count == FINDINGS_AT_ONCE:
            with gil:
                self.hand_over()
        return 0

    cdef int hand_over(self) except -1:
        count, self.count, self.work = self.count, 0, 0
        if not self.report(np.asarray(self.recipes)[:count], np.asarray(self.figures)[:count]):
            self.halted = True
        return 0
