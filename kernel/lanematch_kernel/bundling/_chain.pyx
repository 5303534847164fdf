"""Keeps the route that the search is trying, as a chain of areas that grows and shrinks at its far
end, and the lanes that it could carry.

A *cluster* is one such area: the sites within a radius of a centre. A *hop* is a drive between two
clusters: a *main* hop to the next, or a *branch* to any other. Each hop follows one lane, its
*leader*, and its *corridor* is the strip along that lane. The *region* is every site in a cluster
or a corridor, and a lane is *near* if both its ends are in the region.

Each list is a stack, so chains that start alike share the work of their start. No list outgrows the
sites or the lanes.
"""

cimport cython

from lanematch_kernel.index._distance cimport distance_km
from lanematch_kernel.index._equipment cimport needs_agree
from lanematch_kernel.bundling._corridor cimport lay_corridor

import numpy as np


@cython.final
cdef class Chain:
    def __init__(self, atlas, rules):
        cdef Py_ssize_t sites = len(atlas.distances.table)
        cdef uint8_t[::1] storage = np.empty((len(atlas.lane) + 1) * sizeof(Near), np.uint8)
        self.tree = SiteTree(atlas)
        self.origin, self.destination = atlas.origin, atlas.destination
        self.company, self.equipment, self.weekdays = atlas.company, atlas.equipment, atlas.weekdays
        self.kinds = atlas.kinds
        self.first, self.entries, self.far = atlas.first, atlas.entries, atlas.far
        self.eligible, self.others = rules.eligible.view(np.uint8), rules.others
        self.radius_km, self.corridor_km = rules.radius_km, rules.corridor_km
        self.has_filters = not rules.eligible.all() or len(atlas.kinds) > 1 or (
            atlas.distinct_days != 1
        )
        self.member, self.joined = np.zeros((2, sites), np.uint8)
        self.corridors = np.zeros(sites, np.uint32)
        self.clustered, self.region = np.empty((2, sites + 1), np.int32)
        self.rows = np.empty(len(atlas.lane) + 1, np.int32)
        self.exits = np.empty((len(atlas.lane) + 1, 2), np.int32)
        self.last_exit = np.zeros(sites, np.int32)
        self.storage, self.near = storage, <Near*>&storage[0]

    cdef bint accepts(self, int32_t lane) noexcept nogil:
        return not self.has_filters or (
            (self.eligible[lane] or lane == self.client)
            and needs_agree(self.equipment[lane], self.kinds[self.chosen_equipment])
            and self.weekdays[lane] & self.day != 0
        )

    cdef bint may_lead(self, int32_t lane) noexcept nogil:
        cdef int hop
        if self.others and self.company[lane] >= 0 and lane != self.client:
            if self.company[lane] == self.company[self.client]:
                return False
            for hop in range(self.hop_count):
                if self.company[lane] == self.company[self.hops[hop].leader]:
                    return False
        return self.accepts(lane)

    cdef void extend(self, int32_t leader) noexcept nogil:
        """Extend the route along this lane to a new area around its destination, and add the drives
        between that area and the earlier ones.

        The lane must start in the last area and end outside all of them. On an empty route, any
        lane with two different ends will do.
        """
        if not self.cluster_count:
            self.claim(self.origin[leader], self.destination[leader])
        self.claim(self.destination[leader], -1)
        cdef int earlier, newest = self.cluster_count - 1
        cdef Cluster* cluster = &self.clusters[newest]
        for earlier in range(newest):
            cluster.hop_to[earlier] = self.clusters[earlier].hop_to[newest] = -1
        cluster.looped, cluster.bundled = (cluster - 1).looped, (cluster - 1).bundled
        cluster.arrival = self.add_hop(newest - 1, newest, leader)
        self.add_branches(0)
        self.add_branches(1)

    cdef void add_branches(self, int end) noexcept nogil:
        """Add side trips from the route's last area to its earlier ones if `end` is 0, or the other
        way if it is 1. Each follows the suitable lane with the most loads.
        """
        cdef int earlier, riders, newest = self.cluster_count - 1
        cdef Cluster* cluster = &self.clusters[newest]
        cdef int32_t i, lane, heaviest, count = self.find_rows(
            &self.clustered[cluster.first_site],
            cluster.last_site - cluster.first_site,
            end,
            &self.member[0],
            newest,
        )
        for earlier in range(newest):
            heaviest, riders = -1, 0
            for i in range(count):
                if self.member[self.far[end, self.rows[i]]] == earlier + 1:
                    lane = self.entries[end, self.rows[i]].lane
                    riders += self.accepts(lane)
                    if not 0 <= heaviest < lane and self.may_lead(lane):
                        heaviest = lane
            if end and earlier == newest - 1:
                cluster.bundled |= (riders > 1) << earlier
            elif end and heaviest >= 0:
                self.add_hop(earlier, newest, heaviest)
            elif heaviest >= 0:
                self.add_hop(newest, earlier, heaviest)
                cluster.looped |= (1 << newest) - (1 << earlier)

    cdef bint hangs_together(self, uint32_t bundled) noexcept nogil:
        """True if every drive from one area of the route to the next carries at least two lanes, or
        is part of a round trip. A route with only two areas always passes.
        """
        cdef int last = self.cluster_count - 1
        return last == 1 or (bundled | self.clusters[last].looped) + 1 == <uint32_t>1 << last

    cdef void retract(self) noexcept nogil:
        """Undo the last extension of the route: remove its last area, with the drives, sites and
        lanes that it added.
        """
        cdef Cluster* cluster = &self.clusters[self.cluster_count - 1]
        cdef uint32_t kept = (1 << cluster.hops_before) - 1
        cdef int32_t i, first_site = cluster.first_site if self.cluster_count > 2 else 0
        self.cluster_count = self.cluster_count - 1 if self.cluster_count > 2 else 0
        self.hop_count, self.near_count = cluster.hops_before, cluster.near_before
        for i in range(first_site, cluster.last_site):
            self.member[self.clustered[i]] = 0
        for i in range(self.region_size):
            self.corridors[self.region[i]] &= kept
        for i in range(cluster.region_before, self.region_size):
            self.joined[self.region[i]] = 0
        self.region_size = cluster.region_before
        while cluster.has_exits and self.exit_count > cluster.exits_before:
            i = self.exit_count
            self.last_exit[self.far[0, self.exits[i, 0]]] = self.exits[i, 1]
            self.exit_count -= 1

    cdef void survey(self) noexcept nogil:
        """Find the sites that lie along the route's newest drives, and gather the further lanes
        that the route could now carry.
        """
        cdef Cluster* cluster = &self.clusters[self.cluster_count - 1]
        cdef Hop* hop
        cdef int32_t i, site
        cdef int number
        cdef uint32_t ends
        if self.cluster_count > 2 and not (cluster - 1).has_exits:
            self.list_exits()
        i = cluster.first_site if self.cluster_count > 2 else 0
        self.join(&self.clustered[i], cluster.last_site - i)
        for number in range(cluster.hops_before, self.hop_count):
            hop = &self.hops[number]
            if not lay_corridor(
                &hop.corridor,
                &self.tree.sites,
                self.origin[hop.leader],
                self.destination[hop.leader],
                self.corridor_km,
            ):
                continue
            self.tree.along(&hop.corridor, hop.leader)
            ends = 2 << hop.start | 2 << hop.end
            for i in range(self.tree.count):
                site = self.tree.found[i]
                self.corridors[site] |= (~ends >> self.member[site] & 1) << number
            self.join(self.tree.found, self.tree.count)
        self.collect_near()

    cdef void claim(self, int32_t centre, int32_t rival) noexcept nogil:
        """Add an area to the route, made of the sites within the radius of `centre`.

        It leaves out sites that an earlier area has, and those nearer to the site `rival`.
        """
        cdef Cluster* cluster = &self.clusters[self.cluster_count]
        cdef int32_t i, site
        cluster.centre, cluster.arrival, cluster.hops_before = centre, -1, self.hop_count
        cluster.looped = cluster.bundled = cluster.has_exits = 0
        cluster.region_before, cluster.near_before = self.region_size, self.near_count
        cluster.first_site = (cluster - 1).last_site if self.cluster_count else 0
        cluster.last_site = cluster.first_site
        self.tree.around(centre, self.radius_km)
        for i in range(self.tree.count):
            site = self.tree.found[i]
            if not self.member[site] and (
                rival < 0
                or distance_km(&self.tree.sites, site, centre)
                <= distance_km(&self.tree.sites, site, rival)
            ):
                self.member[site] = self.cluster_count + 1
                self.clustered[cluster.last_site] = site
                cluster.last_site += 1
        self.cluster_count += 1

    cdef int add_hop(self, int start, int end, int32_t leader) noexcept nogil:
        cdef Hop* hop = &self.hops[self.hop_count]
        hop.start, hop.end, hop.leader = start, end, leader
        hop.parent = self.clusters[start].arrival
        hop.ancestors = 0 if hop.parent < 0 else self.hops[hop.parent].ancestors | 1 << hop.parent
        self.clusters[start].hop_to[end] = self.hop_count
        self.hop_count += 1
        return self.hop_count - 1

    cdef void join(self, const int32_t* sites, int32_t count) noexcept nogil:
        cdef uint8_t* joined = &self.joined[0]
        cdef int32_t* region = &self.region[0]
        cdef uint8_t is_new, newest = self.cluster_count - 1
        cdef int32_t i, size = self.region_size
        for i in range(count):
            region[size], is_new = sites[i], joined[sites[i]] == 0
            joined[sites[i]] += is_new * newest
            size += is_new
        self.region_size = size

    cdef void list_exits(self) noexcept nogil:
        """List the lanes that start on the route, without its last area, and end off it.

        Every longer route with the same beginning reuses the list.
        """
        cdef Cluster* cluster = &self.clusters[self.cluster_count - 2]
        cdef int32_t i, row, site, far
        cluster.has_exits, cluster.exits_before = True, self.exit_count
        for i in range(cluster.region_before, self.region_size):
            site = self.region[i]
            for row in range(self.first[0, site], self.first[0, site + 1]):
                far = self.far[0, row]
                if not self.joined[far]:
                    self.exit_count += 1
                    self.exits[self.exit_count, 0] = row
                    self.exits[self.exit_count, 1] = self.last_exit[far]
                    self.last_exit[far] = self.exit_count

    cdef void collect_near(self) noexcept nogil:
        """Record the lanes that now have both ends on the route, after new sites were added to it.
        """
        cdef int32_t i, far, old = self.clusters[self.cluster_count - 1].region_before
        cdef int32_t* rows = &self.rows[0]
        cdef int32_t count = self.find_rows(
            &self.region[old], self.region_size - old, 0, &self.joined[0], self.cluster_count - 1
        )
        cdef uint8_t member
        cdef const Entry* entry
        cdef Near* near
        # All lists of exits are read in turn, with `rows` as the queue, which needs no branch.
        cdef int32_t waiting = count
        for i in range(old, self.region_size):
            rows[waiting] = self.last_exit[self.region[i]]
            waiting += rows[waiting] > 0
        while count < waiting:
            rows[waiting] = self.exits[rows[count], 1]
            waiting += rows[waiting] > 0
            rows[count] = self.exits[rows[count], 0]
            count += 1
        for i in range(count):
            entry, far = &self.entries[0, rows[i]], self.far[0, rows[i]]
            near, member = &self.near[self.near_count], self.member[far]
            near.lane, near.loads = entry.lane, entry.loads
            near.sites[0], near.sites[1] = entry.site, far
            self.near_count += self.accepts(entry.lane) & (
                (member != self.member[entry.site]) | (member == 0)
            )

    cdef int32_t find_rows(
        self, const int32_t* sites, int32_t count, int end, const uint8_t* marks, uint8_t latest
    ) noexcept nogil:
        """Put in `rows` the lanes that start (`end` 0) or finish (`end` 1) at one of these sites,
        and return their count. A lane is taken only if `marks` at its other site is from 1 to
        `latest`.
        """
        cdef const int32_t* first = &self.first[end, 0]
        cdef const int32_t* far = &self.far[end, 0]
        cdef int32_t* rows = &self.rows[0]
        cdef int32_t row, start, i = 0, found = 0
        while i < count:
            start = sites[i]
            i += 1
            while i < count and sites[i] == sites[i - 1] + 1:
                i += 1  # consecutive sites have consecutive rows
            for row in range(first[start], first[sites[i - 1] + 1]):
                rows[found] = row
                found += <uint8_t>(marks[far[row]] - 1) < latest
        return found
