"""Searches the whole network for deals that would improve the linear program, which is the pricing
step of column generation.

The program has a dual price for each lane's loads, and one for the limit on the number of deals. A
deal's *surplus* is what one truck trip saves, less its loads' prices, less that last price divided
among its trips. A lane's *margin* is the most that it can add to a saving, less its price.

docs/bounds.md proves the bounds that prune the search. Float32 vector code filters, allowing for
rounding, and each deal that passes is then valued in float64.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t

from lanematch_kernel._clock cimport Clock
from lanematch_kernel.index._index cimport Tree, check_lanes
from lanematch_kernel.index._layout cimport (
    BLOCKS_PER_LEAF, DESTINATION, LANDMARKS, ORIGIN, WIDTH, block_floats, block_lengths,
    block_points, box_longest, box_low, link_in, node_floats,
)
from lanematch_kernel.deals._pool cimport (
    MIXED_LOAD, ROUND_TRIP, TRIANGLE, Deal, Pool, size_of_deal
)
from lanematch_kernel.search.vector cimport (
    at_most, f8, gap, greatest_gap, least, least_gap, load, lowest_bit, splat, store
)
from lanematch_kernel.timing._runs cimport Runs

import numpy as np

from lanematch_kernel.checks import check_sizes
from lanematch_kernel.index.marks import mark_rows

cdef enum:
    # Work is counted in steps, of which testing eight boxes or links is one.
    STEPS_TO_APPRAISE = 4
    STEPS_TO_FIND_A_RUN = 12
    STEPS_BETWEEN_CLOCKS = 20_000

cdef struct Marked:
    # A figure for each lane, and its greatest value in each box and link, as in index/marks.py.
    const double* by_lane
    const float* rows

cdef struct Ceiling:
    # A lane's deals have a value, less their loads' prices, of at most
    # base + by_margin * its margin + by_near * its near gap + by_far * its far gap.
    float base, by_margin, by_near, by_far

cdef struct Walk:
    # Looks for the lane that takes one `position` in `deal`. The near gap is from its origin to a
    # point of `near`, and the far gap from its destination to a point of `far`.
    Deal deal
    int position, missing  # `missing` counts this lane and those still to be found after it
    double loads  # the fewest on the lanes so far
    double known  # what those add to the saving, less their prices and the legs between them
    float near[LANDMARKS]
    float far[LANDMARKS]
    float longest_near
    Marked margins
    int ceiling_count
    Ceiling ceilings[2]

cdef struct Find:
    double surplus
    Deal deal


cdef inline int present(const float* lengths) noexcept nogil:
    """Return an 8-bit mask of which of a tree node's eight entries are in use.

    The others are padding.
    """
    return at_most(splat(0), load(lengths))


@cython.final
cdef class Prospector:
    """A search of the whole network for new truck-sharing deals that would improve the linear
    program: those that save more than their loads' dual prices.
    """

    cdef Pool pool
    cdef Clock clock
    cdef const Tree* tree
    cdef int dimensions
    cdef list owners
    cdef Marked loads, tour, outer, inner, around, within
    cdef const double[::1] prices
    cdef double place_price, tolerance
    cdef double per_empty_km, per_tour, best_third, third_per_km, third_excess, per_detour_km
    cdef bint round_trips, triangles, mixed_loads, covers_all_lanes
    cdef Runs runs_2, runs_3, mixed_runs_2, mixed_runs_3
    cdef Py_ssize_t least_runs
    # The client's best deals so far, as a heap with the worst on top, and the surplus to beat.
    cdef Find* heap
    cdef Py_ssize_t found, wanted
    cdef double bar
    cdef int32_t client
    cdef readonly int64_t steps
    cdef int64_t most_steps, next_clock
    cdef readonly bint gave_up

    def __init__(
        self, Pool pool not None, index, rules, gains, loads, prices, double place_price,
        runs, int64_t most_steps, Clock clock not None,
    ):
        """Prepare a search with these dual prices, one for each lane's loads.

        `loads` has each lane's unused loads, and `runs` the timetable checkers, if there are dates.
        """
        check_sizes(pool.view.lane_count, index=index, loads=loads, prices=prices)
        if index.view is not pool.view:
            raise ValueError("the pool is not that of this index")
        self.pool, self.clock, self.most_steps = pool, clock, most_steps
        self.tree, self.dimensions = &pool.view.tree, pool.view.dimensions
        self.owners, self.prices, self.place_price = [], prices, place_price
        self.round_trips, self.triangles = ROUND_TRIP in rules.forms, TRIANGLE in rules.forms
        self.mixed_loads, self.covers_all_lanes = MIXED_LOAD in rules.forms, rules.covers_all_lanes
        self.runs_2, self.runs_3 = runs.get((False, 2)), runs.get((False, 3))
        self.mixed_runs_2, self.mixed_runs_3 = runs.get((True, 2)), runs.get((True, 3))
        self.least_runs = rules.least_runs
        self.per_empty_km, self.per_tour = gains.per_empty_km, gains.per_tour
        self.third_per_km, self.per_detour_km = gains.third_per_km, gains.per_detour_km
        self.third_excess = index.excess[len(index.excess) - 1]
        # This covers the float32 rounding of a few gaps and margins at the network's scale.
        self.tolerance = 1e-5 * (
            max(self.per_empty_km, self.per_detour_km) * pool.view.scale_km
            + gains.in_tour.max() + gains.outside.max() + prices.max()
        )
        barred = np.where(loads > 0, 0, -np.inf)
        margins = gains.in_tour - prices + barred
        self.loads, self.tour = self.marked(index, loads), self.marked(index, margins)
        self.best_third = margins.max()
        if self.mixed_loads:
            barred[~rules.part_loads] = -np.inf
            margins = gains.outside - prices + barred
            self.outer = self.marked(index, margins)
            self.inner = self.marked(index, barred - prices)
            hopeless = -2 * gains.outside.max()
            self.around = self.marked(index, margins + self.best_beside(self.inner, hopeless))
            if not self.covers_all_lanes:
                self.within = self.marked(index, margins + self.best_beside(self.outer, hopeless))

    cdef Marked marked(self, index, values) except *:
        cdef const double[::1] by_lane = values
        rows = mark_rows(values.astype(np.float32), np.maximum, index.members, index.first_member)
        shape = len(index.boxes) + len(index.blocks), WIDTH
        cdef const float[:, ::1] marks = np.ascontiguousarray(np.broadcast_to(rows, shape))
        self.owners += by_lane, marks
        return Marked(&by_lane[0], &marks[0, 0])

    cdef best_beside(self, Marked margins, double hopeless):
        """Return, for each lane, the most that one more lane in the same truck, loaded just after
        it, could add to the saving. Values below `hopeless` are given as `hopeless`.
        """
        best = np.full(self.pool.view.lane_count, -np.inf)
        cdef double[::1] most = best
        cdef double place_price = self.place_price
        cdef Walk walk
        cdef int32_t lane
        self.place_price = 0
        with nogil:
            for lane in range(most.shape[0]):
                if self.inner.by_lane[lane] > -INFINITY and not self.is_over():
                    walk = self.begin(lane, MIXED_LOAD, 0, 0)
                    self.bar = hopeless
                    self.look_beside(&walk, lane, margins, 1, 0)
                    most[lane] = self.bar + self.tolerance
        self.place_price = place_price
        return best

    def search(self, const int32_t[::1] clients, Py_ssize_t k, double floor):
        """For each of these lanes, find the k new deals whose savings most exceed their loads' dual
        prices, by more than `floor`, and keep them as candidates.

        Return, for each lane, an upper bound on that excess among the deals not kept. It means
        nothing if the search `gave_up`.
        """
        cdef Py_ssize_t i, j
        if k < 1:
            raise ValueError("k must be at least 1")
        cdef unsigned char[::1] room = np.empty(k * sizeof(Find), np.uint8)
        cutoffs = np.full(clients.shape[0], floor)
        cdef double[::1] cutoff = cutoffs
        self.heap, self.wanted = <Find*>&room[0], k
        for i in range(clients.shape[0]):
            check_lanes(self.pool.view, &clients[i], 1)
            self.client, self.found, self.bar = clients[i], 0, floor
            if self.loads.by_lane[clients[i]] > 0 and not self.is_over():
                with nogil:
                    self.find_tours(clients[i])
                    self.find_mixed_loads(clients[i])
                self.pool.reserve(self.found)
                for j in range(self.found):
                    self.pool.keep(&self.heap[j].deal)
                cutoff[i] = self.bar
        return cutoffs

    cdef bint is_over(self) noexcept nogil:
        if self.steps >= self.next_clock and not self.gave_up:
            self.next_clock = self.steps + STEPS_BETWEEN_CLOCKS
            self.gave_up = self.steps > self.most_steps or self.clock.is_up()
        return self.gave_up

    cdef Walk begin(self, int32_t client, int form, int position, double known) noexcept nogil:
        cdef Walk walk
        walk.deal = Deal(0, [-1, -1, -1], client, form)
        walk.deal.lanes[position], walk.known = client, known
        walk.loads, walk.longest_near = self.loads.by_lane[client], INFINITY
        return walk

    cdef void find_tours(self, int32_t client) noexcept nogil:
        cdef double margin = self.tour.by_lane[client], known = margin - self.per_tour
        cdef double cost = self.per_empty_km
        cdef Walk walk
        if self.round_trips:
            walk = self.begin(client, ROUND_TRIP, 0, known)
            self.look_for_last(&walk, 1)
        if not self.triangles:
            return
        walk = self.begin(client, TRIANGLE, 0, known)
        self.aim_after(&walk, 1, 2)
        walk.ceiling_count = 2
        if self.covers_all_lanes:  # the Rotation bound
            walk.ceilings[0] = Ceiling(3 * margin - self.per_tour, 0, -3 * cost, 0)
            walk.ceilings[1] = Ceiling(1.5 * margin - self.per_tour, 1.5, -1.5 * cost, 0)
        else:  # the Third bound
            walk.ceilings[0] = Ceiling(known + self.best_third, 1, -cost, 0)
            walk.ceilings[1] = Ceiling(
                known + self.third_per_km * self.third_excess, 1, -cost, self.third_per_km
            )
            walk.ceiling_count -= self.third_per_km < 0
        self.descend(&walk, 0, 0)

    cdef void aim_after(self, Walk* walk, int position, int missing) noexcept nogil:
        """Set up a walk of the tree to look for the lane that a tour drives next."""
        walk.position, walk.missing, walk.margins = position, missing, self.tour
        walk.longest_near = self.pool.max_empty_leg_km * (1 + 1e-6) + 4e-6 * self.pool.view.scale_km
        self.read_end(walk.deal.lanes[position - 1], DESTINATION, walk.near)
        self.read_end(walk.deal.lanes[0], ORIGIN, walk.far)

    cdef void look_for_last(self, Walk* walk, int position) noexcept nogil:
        self.aim_after(walk, position, 1)
        walk.ceiling_count = 1
        walk.ceilings[0] = Ceiling(walk.known, 1, -self.per_empty_km, -self.per_empty_km)
        self.descend(walk, 0, 0)

    cdef void find_mixed_loads(self, int32_t client) noexcept nogil:
        """Search for partner lanes that can share a truck's space with this lane, trying this lane
        as the first, second and third to be loaded.

        If the request covers every lane, only the first position is tried, since the other lanes'
        own searches find the rest.
        """
        cdef Walk walk
        if not self.mixed_loads or self.inner.by_lane[client] == -INFINITY:
            return
        walk = self.begin(client, MIXED_LOAD, 0, self.outer.by_lane[client])
        self.look_beside(&walk, client, self.inner, 1, 1)
        self.look_beside(&walk, client, self.around, 1, 2)
        if self.covers_all_lanes:
            return
        walk = self.begin(client, MIXED_LOAD, 1, self.inner.by_lane[client])
        self.look_beside(&walk, client, self.outer, 0, 1)
        walk = self.begin(client, MIXED_LOAD, 2, self.inner.by_lane[client])
        self.look_beside(&walk, client, self.within, 1, 2)
        walk = self.begin(client, MIXED_LOAD, 1, self.within.by_lane[client])
        self.look_beside(&walk, client, self.inner, 2, 2)

    cdef void look_beside(
        self, Walk* walk, int32_t lane, Marked margins, int position, int missing
    ) noexcept nogil:
        """Search for a lane that could be loaded just before or just after this one in a mixed
        load.
        """
        walk.position, walk.missing, walk.margins = position, missing, margins
        walk.ceiling_count = 1
        walk.ceilings[0] = Ceiling(walk.known, 1, -self.per_detour_km, -self.per_detour_km)
        self.read_end(lane, ORIGIN, walk.near)
        self.read_end(lane, DESTINATION, walk.far)
        self.descend(walk, 0, 0)

    cdef void read_end(self, int32_t lane, int end, float* point) noexcept nogil:
        cdef const float* fields = link_in(self.tree.blocks, self.dimensions, self.tree.link[lane])
        cdef int i
        for i in range(self.dimensions):
            point[i] = block_points(fields, self.dimensions, end)[WIDTH * i]

    cdef inline f8 ceiling_of(
        self, const Walk* walk, Py_ssize_t row, f8 near, f8 far
    ) noexcept nogil:
        """Return upper bounds on how much a deal could improve the linear program, one for each of
        eight entries of the search tree.
        """
        cdef f8 margin = load(walk.margins.rows + WIDTH * row), most = splat(INFINITY)
        cdef const Ceiling* one
        cdef int i
        for i in range(walk.ceiling_count):
            one = &walk.ceilings[i]
            most = least(most, (
                splat(one.base) + splat(one.by_near) * near + splat(one.by_far) * far
                + (splat(one.by_margin) * margin if one.by_margin else splat(0))
            ))
        if self.place_price:
            most = most - splat(self.place_price * (1 - 1e-6)) / least(
                load(self.loads.rows + WIDTH * row), splat(walk.loads)
            )
        return most

    cdef void descend(self, const Walk* walk, int level, Py_ssize_t node) noexcept nogil:
        """Visit the lanes under a node of the tree that could make a better deal than those found,
        the most promising child first.
        """
        cdef int dimensions = self.dimensions, child, best, mask
        cdef Py_ssize_t half, row = self.tree.levels[level] + node
        cdef const float* boxes = self.tree.boxes + row * node_floats(dimensions)
        cdef const float* far_boxes = box_low(boxes, dimensions, DESTINATION)
        cdef f8 far, near = least_gap(dimensions, box_low(boxes, dimensions, ORIGIN), walk.near)
        cdef float[WIDTH] ceiling
        if walk.ceilings[walk.ceiling_count - 1].by_far > 0:
            far = greatest_gap(dimensions, far_boxes, walk.far)
        else:
            far = least_gap(dimensions, far_boxes, walk.far)
        mask = self.passing(walk, row, near, far, ceiling) & present(box_longest(boxes, dimensions))
        while mask and not self.is_over():
            best = lowest_bit(mask)
            for child in range(best + 1, WIDTH):
                if mask >> child & 1 and ceiling[child] > ceiling[best]:
                    best = child
            if ceiling[best] + self.tolerance < self.bar:
                return
            mask ^= 1 << best
            if level + 1 < self.tree.depth:
                self.descend(walk, level + 1, WIDTH * node + best)
            else:
                for half in range(BLOCKS_PER_LEAF):
                    self.visit_block(walk, BLOCKS_PER_LEAF * (WIDTH * node + best) + half)

    cdef inline int passing(
        self, const Walk* walk, Py_ssize_t row, f8 near, f8 far, float* ceiling
    ) noexcept nogil:
        cdef f8 most = self.ceiling_of(walk, row, near, far)
        store(ceiling, most)
        self.steps += 1
        return at_most(splat(self.bar - self.tolerance), most) & at_most(
            near, splat(walk.longest_near)
        )

    cdef void visit_block(self, const Walk* walk, Py_ssize_t block) noexcept nogil:
        cdef int dimensions = self.dimensions, at
        cdef const float* fields = self.tree.blocks + block * block_floats(dimensions)
        cdef f8 near = gap(dimensions, block_points(fields, dimensions, ORIGIN), WIDTH, walk.near)
        cdef const float* ends = block_points(fields, dimensions, DESTINATION)
        cdef f8 far = gap(dimensions, ends, WIDTH, walk.far)
        cdef float[WIDTH] ceiling, nears, fars
        cdef int32_t i, lane, first, count
        cdef int mask = self.passing(
            walk, self.tree.levels[self.tree.depth] + block, near, far, ceiling
        )
        mask &= present(block_lengths(fields, dimensions))
        store(nears, near)
        store(fars, far)
        while mask:
            at, mask = lowest_bit(mask), mask & mask - 1
            first = self.tree.first_member[WIDTH * block + at]
            count = self.tree.first_member[WIDTH * block + at + 1] - first
            for i in range(count):
                if ceiling[at] + self.tolerance < self.bar or self.is_over():
                    break
                # Clients start at different lanes, or all would list the same of many equal ones.
                lane = self.tree.members[first + (i + self.client) % count]
                self.visit_lane(walk, lane, nears[at], fars[at])

    cdef inline void visit_lane(
        self, const Walk* walk, int32_t lane, double near, double far
    ) noexcept nogil:
        cdef double margin = walk.margins.by_lane[lane], most = INFINITY
        cdef double loads = min(walk.loads, self.loads.by_lane[lane])
        cdef const Ceiling* one
        cdef int i
        if margin == -INFINITY or lane == walk.deal.client:
            return
        for i in range(walk.ceiling_count):
            one = &walk.ceilings[i]
            most = min(
                most, one.base + one.by_margin * margin + one.by_near * near + one.by_far * far
            )
        self.steps += 1
        if not walk.missing:  # this walk serves `best_beside`
            self.bar = max(self.bar, most)
        elif most - self.place_price / loads + self.tolerance >= self.bar:
            self.go_on(walk[0], lane, loads, near, far)

    cdef void go_on(
        self, Walk walk, int32_t lane, double loads, double near, double far
    ) noexcept nogil:
        """Add a lane to the deal that is being built.

        If that completes the deal, work out its value, and otherwise search for its third lane.
        """
        cdef bint mixed = walk.deal.form == MIXED_LOAD
        cdef int32_t client = walk.deal.client
        cdef double detour = self.per_detour_km * (near + far)
        walk.deal.lanes[walk.position], walk.loads = lane, loads
        if walk.missing == 1:
            self.weigh(walk.deal, loads)
        elif not self.pool.may_share(client, lane, -1, mixed):
            return
        elif not mixed:
            walk.known += self.tour.by_lane[lane] - self.per_empty_km * near
            self.look_for_last(&walk, 2)
        elif walk.position == 2:
            walk.known = self.outer.by_lane[client] + self.inner.by_lane[lane] - detour
            self.look_beside(&walk, client, self.outer, 0, 1)
        else:
            walk.known += self.outer.by_lane[lane] - detour
            if walk.deal.lanes[0] < 0:
                self.look_beside(&walk, lane, self.outer, 0, 1)
            else:
                self.look_beside(&walk, lane, self.inner, 2, 1)

    cdef void weigh(self, Deal deal, double loads) noexcept nogil:
        cdef int i
        self.steps += STEPS_TO_APPRAISE
        if not self.pool.appraise(&deal):
            return
        cdef Find find
        find.deal, find.surplus = deal, deal.value - self.place_price / loads
        for i in range(size_of_deal(&deal)):
            find.surplus -= self.prices[deal.lanes[i]]
        if find.surplus > self.bar and self.pool.is_new(&deal) and self.has_runs(&deal):
            self.rank(find)

    cdef bint has_runs(self, const Deal* deal) noexcept nogil:
        cdef Py_ssize_t needed = self.least_runs
        if not self.pool.is_dated:
            return True
        self.steps += STEPS_TO_FIND_A_RUN
        if deal.form == ROUND_TRIP:
            return self.runs_2.count(deal.lanes, needed, needed) >= needed
        if deal.form == TRIANGLE:
            return self.runs_3.count(deal.lanes, needed, needed) >= needed
        if size_of_deal(deal) == 2:
            return self.mixed_runs_2.count(deal.lanes, needed, needed) >= needed
        return self.mixed_runs_3.count(deal.lanes, needed, needed) >= needed

    cdef void rank(self, Find find) noexcept nogil:
        cdef Py_ssize_t child, at = self.found
        if self.found < self.wanted:
            self.found += 1
            while at and self.heap[(at - 1) >> 1].surplus > find.surplus:
                self.heap[at], at = self.heap[(at - 1) >> 1], (at - 1) >> 1
        else:
            at, child = 0, 1
            while child < self.found:
                if child + 1 < self.found:
                    child += self.heap[child + 1].surplus < self.heap[child].surplus
                if self.heap[child].surplus >= find.surplus:
                    break
                self.heap[at] = self.heap[child]
                at, child = child, 2 * child + 1
        self.heap[at] = find
        if self.found == self.wanted:
            self.bar = self.heap[0].surplus
