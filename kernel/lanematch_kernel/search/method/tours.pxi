# Searches for round trips and triangular tours. tour_bounds.pxi explains the terms.
#
# Fields: client, conditions, dates, first, second
# Parts: conditions/partners, dates/sifting, method/tour_bounds, ranking/keys, ranking/km_saved,
#     ranking/prospects, tree/lanes, tree/strips

from libc.stdint cimport int32_t, uint32_t

from lanematch_kernel.index._layout cimport (
    DESTINATION, LANDMARKS, ORIGIN, WIDTH, block_lengths, block_points, point_field,
)
from lanematch_kernel.search.vector cimport (
    add_product, at_most, f8, gap, least, load, lowest_bit, share_a_bit, splat, store,
)


cdef void search_round_trips(Search* s) noexcept nogil:
    """Collect the lanes that could make a round trip with the lane being matched, and queue them to
    be scored.
    """
    cdef Py_ssize_t i
    cdef float loaded
    collect_tour_lanes(s, tour_bound(s), ORIGIN, &s.client.sieve, &s.first)
    cdef bint is_dated = s.dates.groups > 0
    if is_dated:
        sift_partners(s)
    for i in range(s.first.count):
        loaded = s.client.km + link_km(s, s.first.link[i])
        if is_dated:
            bound_runs(s, s.first.link[i], -1)
        add_prospect(s, tour_key(s, s.first.near[i] + s.first.far[i], loaded), s.first.link[i], -1)


cdef void collect_seconds_and_thirds(Search* s) noexcept nogil:
    """Collect the lanes that could follow the lane being matched in a triangular tour, and those
    that could precede it.
    """
    cdef TourBound bound = tour_bound(s)
    collect_tour_lanes(s, bound, ORIGIN, &s.client.sieve, &s.first)
    if s.first.count:
        collect_tour_lanes(s, bound, DESTINATION, &s.client.sieve, &s.second)


cdef inline Window middle_window(
    const Search* s, int dimensions, bint by_value, const TourBound* bound, const Strips* others,
    const Candidates* asking, int asking_end, Py_ssize_t i,
) noexcept nogil:
    """Given one partner lane of a tour, return the range of sorted candidates for the other partner
    that lie near enough to it along one axis.
    """
    cdef const float* fields = link_fields(s, dimensions, asking.link[i])
    cdef float x = block_points(fields, dimensions, asking_end)[0]
    cdef float spare = spare_km(
        s, by_value, bound, asking.link[i], asking.near[i], asking.far[i],
        block_lengths(fields, dimensions)[0],
    )
    return window_of(others, x - spare, x + spare)


cdef inline void join_triangles(
    Search* s, int dimensions, bint by_value, bint is_dated, const Candidates* seconds,
    const Candidates* thirds,
) noexcept nogil:
    """Pair the candidates for a tour's second lane with those for its third, where the leg between
    them is short enough. The smaller set searches the larger.
    """
    cdef bint seconds_ask = seconds.count < thirds.count
    cdef Candidates asking = (seconds if seconds_ask else thirds)[0]
    cdef const Candidates* asked = thirds if seconds_ask else seconds
    cdef TourBound bound = tour_bound(s)
    cdef int asking_end = DESTINATION if seconds_ask else ORIGIN
    cdef int other_point = point_field(dimensions, 1 - asking_end)
    cdef Strips others
    cdef Py_ssize_t i, j, stop
    cdef const float* fields
    cdef float[LANDMARKS] point = NO_POINT
    cdef float[WIDTH] empties
    cdef float near, length, paid_km, left_km, key
    cdef f8 other_length, empty, room
    cdef int mask, at
    cdef int32_t second, third
    cdef uint32_t date_bits
    if not lay_out_strips(s, asked, dimensions, other_point, other_point, dimensions, &others):
        return
    if is_dated:
        add_date_bits(s, &others, seconds_ask)
    cdef Window window = middle_window(
        s, dimensions, by_value, &bound, &others, &asking, asking_end, 0
    )
    for i in range(asking.count):
        j, stop = window.start, window.stop
        window = middle_window(
            s, dimensions, by_value, &bound, &others, &asking, asking_end,
            min(i + 1, asking.count - 1),
        )
        fields = link_fields(s, dimensions, asking.link[i])
        near, length = asking.near[i], block_lengths(fields, dimensions)[0]
        read_point(dimensions, block_points(fields, dimensions, asking_end), point)
        paid_km, left_km = bound.paid + bound.p * length - near, bound.closure - length - near
        date_bits = s.dates.tallies[not seconds_ask][asking.link[i]].date_bits if is_dated else 0
        while j < stop:
            other_length = load(others.length + j)
            empty = gap(dimensions, others.points + j, others.stride, point)
            mask = at_most(empty, splat(bound.leg))
            empty = empty + load(others.near + j)
            room = least(
                add_product(splat(paid_km), splat(bound.p), other_length),
                splat(left_km) - other_length,
            )
            mask &= at_most(empty, room)
            if is_dated:
                mask &= share_a_bit(others.date_bits + j, date_bits)
            if mask:
                store(empties, empty)
                if by_value and bound.to_beat.value:
                    mask &= at_most(empty, add_product(
                        splat(bound.spare - near),
                        pair_rates(s, bound.to_beat, asking.link[i], others.loads + j),
                        splat(<float>s.client.km + length) + other_length,
                    ))
            while mask:
                at, mask = lowest_bit(mask), mask & mask - 1
                if s.conditions.minds_pairs and not may_pair(
                    s, &asking.outline[i], &asked.outline[others.number[j + at]]
                ):
                    continue
                second, third = asking.link[i], others.link[j + at]
                if not seconds_ask:
                    second, third = third, second
                if is_dated:
                    bound_runs(s, second, third)
                key = tour_key(s, near + empties[at], s.client.km + length + others.length[j + at])
                if add_prospect(s, key, second, third):
                    set_tour_limits(s, &bound)
                    paid_km = bound.paid + bound.p * length - near
            j += WIDTH
        if halted(s):
            return
