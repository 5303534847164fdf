"""Works out the times, the carrier and the saving of running one container straight after another.
"""

# The arrays are those of pairing.Containers, with an entry for each container, and `rate` has one
# for each carrier. `first` and `second` hold numbers of containers, and are checked on entry.

cimport cython
from libc.stdint cimport int32_t

import numpy as np

from lanematch_kernel.checks import check_numbers, check_sizes

cdef struct Pair:
    int32_t carrier
    double start, second_start, slack_hours, delay_hours, saving


@cython.final
cdef class PairTerms:
    """Works out the cost of one truck moving two containers one after the other.

    With `pooled` the cheapest carrier does it, and otherwise the first container's own carrier.
    """

    cdef const int32_t[::1] owner
    cdef const double[::1] km, hours, earliest, on_time, latest, earliest_as_first, deadline
    cdef const double[::1] compensation, alone, rate
    cdef double speed_kmh, delay_cost_per_hour, max_pair_hours, tolerance
    cdef int32_t lowest_rate
    cdef bint pooled

    def __init__(self, market, double tolerance_hours, bint pooled):
        box = market.containers
        check_sizes(len(box.km), **vars(box))
        check_numbers(len(market.cost_per_km), carrier=box.carrier)
        self.owner, self.km, self.hours = box.carrier, box.km, box.hours
        self.earliest, self.on_time, self.latest = box.earliest, box.on_time, box.latest
        self.earliest_as_first, self.deadline = box.earliest_as_first, box.deadline
        self.compensation, self.rate = box.compensation, market.cost_per_km
        self.alone = market.cost_per_km[box.carrier] * (box.km + box.return_km)
        self.speed_kmh, self.delay_cost_per_hour = market.speed_kmh, market.delay_cost_per_hour
        self.max_pair_hours, self.tolerance = market.max_pair_hours, tolerance_hours
        self.lowest_rate, self.pooled = market.cost_per_km.argmin(), pooled

    cdef inline double cost_to(
        self, int32_t carrier, int32_t a, int32_t b, double km
    ) noexcept nogil:
        return (
            self.rate[carrier] * km
            + self.compensation[a] * (self.owner[a] != carrier)
            + self.compensation[b] * (self.owner[b] != carrier)
        )

    cdef inline Pair pair(self, int32_t a, int32_t b, double empty_km) noexcept nogil:
        cdef Pair pair
        cdef double lead = self.hours[a] + empty_km / self.speed_kmh, end, cost, offer
        cdef double km = self.km[a] + empty_km + self.km[b], apart = self.alone[a] + self.alone[b]
        # The second leaves as soon as it can, which gives the least delay. The first then leaves
        # as late as that allows, which gives the least waiting.
        pair.second_start = max(self.earliest_as_first[a] + lead, self.earliest[b])
        pair.start = min(max(pair.second_start - lead, self.earliest_as_first[a]), self.on_time[a])
        pair.slack_hours = max(
            min(self.on_time[a] - pair.start, self.on_time[b] - pair.second_start), 0.0
        )
        end = pair.second_start + self.hours[b]
        pair.delay_hours = end - self.deadline[b] if end - self.deadline[b] > self.tolerance else 0

        pair.carrier = self.owner[a]
        cost = self.cost_to(pair.carrier, a, b, km)
        if self.pooled:
            offer = self.cost_to(self.owner[b], a, b, km)
            if offer < cost:
                pair.carrier, cost = self.owner[b], offer
            # All third parties pay the same compensation, so only the one of lowest rate can win.
            offer = self.cost_to(self.lowest_rate, a, b, km)
            if offer < cost:
                pair.carrier, cost = self.lowest_rate, offer
        pair.saving = apart - cost - self.delay_cost_per_hour * pair.delay_hours
        if (
            pair.saving <= 1e-12 * apart  # no more than rounding error
            or pair.second_start > self.latest[b] + self.tolerance
            or end - pair.start > self.max_pair_hours + self.tolerance
        ):
            pair.saving = 0
        return pair

    cdef check(self, const int32_t[::1] containers, Py_ssize_t count):
        cdef Py_ssize_t i
        if containers.shape[0] != count:
            raise ValueError("the arrays differ in length")
        for i in range(count):
            if not 0 <= containers[i] < self.km.shape[0]:
                raise IndexError(containers[i])

    def savings(self, const int32_t[::1] first, const int32_t[::1] second, empty_km):
        """Return a table whose entry (i, j) is what one truck saves by moving container first[i]
        and then second[j], against two trucks. It is 0 where that is impossible.
        """
        cdef const double[:, :] km = empty_km
        cdef Py_ssize_t i, j
        self.check(first, km.shape[0])
        self.check(second, km.shape[1])
        result = np.empty(empty_km.shape)
        cdef double[:, ::1] savings = result
        with nogil:
            for i in range(km.shape[0]):
                for j in range(km.shape[1]):
                    savings[i, j] = self.pair(first[i], second[j], km[i, j]).saving
        return result

    def details(self, const int32_t[::1] first, const int32_t[::1] second, const double[:] km):
        """Work out the timing and saving of one truck moving container first[i] and then second[i],
        for each i.

        Return each pair's carrier, and five rows: when the first move starts, when the second
        starts, the hours to spare, the hours of delay, and the saving.
        """
        cdef Py_ssize_t i
        cdef Pair pair
        self.check(first, km.shape[0])
        self.check(second, km.shape[0])
        result = np.empty(km.shape[0], np.int32), np.empty((5, km.shape[0]))
        cdef int32_t[::1] carrier = result[0]
        cdef double[:, :] rows = result[1]
        with nogil:
            for i in range(km.shape[0]):
                pair = self.pair(first[i], second[i], km[i])
                carrier[i], rows[0, i], rows[1, i] = pair.carrier, pair.start, pair.second_start
                rows[2, i], rows[3, i], rows[4, i] = pair.slack_hours, pair.delay_hours, pair.saving
        return result
