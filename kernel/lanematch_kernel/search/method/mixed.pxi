# Searches for mixed loads. mixed_bounds.pxi explains the terms.
#
# Fields: client, conditions, dates, first, index, query, ranking, second
# Parts: conditions/partners, dates/sifting, method/mixed_bounds, ranking/keys, ranking/km_saved,
#     ranking/prospects, tree/candidates, tree/lanes, tree/strips

from libc.math cimport INFINITY
from libc.stdint cimport int32_t

from lanematch_kernel.index._layout cimport (
    LANDMARKS, ORIGIN, WIDTH, block_lengths, length_field, point_field,
)
from lanematch_kernel.search.vector cimport (
    add_product, at_most, below, f8, gap, least, load, lowest_bit, share_a_bit, splat, store,
)


cdef void search_mixed_pairs(Search* s) noexcept nogil:
    """Collect the lanes that could share a truck's space with the lane being matched, and queue
    them to be scored.
    """
    cdef Py_ssize_t i
    cdef float separate
    collect_mixed_lanes(s, mixed_bound(s, 1, 0), &s.client.sieve, &s.first)
    cdef bint is_dated = s.dates.groups > 0
    if is_dated:
        sift_partners(s)
    for i in range(s.first.count):
        separate = s.client.km + link_km(s, s.first.link[i])
        if is_dated:
            bound_runs(s, s.first.link[i], -1)
        add_prospect(s, mixed_key(s, s.first.far[i], separate), s.first.link[i], -1)


cdef inline float rate_of_link(const Search* s, bint by_value, int32_t link) noexcept nogil:
    """Return the highest ratio of shared km to separate km at which a mixed load with this partner
    could still reach the top k.
    """
    if not (by_value and has_own_rates(s)):
        return s.ranking.worst_score
    cdef Worth to_beat = worth_to_beat(s)
    return min(s.ranking.worst_score, max(own_rate(&to_beat, link_loads(s, link)), 1e-6))


cdef inline float shortest_mate(
    const Search* s, float rate, float route, float length
) noexcept nogil:
    """Return how long the third lane of a mixed load must at least be, for the route's km divided
    by the three lanes' km to stay within `rate`.
    """
    return (route - <float>s.index.margin_km) / rate - <float>s.client.km - length


cdef void collect_anchors_and_mates(Search* s) noexcept nogil:
    """Collect the candidates for a truck that carries two partner lanes along with the lane being
    matched. One list is for the partner with more km, and one for the partner with fewer.
    """
    cdef Py_ssize_t i
    cdef float length, rate, shortest = INFINITY, longest = 0
    # The Detour bound alone prunes well if no lane has an excess and the rate is low. One walk then
    # collects both partners.
    if s.index.dimensions == 3 and s.ranking.worst_score < ONE_WALK_RATE:
        collect_mixed_lanes(s, partner_bound(s, 0, 1e30), &s.client.sieve, &s.second)
        choose_anchors(s)
    else:
        collect_mixed_lanes(s, mixed_bound(s, 2, 0), &s.client.sieve, &s.first)
        for i in range(s.first.count):
            length = link_km(s, s.first.link[i])
            longest = max(longest, length)
            rate = rate_of_link(s, s.client.by_value, s.first.link[i])
            shortest = min(shortest, shortest_mate(s, rate, s.first.far[i], length))
        if s.first.count:
            collect_mixed_lanes(s, partner_bound(s, shortest, longest), &s.client.sieve, &s.second)


cdef inline void choose_anchors(Search* s) noexcept nogil:
    """Choose the candidates that could be the longer of a mixed load's two partner lanes, and copy
    them to the search's first list. The test is the Anchor bound (docs/bounds.md).
    """
    cdef Candidates mates = s.second
    cdef Py_ssize_t i, count = 0
    cdef float length, rate, client_km = s.client.km, margin = s.index.margin_km
    if not reserve_candidates(s, &s.first, mates.count):
        return
    for i in range(mates.count):
        length = block_lengths(link_fields(s, 3, mates.link[i]), 3)[0]
        s.first.link[count] = i
        rate = rate_of_link(s, s.client.by_value, mates.link[i])
        count += mates.far[i] <= margin + rate * (client_km + 2 * length)
    for i in range(count):
        copy_candidate(s, &mates, s.first.link[i], &s.first, i)
    s.first.count = count


cdef inline void least_routes(
    bint any_position, f8 d1, f8 da, f8 db, f8 wa, f8 wb, f8 wab, f8* a_first, f8* b_first
) noexcept nogil:
    """Work out the km of a truck that carries three lanes at once, for partner a loaded before b
    and for b before a. If the lane being matched need not be loaded first, both get the km of the
    best order of all.
    """
    a_first[0], b_first[0] = wab + wa + db, wab + wb + da
    if any_position:
        a_first[0] = b_first[0] = least(
            least(a_first[0], b_first[0]), least(wa + wb + least(da, db), wab + least(wa, wb) + d1)
        )


