"""Keeps the *pool* of candidate deals, which are sets of lanes that meet a request's rules for
sharing a truck, and works out what each saves.

Without dates, a set of lanes is kept once, in the best driving order seen. With dates each order is
kept apart, since different dated loads may fit it.
"""

from libc.math cimport INFINITY
from libc.stdint cimport uint64_t

from lanematch_kernel.index._equipment cimport needs_agree
from lanematch_kernel.index._index cimport (
    check_lanes, company_of, days_of, equipment_of, fill_of, same_company
)
from lanematch_kernel.pricing._shares cimport Priced, price_match, read_terms

import numpy as np

from lanematch_kernel.checks import check_sizes
from lanematch_kernel.search import query as _query

cdef double KM_TOLERANCE = _query.KM_TOLERANCE, FULL_TRUCK = _query.FULL_TRUCK
# A saving below this part of the cost is what rounding leaves of nothing.
cdef double NEGLIGIBLE = 1e-10

DEAL = np.dtype([("value", "f8"), ("lanes", "i4", 3), ("client", "i4"), ("form", "i4")], align=True)


cdef class Pool:
    def __init__(self, IndexView view not None, rules):
        check_sizes(view.lane_count, roles=rules.roles)
        self.view, self.terms, self.roles = view, read_terms(rules.terms), rules.roles
        self.company = -1 if rules.company is None else rules.company
        self.other_companies, self.is_dated = rules.other_companies, rules.timing is not None
        self.min_occupied_rate = rules.min_occupied_rate
        self.max_reduction_rate = rules.max_reduction_rate
        self.max_distance_factor = rules.max_distance_factor
        self.max_distance_km, self.max_empty_leg_km = rules.max_distance_km, rules.max_empty_leg_km
        self.memory = np.empty(0, DEAL)
        self.reserve(1)

    def __len__(self):
        return self.count

    def listed(self):
        """Return the known deals as an array of DEAL records.

        A deal keeps its number when more are added.
        """
        return self.memory[: self.count]

    def offer(self, const int32_t[:, ::1] lanes, bint mixed):
        """Check each of these sets of lanes against the request's rules for sharing a truck, and
        keep those that pass as candidates.
        """
        cdef Py_ssize_t row, i, size = lanes.shape[1]
        cdef Deal deal
        if not 2 <= size <= 3:
            raise ValueError(f"a match has two or three lanes, not {size}")
        self.reserve(lanes.shape[0])
        with nogil:
            for row in range(lanes.shape[0]):
                check_lanes(self.view, &lanes[row, 0], size)
                deal.form, deal.lanes[2] = MIXED_LOAD if mixed else size - 2, -1
                for i in range(size):
                    deal.lanes[i] = lanes[row, i]
                if self.appraise(&deal):
                    self.keep(&deal)

    cdef bint may_share(self, int32_t a, int32_t b, int32_t c, bint mixed) noexcept nogil:
        """True if the lanes' equipment, weekdays, companies and fills allow them on one truck.

        For two lanes, c is -1.
        """
        cdef int32_t last = b if c < 0 else c
        cdef int32_t needs = equipment_of(&self.view.traits, a)
        cdef int32_t more = equipment_of(&self.view.traits, b)
        if a == b or a == c or b == c or not (
            needs_agree(needs, more)
            and needs_agree(needs & more, equipment_of(&self.view.traits, last))
        ):
            return False
        if not self.is_dated and not (
            days_of(&self.view.traits, a) & days_of(&self.view.traits, b)
            & days_of(&self.view.traits, last)
        ):
            return False
        if self.other_companies and (
            same_company(&self.view.traits, a, b) or same_company(&self.view.traits, a, last)
            or (c >= 0 and same_company(&self.view.traits, b, c))
        ):
            return False
        return not mixed or (
            self.roles[a] & self.roles[b] & self.roles[last] & PART_LOAD != 0
            and fill_of(&self.view.traits, a) + fill_of(&self.view.traits, b)
            + (fill_of(&self.view.traits, c) if c >= 0 else 0) <= FULL_TRUCK
        )

    cdef bint appraise(self, Deal* deal) noexcept nogil:
        """True if these lanes may share a truck as the given tour or mixed load under the request's
        rules, ignoring dates. If so, it fills in the saving and which lane the deal is listed
        under, and starts a tour with that lane.
        """
        cdef int i, client, size = size_of_deal(deal)
        cdef bint mixed = deal.form == MIXED_LOAD
        cdef Priced match
        if not self.may_share(deal.lanes[0], deal.lanes[1], deal.lanes[2], mixed):
            return False
        price_match(self.view, &self.terms, deal.lanes, size, mixed, &match)
        client = client_of(self, deal, &match)
        if client < 0 or not pays_for_all(&match, size):
            return False
        if not (match.rate <= self.max_reduction_rate if mixed else is_tour(
            self, &match, size, client
        )):
            return False
        deal.value, deal.client = 0, deal.lanes[client]
        for i in range(size):
            if self.company < 0:
                deal.value += match.alone[i] - match.share[i]
            elif company_of(&self.view.traits, deal.lanes[i]) == self.company:
                deal.value = match.alone[match.company[i]] - match.share[match.company[i]]
        cdef Deal given = deal[0]
        for i in range(0 if mixed else size):
            deal.lanes[i] = given.lanes[(client + i) % size]
        return deal.value > 0

    cdef bint is_new(self, const Deal* deal) noexcept nogil:
        """True unless this deal is already a candidate, or its lanes are in an order that is as
        good.
        """
        cdef int32_t known = self.table[place_of(self, deal)]
        return known < 0 or (not self.is_dated and is_better(deal, &self.deals[known]))

    cdef void keep(self, const Deal* deal) noexcept nogil:
        """Add a deal to the candidates, or replace a worse order of its lanes.

        `reserve` must have made room.
        """
        cdef int32_t* known = &self.table[place_of(self, deal)]
        if known[0] < 0:
            known[0], self.deals[self.count] = self.count, deal[0]
            self.count += 1
        elif is_better(deal, &self.deals[known[0]]):
            self.deals[known[0]] = deal[0]

    cdef reserve(self, Py_ssize_t more):
        cdef Py_ssize_t number, needed = self.count + more
        if needed <= len(self.memory):
            return
        memory = np.empty(1 << int(needed).bit_length(), DEAL)
        memory[: self.count] = self.listed()
        self.memory, self.deals = memory, <Deal*><size_t>memory.ctypes.data
        self.table = np.full(2 * len(memory), -1, np.int32)
        for number in range(self.count):
            self.table[place_of(self, &self.deals[number])] = number


