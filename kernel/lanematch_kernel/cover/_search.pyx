"""Solves the pricing step of column generation: it finds tours that would improve the linear
program, without listing all tours. A *link* is a set of identical lanes, and its *price* is its
dual value in km.

A tour's *gain* is its links' prices less its empty km. From a first link, labels grow one link at
a time, in order of legs used. A label is a path: its last end, gain, legs, km and equipment.

- Positive prefixes. A tour with positive gain can be entered at some link such that the gain so
  far is always positive. So a search drops every other path, and looks for the next start only
  as far as its gain reaches. Searching from every link misses no tour with positive gain.
- Potentials. They are taken off empty legs and prices alike. No tour's gain changes, but prices
  come close to zero, so that few paths stay positive.
- Dominance. A path is dropped if another to the same end is as good in every way. One that comes
  back to an end of its own and survives holds a shorter tour with positive gain. That tour is
  returned at once, so no tour has a link twice.

None of this needs symmetry or the triangle inequality.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t

from lanematch_kernel.index._distance cimport MATRIX
from lanematch_kernel._clock cimport Clock
from lanematch_kernel.cover._graph cimport UNLIMITED, Graph, clash, empty_km
from lanematch_kernel.cover._groups cimport Groups
from lanematch_kernel.cover._nearby cimport Nearby

import numpy as np

from lanematch_kernel.checks import check_sizes

cdef enum:
    KEPT = 4  # tours that one search returns
    MOST_LABELS = 1 << 18
    NONE = -1

cdef struct Label:
    double gain
    double km
    int32_t link
    int32_t end
    int32_t legs
    int32_t empty_legs
    int32_t equipment
    int32_t parent
    int32_t next_at_end
    int32_t next_to_grow
    bint beaten

cdef struct Closing:
    double gain
    int32_t parent  # the path up to the last link
    int32_t link
    int32_t before  # the label before the first link

# Cached by end. `labels` is valid only for `search`, and `home_km` only for `home_of_km`.
cdef struct EndState:
    double home_km
    int64_t search
    int32_t labels
    int32_t home_of_km
    int32_t home_fed  # one loaded leg leads from here to that home


@cython.final
cdef class TourSearch:
    """A search for tours with a negative reduced cost: those whose lanes' dual prices add up to
    more than their empty km.

    `surplus` is each lane's price, less the dual values of its two ends. The caller may change it
    between searches, and minus infinity takes a lane out. Gains up to `tolerance` count as none.
    """

    cdef Graph graph
    cdef Nearby nearby
    cdef Clock clock
    cdef Groups links_from, links_to, starts_at, ends_at
    cdef const double[::1] surplus, end_potential, start_potential
    cdef object storage
    cdef Label* labels
    cdef EndState* ends
    cdef int32_t[::1] closers  # the links that end at home
    cdef int32_t[3] to_grow  # by legs, modulo 3
    cdef Closing[KEPT] best
    cdef int32_t home, closer_count, label_count
    cdef int64_t search
    cdef double tolerance, per_km
    cdef bint halted
    cdef int64_t steps
    cdef readonly bint exhaustive, looped

    def __init__(self, links, potentials, surplus, double tolerance, Clock clock not None):
        check_sizes(len(links), surplus=surplus)
        check_sizes(len(links.end_site), end_potentials=potentials.end)
        self.graph, self.clock = links.graph, clock
        self.surplus, self.tolerance = surplus, tolerance
        self.end_potential, self.start_potential = potentials.end, potentials.start
        self.nearby = Nearby(links, potentials.start)
        start_count, end_count = len(links.start_site), len(links.end_site)
        self.links_from = Groups(links.start, start_count)
        self.links_to = Groups(links.end, end_count)
        # The pairs of an end and a start with no empty leg between them.
        end, start = links.touching
        self.starts_at = Groups(end, end_count, start)
        self.ends_at = Groups(start, start_count, end)
        cdef unsigned char[::1] labels = np.empty(MOST_LABELS * sizeof(Label), np.uint8)
        cdef unsigned char[::1] ends = np.full(end_count * sizeof(EndState), 255, np.uint8)
        self.labels, self.ends = <Label*>&labels[0], <EndState*>&ends[0]
        self.storage = labels, ends
        self.closers = np.empty(len(links), np.int32)
        self.home = NONE

    def tours(self, int32_t first, int64_t most_steps, double per_km=0):
        """Return a few tours that start with this lane and would improve the linear program most,
        each with its gain, best first. `per_km` is added to the price of each loaded km.

        Afterwards, the attribute `exhaustive` is false if the search ran out of steps or time. The
        attribute `looped` is true if it stopped early at another gainful tour, which it then
        returns even if that lacks this lane.
        """
        cdef int32_t label
        cdef int k
        if not 0 <= first < self.closers.shape[0]:
            raise IndexError(f"there is no link {first}")
        self.per_km = per_km
        with nogil:
            self.run(first, self.steps + most_steps)
        found = []
        for k in range(KEPT):
            if self.best[k].link == NONE:
                break
            tour, label = [self.best[k].link], self.best[k].parent
            while label != self.best[k].before:
                tour.append(self.labels[label].link)
                label = self.labels[label].parent
            found.append((tuple(reversed(tour)), self.best[k].gain))
        return found

    cdef void run(self, int32_t first, int64_t last_step) noexcept nogil:
        cdef int32_t label, legs = 1
        cdef int64_t next_look = self.steps + 100000
        cdef Label nothing = Label(0, 0, NONE, NONE, 0, 0, -1, NONE, NONE, NONE, False)
        self.set_home(self.graph.start[first])
        self.search += 1
        self.label_count, self.halted, self.exhaustive, self.looped = 0, False, True, False
        self.to_grow = [NONE, NONE, NONE]
        self.forget_closings()
        self.add_link(&nothing, NONE, first, 0, 0)
        while max(self.to_grow[0], self.to_grow[1], self.to_grow[2]) != NONE:
            label, self.to_grow[legs % 3] = self.to_grow[legs % 3], NONE
            while label != NONE and not self.halted:
                if self.steps > next_look:
                    next_look = self.steps + 100000
                    if self.clock.is_up():
                        last_step = 0
                if self.steps > last_step:
                    self.exhaustive = False
                    return
                if not self.labels[label].beaten:
                    self.grow(label)
                label = self.labels[label].next_to_grow
            legs += 1

    cdef void set_home(self, int32_t home) noexcept nogil:
        cdef int32_t i, j, k, end, link, start
        if home == self.home:
            return
        self.home, self.closer_count = home, 0
        for i in range(self.ends_at.first[home], self.ends_at.first[home + 1]):
            end = self.ends_at.members[i]
            for j in range(self.links_to.first[end], self.links_to.first[end + 1]):
                link = self.closers[self.closer_count] = self.links_to.members[j]
                self.closer_count += 1
                start = self.graph.start[link]
                for k in range(self.ends_at.first[start], self.ends_at.first[start + 1]):
                    self.ends[self.ends_at.members[k]].home_fed = home

    cdef void grow(self, int32_t label) noexcept nogil:
        cdef const Label* path = &self.labels[label]
        cdef int32_t link, start, end = path.end, legs_left = self.graph.max_legs - path.legs
        cdef double km, reach = path.gain + self.end_potential[end]
        cdef Py_ssize_t i, count
        for i in range(self.starts_at.first[end], self.starts_at.first[end + 1]):
            start = self.starts_at.members[i]
            self.add_links(label, start, 0, reach + self.start_potential[start])
        if legs_left < 2 or path.empty_legs == self.graph.max_empty_legs:
            return
        if legs_left == 2:
            # An empty leg leaves room for one link, and that must end at home.
            self.steps += self.closer_count
            for i in range(self.closer_count):
                link = self.closers[i]
                start = self.graph.start[link]
                km = empty_km(self.graph, end, start)
                if 0 < km < reach + self.start_potential[start] and not self.halted:
                    self.add_link(path, label, link, km, reach + self.start_potential[start] - km)
            return
        count = self.nearby.within(end, reach, False)
        self.steps += 20 + count
        for i in range(count):
            start, km = self.nearby.found[i], self.nearby.found_km[i]
            if km > 0:
                self.add_links(label, start, km, reach + self.start_potential[start] - km)

    cdef inline void add_links(
        self, int32_t label, int32_t start, double km, double gain
    ) noexcept nogil:
        cdef int32_t i
        if gain <= 0:
            return
        for i in range(self.links_from.first[start], self.links_from.first[start + 1]):
            if not self.halted:
                self.add_link(&self.labels[label], label, self.links_from.members[i], km, gain)

    cdef inline void add_link(
        self, const Label* path, int32_t parent, int32_t link, double km, double gain
    ) noexcept nogil:
        """Extend a partial tour by an empty leg and one more lane, and record the whole tour if the
        truck can return home from there. `gain` is the partial tour's gain after that empty leg.
        """
        cdef Label new
        cdef EndState* state
        self.steps += 1
        new.gain = gain + self.surplus[link] + self.per_km * self.graph.length[link]
        if new.gain <= 0:
            return
        new.link, new.parent, new.end = link, parent, self.graph.end[link]
        new.km = path.km + km + self.graph.length[link]
        if new.km > self.graph.max_km or clash(path.equipment, self.graph.end_equipment[new.end]):
            return
        new.equipment = path.equipment & self.graph.end_equipment[new.end]
        new.legs, new.empty_legs = path.legs + 1 + (km > 0), path.empty_legs + (km > 0)
        state = &self.ends[new.end]
        if state.home_of_km != self.home:
            state.home_of_km, state.home_km = self.home, empty_km(self.graph, new.end, self.home)
        km = state.home_km
        gain = new.gain - km + self.end_potential[new.end] + self.start_potential[self.home]
        if (
            gain > self.best[KEPT - 1].gain
            and new.legs + (km > 0) <= self.graph.max_legs
            and new.empty_legs + (km > 0) <= self.graph.max_empty_legs
            and new.km + km <= self.graph.max_km
        ):
            if self.loops(&new):
                return
            self.note_closing(Closing(gain, parent, link, NONE))
        if new.legs + (state.home_fed != self.home) >= self.graph.max_legs:
            return
        # On the sphere and the plane no way home is shorter than the direct one.
        if self.graph.sites.geometry == MATRIX or new.km + km <= self.graph.max_km + 1e-6:
            self.add_label(&new, state)

    cdef void add_label(self, Label* new, EndState* state) noexcept nogil:
        cdef int32_t* cursor = &state.labels
        cdef Label* other
        if state.search != self.search:
            state.search, state.labels = self.search, NONE
        else:
            while cursor[0] != NONE:
                self.steps += 1
                other = &self.labels[cursor[0]]
                if other.gain + self.tolerance >= new.gain and self.uses_no_more(other, new):
                    return
                if new.gain >= other.gain and self.uses_no_more(new, other):
                    other.beaten, cursor[0] = True, other.next_at_end
                else:
                    cursor = &other.next_at_end
            if self.loops(new):
                return
        if self.label_count == MOST_LABELS:
            self.halted, self.exhaustive = True, False
            return
        new.beaten, new.next_at_end = False, state.labels
        new.next_to_grow = self.to_grow[new.legs % 3]
        state.labels = self.to_grow[new.legs % 3] = self.label_count
        self.labels[self.label_count] = new[0]
        self.label_count += 1

    cdef bint loops(self, const Label* new) noexcept nogil:
        """True if a partial tour has come back to a destination that it visited before.

        If that loop is itself a gainful tour, it is recorded as the answer and the search halts.
        """
        cdef int32_t label = new.parent
        cdef double gain
        while label != NONE and self.labels[label].end != new.end:
            label = self.labels[label].parent
        if label == NONE:
            return False
        gain = new.gain - self.labels[label].gain
        if gain > self.tolerance:
            self.forget_closings()
            self.best[0] = Closing(gain, new.parent, new.link, label)
            self.halted, self.exhaustive, self.looped = True, False, True
        return True

    cdef inline bint uses_no_more(self, const Label* a, const Label* b) noexcept nogil:
        return (
            (a.legs <= b.legs or self.graph.max_legs == UNLIMITED)
            and (a.km <= b.km or self.graph.max_km == INFINITY)
            and (a.empty_legs <= b.empty_legs or self.graph.max_empty_legs == UNLIMITED)
            and (a.equipment == b.equipment or a.equipment == -1 or (
                b.equipment < 0 and a.equipment & b.equipment == b.equipment
            ))
        )

    cdef void forget_closings(self) noexcept nogil:
        cdef int k
        for k in range(KEPT):
            self.best[k] = Closing(self.tolerance, NONE, NONE, NONE)

    cdef void note_closing(self, Closing closing) noexcept nogil:
        cdef int k = KEPT - 1
        while k and self.best[k - 1].gain < closing.gain:
            self.best[k] = self.best[k - 1]
            k -= 1
        self.best[k] = closing