cdef inline void add_mixed_prospects(
    Search* s, int32_t a, int32_t b, float a_first, float b_first, float separate
) noexcept nogil:
    cdef float key = mixed_key(s, a_first, separate)
    if not key > mixed_key_to_beat(s):
        add_prospect(s, key, a, b)
    key = mixed_key(s, b_first, separate)
    if not (s.query.any_position or a == b or key > mixed_key_to_beat(s)):
        add_prospect(s, key, b, a)


cdef inline Window mates_window(
    const Search* s, int dimensions, bint by_value, const Strips* mates, const Candidates* anchors,
    Py_ssize_t i,
) noexcept nogil:
    cdef float length = block_lengths(link_fields(s, dimensions, anchors.link[i]), dimensions)[0]
    cdef float rate = rate_of_link(s, by_value, anchors.link[i])
    return window_of(mates, shortest_mate(s, rate, anchors.far[i], length), length)


cdef inline void join_mixed(
    Search* s, int dimensions, bint by_value, bint is_dated, const Candidates* anchors,
    const Candidates* asked,
) noexcept nogil:
    """Find the pairs of partner lanes that make a good mixed load of three.

    Each candidate is tried as the longer partner, against all shorter candidates and in every
    loading order.
    """
    cdef Strips mates
    cdef Window window
    cdef Py_ssize_t i, j, stop
    cdef int mask, at
    cdef int32_t anchor, tie_limit
    cdef const float* fields
    cdef float[LANDMARKS] start = NO_POINT, end = NO_POINT
    cdef float[2][WIDTH] routes
    cdef float da, d1 = s.client.km, margin = s.index.margin_km
    cdef bint any_position = s.query.any_position
    cdef Worth to_beat = worth_to_beat(s)
    cdef f8 wa, wab, db, a_first, b_first, rate, paid
    if not lay_out_strips(
        s, asked, dimensions, length_field(dimensions), point_field(dimensions, ORIGIN),
        2 * dimensions, &mates,
    ):
        return
    if is_dated:
        add_date_bits(s, &mates, 1)
    window = mates_window(s, dimensions, by_value, &mates, anchors, 0)
    for i in range(anchors.count):
        j, stop, anchor = window.start, window.stop, anchors.link[i]
        window = mates_window(
            s, dimensions, by_value, &mates, anchors, min(i + 1, anchors.count - 1)
        )
        fields = link_fields(s, dimensions, anchor)
        da, wa = block_lengths(fields, dimensions)[0], splat(anchors.near[i])
        read_ends(dimensions, fields, start, end)
        # Of two links of one length, the later is the anchor. A link with several lanes is its own
        # mate.
        tie_limit, rate = anchor + has_twins(s, anchor), splat(rate_of_link(s, by_value, anchor))
        while j < stop:
            db = load(mates.length + j)
            wab = (
                gap(dimensions, mates.points + j, mates.stride, start)
                + gap(dimensions, mates.points + dimensions * mates.stride + j, mates.stride, end)
            )
            least_routes(
                any_position, splat(d1), splat(da), db, wa, load(mates.near + j), wab, &a_first,
                &b_first,
            )
            paid = add_product(splat(margin), rate, splat(d1 + da) + db)
            mask = at_most(least(a_first, b_first), paid) & at_most(db, splat(da))
            mask &= ~at_most(splat(da), db) | below(mates.link + j, tie_limit)
            if is_dated:
                mask &= share_a_bit(mates.date_bits + j, s.dates.tallies[0][anchor].date_bits)
            if mask:
                store(routes[0], a_first)
                store(routes[1], b_first)
                if by_value and to_beat.value:
                    mask &= at_most(least(a_first, b_first), add_product(
                        splat(margin), own_rates(&to_beat, mates.loads + j), splat(d1 + da) + db
                    ))
            while mask:
                at, mask = lowest_bit(mask), mask & mask - 1
                if not s.conditions.minds_pairs or may_pair(
                    s, &anchors.outline[i], &asked.outline[mates.number[j + at]]
                ):
                    if is_dated:
                        bound_runs(s, anchor, mates.link[j + at])
                    add_mixed_prospects(
                        s, anchor, mates.link[j + at], routes[0][at], routes[1][at],
                        d1 + da + mates.length[j + at],
                    )
                    rate, to_beat = splat(rate_of_link(s, by_value, anchor)), worth_to_beat(s)
            j += WIDTH
        if halted(s):
            return