cdef inline bint is_better(const Deal* deal, const Deal* other) noexcept nogil:
    return deal.value > other.value * (1 + NEGLIGIBLE)


cdef inline int client_of(Pool pool, const Deal* deal, const Priced* match) noexcept nogil:
    """Return the position of the longest lane in a deal that the request asked about and whose
    other lanes are all allowed as partners, or -1.
    """
    cdef int i, partners = 0, client = -1, size = size_of_deal(deal)
    cdef uint8_t role
    for i in range(size):
        partners += pool.roles[deal.lanes[i]] & PARTNER != 0
    for i in range(size):
        role = pool.roles[deal.lanes[i]]
        if role & CLIENT and partners - (role & PARTNER != 0) == size - 1 and (
            client < 0 or match.legs.length[i] > match.legs.length[client] or (
                match.legs.length[i] == match.legs.length[client]
                and deal.lanes[i] < deal.lanes[client]
            )
        ):
            client = i
    return client


cdef inline bint pays_for_all(const Priced* match, int size) noexcept nogil:
    """True if every lane adds to what the others would save without it, and every company gains."""
    cdef int i, company, everyone = (1 << size) - 1
    cdef double cost = match.plans[everyone].cost, least = NEGLIGIBLE * cost
    for i in range(size):
        company = match.company[i]
        if not (
            match.plans[everyone ^ 1 << i].cost + match.plans[1 << i].cost - cost > least
            and match.alone[company] - match.share[company] > least
        ):
            return False
    return True


cdef inline bint is_tour(Pool pool, const Priced* match, int size, int client) noexcept nogil:
    """True if a tour meets the request's limits on the loaded share of its km, its total length and
    its longest empty leg.
    """
    cdef double longest = 0, total = match.loaded_km + match.empty_km
    cdef int i
    for i in range(size):
        longest = max(longest, match.legs.between[i][(i + 1) % size])
    return (
        match.rate >= pool.min_occupied_rate and total < INFINITY
        and longest <= pool.max_empty_leg_km + KM_TOLERANCE
        and total <= KM_TOLERANCE + min(
            pool.max_distance_km, pool.max_distance_factor * match.legs.length[client]
        )
    )


cdef inline Deal identity_of(Pool pool, const Deal* deal) noexcept nogil:
    cdef Deal key = deal[0]
    cdef int32_t a = deal.lanes[0], b = deal.lanes[1], c = deal.lanes[2]
    if not pool.is_dated:
        key.lanes[0], key.lanes[2], key.form = min(a, b, c), max(a, b, c), 0
        key.lanes[1] = max(min(a, b), min(max(a, b), c))
    return key


cdef Py_ssize_t place_of(Pool pool, const Deal* deal) noexcept nogil:
    """Return the slot of the hash table that holds this deal's number, or else the free slot for
    it.
    """
    cdef Deal other, key = identity_of(pool, deal)
    cdef uint64_t at = key.form, last = pool.table.shape[0] - 1
    cdef int i
    for i in range(3):
        at = (at + key.lanes[i]) * 0x9E3779B97F4A7C15ULL
        at ^= at >> 32
    while pool.table[at & last] >= 0:
        other = identity_of(pool, &pool.deals[pool.table[at & last]])
        if (
            other.lanes[0] == key.lanes[0] and other.lanes[1] == key.lanes[1]
            and other.lanes[2] == key.lanes[2] and other.form == key.form
        ):
            break
        at += 1
    return at & last
