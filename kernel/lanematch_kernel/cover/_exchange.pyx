"""Improves a plan by local search, which swaps stretches between two tours, joins two tours, or
splits one.

A *link* is a set of identical lanes. A move sends the truck from a link `a` on to a link `b`. The
new tour is a stretch that ends with `a` and a stretch that begins with `b`. What is left of the old
tours becomes one more tour, or two.

If a move saves anything, one of its new empty legs has a lower reduced cost than the leg that it
replaces. So `b` is sought only that near.

Tours never change, and new ones go on the end. Tour t has the entries first[t] to first[t + 1].
Entries whose links leave from the same site are chained through `next_at_start`.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t

from lanematch_kernel._clock cimport Clock
from lanematch_kernel.cover._graph cimport Graph, empty_km
from lanematch_kernel.cover._nearby cimport Nearby

from collections import Counter

import numpy as np

from lanematch_kernel.checks import check_numbers

cdef enum:
    NONE = -1
    LONGEST = 64  # the most links in a tour that a move makes

cdef struct Draft:
    int32_t count
    int32_t[LONGEST] links

cdef struct Move:
    double saving
    int32_t other
    Draft[3] tours


def exchange(links, potentials, plan, Clock clock not None):
    """Return the plan after swapping, joining and splitting its tours until nothing helps or time
    runs out.
    """
    cdef Exchange search
    check_numbers(len(links), plan=[link for tour in plan for link in tour])
    if not all(plan):
        raise ValueError("a tour needs a link")
    nearby = Nearby(links, potentials.start)
    # A tour that is driven once can pass a saving along for every load of a busy one. That could
    # go on for millions of moves, and the linear program does it in one step.
    for _ in range(3):
        if clock.expired():
            break
        search = Exchange(links, nearby, plan)
        with nogil:
            search.run(clock)
        plan = search.plan()
        if not search.full:
            break
    return plan


@cython.final
cdef class Exchange:
    cdef Graph graph
    cdef Nearby nearby
    cdef int32_t[::1] first, link, tour, next_at_start, at_start
    cdef int64_t[::1] times
    cdef double[::1] cost
    cdef int32_t count
    cdef bint full
    cdef Move best

    def __init__(self, links, nearby, plan):
        cdef int32_t[::1] members
        self.graph, self.nearby = links.graph, nearby
        room = 4 * sum(map(len, plan)) + 100 * LONGEST
        self.first, self.link, self.tour, self.next_at_start = np.zeros((4, room), np.int32)
        self.times, self.cost = np.zeros(room, np.int64), np.zeros(room)
        self.at_start = np.full(len(links.start_site), NONE, np.int32)
        for tour, times in plan.items():
            members = np.array(tour, np.int32)
            self.add(&members[0], len(tour), times)

    def plan(self):
        cdef int32_t t
        plan, link = Counter(), np.asarray(self.link).tolist()
        for t in range(self.count):
            if self.times[t]:
                plan[tuple(link[self.first[t]:self.first[t + 1]])] += self.times[t]
        return plan

    cdef void add(self, const int32_t* links, int32_t count, int64_t times) noexcept nogil:
        cdef int32_t i, entry = self.first[self.count]
        for i in range(count):
            self.link[entry + i], self.tour[entry + i] = links[i], self.count
            self.next_at_start[entry + i] = self.at_start[self.graph.start[links[i]]]
            self.at_start[self.graph.start[links[i]]] = entry + i
        self.times[self.count], self.cost[self.count] = times, self.graph.tour_cost(links, count)
        self.count += 1
        self.first[self.count] = entry + count

    cdef void run(self, Clock clock) noexcept nogil:
        cdef int32_t k, tour, entry = 0
        cdef int64_t times
        while entry < self.first[self.count] and not clock.is_up():
            tour = self.tour[entry]
            if not (self.times[tour] and self.find_move(entry)):
                entry += 1
                continue
            self.full = self.first[self.count] + 3 * LONGEST >= self.link.shape[0]
            if self.full:
                return
            times = min(self.times[tour], self.times[self.best.other])
            self.times[tour] -= times
            if self.best.other != tour:
                self.times[self.best.other] -= times
            for k in range(3):
                if self.best.tours[k].count:
                    self.add(self.best.tours[k].links, self.best.tours[k].count, times)

    cdef bint find_move(self, int32_t a) noexcept nogil:
        cdef int32_t end = self.graph.end[self.link[a]]
        cdef int32_t start = self.graph.start[self.link[self.ahead(a, 1)]]
        cdef double reach = self.leg_km(a, self.ahead(a, 1)) - self.nearby.potential[start]
        cdef int32_t* b
        cdef Py_ssize_t i
        if self.cost[self.tour[a]] == self.graph.penalty_km:
            reach = INFINITY
        self.best.other, self.best.saving = NONE, 1e-7 + 1e-12 * self.graph.penalty_km
        for i in range(self.nearby.within(end, reach - 1e-9, False)):
            b = &self.at_start[self.nearby.found[i]]
            while b[0] != NONE:
                if not self.times[self.tour[b[0]]]:
                    b[0] = self.next_at_start[b[0]]
                    continue
                if self.tour[b[0]] == self.tour[a]:
                    self.try_split(a, b[0])
                else:
                    self.try_swaps(a, b[0], self.nearby.found_km[i])
                b = &self.next_at_start[b[0]]
        return self.best.other != NONE

    cdef void try_split(self, int32_t a, int32_t b) noexcept nogil:
        cdef Move move
        cdef int32_t size = self.size(a), kept = (a - b + size) % size + 1
        if size <= LONGEST:
            move.tours[0].count = move.tours[1].count = move.tours[2].count = 0
            self.append(&move.tours[0], b, kept)
            self.append(&move.tours[1], self.ahead(a, 1), size - kept)
            self.consider(&move, self.tour[a], self.cost[self.tour[a]])

    cdef void try_swaps(self, int32_t a, int32_t b, double a_to_b) noexcept nogil:
        cdef Move move
        cdef int32_t size_a = self.size(a), size_b = self.size(b), from_a, from_b, joined
        cdef int32_t after_a = self.ahead(a, 1), before_b = self.ahead(b, size_b - 1)
        cdef int32_t head, tail, before_head, after_tail
        cdef int32_t most = self.graph.max_legs - (a_to_b > 0)
        cdef double old = self.cost[self.tour[a]] + self.cost[self.tour[b]]
        cdef double cut, apart, together, rest_a
        if size_a + size_b > LONGEST:
            return
        for from_a in range(1, min(size_a, most - 1) + 1):
            head, before_head = self.ahead(a, size_a - from_a + 1), self.ahead(a, size_a - from_a)
            cut = self.leg_km(a, after_a) + self.leg_km(before_b, b) - a_to_b
            rest_a = 0
            if from_a < size_a:
                cut += self.leg_km(before_head, head)
                rest_a = self.leg_km(before_head, after_a)
            for from_b in range(1, min(size_b, most - from_a) + 1):
                tail, after_tail = self.ahead(b, from_b - 1), self.ahead(b, from_b)
                # The change in empty km alone rules out most moves before any is drafted.
                apart, together = cut - self.leg_km(tail, head), -INFINITY
                if from_b < size_b:
                    apart += self.leg_km(tail, after_tail)
                    if from_a < size_a:
                        together = apart - self.leg_km(before_head, after_tail)
                        together -= self.leg_km(before_b, after_a)
                    apart -= self.leg_km(before_b, after_tail)
                apart -= rest_a
                for joined in range(2):
                    if (together if joined else apart) <= self.best.saving:
                        if old < self.graph.penalty_km:
                            continue
                    move.tours[0].count = move.tours[1].count = move.tours[2].count = 0
                    self.append(&move.tours[0], head, from_a)
                    self.append(&move.tours[0], b, from_b)
                    self.append(&move.tours[1], after_a, size_a - from_a)
                    self.append(&move.tours[2 - joined], after_tail, size_b - from_b)
                    self.consider(&move, self.tour[b], old)

    cdef void consider(self, Move* move, int32_t other, double old_cost) noexcept nogil:
        cdef int32_t i, j, k
        cdef Draft* draft
        move.saving, move.other = old_cost, other
        for k in range(3):
            draft = &move.tours[k]
            if draft.count:
                move.saving -= self.graph.tour_cost(draft.links, draft.count)
            if move.saving <= self.best.saving:
                return
            for i in range(draft.count):
                for j in range(i):
                    if draft.links[i] == draft.links[j]:
                        return
        self.best = move[0]

    cdef inline void append(self, Draft* draft, int32_t entry, int32_t count) noexcept nogil:
        cdef int32_t i
        for i in range(count):
            draft.links[draft.count + i] = self.link[self.ahead(entry, i)]
        draft.count += count

    cdef inline int32_t size(self, int32_t entry) noexcept nogil:
        return self.first[self.tour[entry] + 1] - self.first[self.tour[entry]]

    cdef inline int32_t ahead(self, int32_t entry, int32_t steps) noexcept nogil:
        """Return the entry that lies this many steps further round the same tour, for at most one
        lap.
        """
        if entry + steps < self.first[self.tour[entry] + 1]:
            return entry + steps
        return entry + steps - self.size(entry)

    cdef inline double leg_km(self, int32_t entry, int32_t following) noexcept nogil:
        return empty_km(
            self.graph, self.graph.end[self.link[entry]], self.graph.start[self.link[following]]
        )
