# Mixed loads. docs/bounds.md proves each named bound.
#
# Lanes are loaded in order and unloaded in reverse. With w(a, b) the way between two lanes' origins
# plus the way between their ends, the route of (a, b, c) is w(a, b) + w(b, c) + c's length, and at
# reduction rate r it may be r times the sum of the lengths. For a candidate, `near` is w to the
# client in gaps, and `far` is the least route that holds both of them.
#
# Of two partners, the longer is the *anchor* and the other its *mate*.

cdef double ONE_WALK_RATE = 0.6

cdef struct MixedBound:
    float start[LANDMARKS]
    float end[LANDMARKS]
    # Nesting: the route is at least near plus the span of the inner of the two, the gap between
    # its ends. Without a matrix its whole length counts. `client_span` is infinite when the client
    # must be the outer one.
    float client_span
    # Anchor and Mate: that route is at most per_km * length + reach, and the length is in range.
    float per_km, reach, shortest, longest, margin


cdef inline int route_is_paid(const MixedBound* bound, f8 route, f8 length) noexcept nogil:
    return at_most(route, add_product(splat(bound.reach), splat(bound.per_km), length))


cdef inline int mixed_boxes_pass(
    const void* given, int dimensions, const float* node
) noexcept nogil:
    cdef const MixedBound* bound = <const MixedBound*>given
    cdef f8 near = (
        least_gap(dimensions, box_low(node, dimensions, ORIGIN), bound.start)
        + least_gap(dimensions, box_low(node, dimensions, DESTINATION), bound.end)
    )
    cdef f8 shortest = load(box_least_span(node, dimensions))
    cdef f8 excess = load(box_excess(node, dimensions))
    cdef f8 longest = least(splat(bound.longest), load(box_longest(node, dimensions)))
    cdef int in_range = (
        at_most(shortest, splat(bound.longest + bound.margin))
        & at_most(splat(bound.shortest), longest)
    )
    # A link's length is at most its span plus the box's excess, and the bound is concave in the
    # span, so a link can pass only if the box's shortest or longest span would.
    cdef int inside = in_range & (
        route_is_paid(bound, near + shortest, least(shortest + excess, longest))
        | route_is_paid(bound, near + most(longest - excess, shortest), longest)
    )
    if bound.client_span == INFINITY:
        return inside
    cdef int outside = (
        in_range & ~inside & route_is_paid(bound, near + splat(bound.client_span), longest)
    )
    if outside and dimensions == 3:
        outside &= may_pass_by(bound, node)
    return inside | outside


cdef inline int may_pass_by(const MixedBound* bound, const float* node) noexcept nogil:
    """Tangent: a lane that starts nearer to the client is shorter for it, and so pays for less."""
    cdef const float* low
    cdef f8[2][3] half, away  # by end: half the box's size, and its middle seen from the client
    cdef f8[2] per_km
    cdef f8[3] along, spread
    cdef f8 middle, pull, margin = splat(bound.margin), route = splat(bound.client_span)
    cdef int end, axis
    for end in range(2):
        low = box_low(node, 3, end)
        for axis in range(3):
            half[end][axis] = splat(0.5) * (
                load(field(box_high(low, 3), axis)) - load(field(low, axis))
            )
            middle = load(field(low, axis)) + half[end][axis]
            away[end][axis] = middle - splat(bound.end[axis] if end else bound.start[axis])
            along[axis] = along[axis] - middle if end else middle
            spread[axis] = spread[axis] + half[end][axis] if end else half[end][axis]
        middle = length_of(away[end][0], away[end][1], away[end][2])
        route, per_km[end] = route + middle, splat(1) / (middle + margin)
    cdef f8 length = length_of(along[0], along[1], along[2]) + margin, per_length = splat(1) / length
    for axis in range(3):
        pull = splat(bound.per_km) * per_length * along[axis]
        route = route - half[0][axis] * size_of(away[0][axis] * per_km[0] - pull)
        route = route - half[1][axis] * size_of(away[1][axis] * per_km[1] + pull)
        length = add_product(length, splat(0.5) * per_length, spread[axis] * spread[axis])
    return route_is_paid(
        bound, route - splat(4 * bound.margin), length * splat(1 + 1e-6) + load(box_excess(node, 3))
    )


cdef inline int mixed_links_pass(
    const void* given, int dimensions, const float* block, f8* near, f8* far
) noexcept nogil:
    cdef const MixedBound* bound = <const MixedBound*>given
    cdef f8 length = load(block_lengths(block, dimensions))
    near[0] = (
        gap(dimensions, block_points(block, dimensions, ORIGIN), WIDTH, bound.start)
        + gap(dimensions, block_points(block, dimensions, DESTINATION), WIDTH, bound.end)
    )
    far[0] = near[0] + least(length if dimensions == 3 else span(block), splat(bound.client_span))
    return (
        route_is_paid(bound, far[0], length)
        & at_most(splat(bound.shortest), length)
        & at_most(length, splat(bound.longest))
    )


cdef inline MixedBound mixed_bound(
    const Search* s, int times_counted, double third_km
) noexcept nogil:
    """For a sum of lengths that is the client's, so many times the lane's own, and `third_km`."""
    cdef MixedBound bound
    memcpy(bound.start, s.start, sizeof(s.start))
    memcpy(bound.end, s.end, sizeof(s.end))
    bound.client_span = INFINITY
    if s.any_position:
        bound.client_span = s.client_km if s.dimensions == 3 else point_gap(s, s.start, s.end)
    bound.shortest, bound.longest, bound.margin = 0, INFINITY, s.margin_km
    bound.per_km = times_counted * s.worst_score
    bound.reach = s.worst_score * (s.client_km + third_km) + s.margin_km
    return bound


cdef inline MixedBound partner_bound(const Search* s, double shortest, double longest) noexcept nogil:
    """For lanes in this range, beside a partner that is no longer than `longest` either."""
    cdef MixedBound bound = mixed_bound(s, 1, longest)
    # Detour: the other partner is no longer than the route, so it pays for only part of it.
    cdef double rate = s.worst_score, free_km = s.margin_km
    cdef double per_km = rate / (1 - (min(rate, 0.99) if s.any_position else rate / 2))
    if s.places.geometry == MATRIX:
        free_km += excess_within(s, longest)
    if not s.any_position:
        free_km += s.client_km / 2
    cdef double reach = per_km * (s.client_km + free_km) * (1 + 1e-6) + s.margin_km
    cdef double middle = (max(shortest, 0) + longest) / 2
    # Both bounds hold. The walk has the one that is tighter in the middle of the range.
    if rate < 0.99 and reach + per_km * middle < bound.reach + bound.per_km * middle:
        bound.per_km, bound.reach = per_km * (1 + 1e-6), reach
    bound.shortest, bound.longest = shortest, longest
    return bound


cdef void collect_mixed_lanes(
    Search* s, MixedBound bound, const Sieve* sieve, Candidates* candidates
) noexcept nogil:
    collect(s, &bound, mixed_boxes_pass, mixed_links_pass, sieve, candidates)
    if not has_twins(s, link_of(s, s.client)):
        drop_candidate(s, candidates, link_of(s, s.client))


cdef inline float mixed_key(const Search* s, float route, float separate) noexcept nogil:
    """The load's least reduction rate."""
    return (route - <float>s.margin_km) / separate


cdef inline double mixed_key_to_beat(const Search* s) noexcept nogil:
    return s.worst_score * (1 + 1e-6)


cdef void search_mixed_pairs(Search* s) noexcept nogil:
    cdef Py_ssize_t i
    cdef float separate
    collect_mixed_lanes(s, mixed_bound(s, 1, 0), &s.sieve, &s.first)
    for i in range(s.first.count):
        separate = s.client_km + link_km(s, s.first.link[i])
        add_prospect(s, mixed_key(s, s.first.far[i], separate), s.first.link[i], -1)


cdef inline float shortest_mate(const Search* s, float route, float length) noexcept nogil:
    """The length that a mate needs, for the three lanes to pay for the anchor's least route."""
    return (route - s.margin_km) / s.worst_score - s.client_km - length


cdef void search_mixed_triples(Search* s) noexcept nogil:
    cdef Py_ssize_t i
    cdef float length, shortest = INFINITY, longest = 0
    # Detour alone is tight if no lane has an excess and the rate is low. One walk then serves.
    if s.dimensions == 3 and s.worst_score < ONE_WALK_RATE:
        collect_mixed_lanes(s, partner_bound(s, 0, 1e30), &s.sieve, &s.second)
        choose_anchors(s)
    else:
        collect_mixed_lanes(s, mixed_bound(s, 2, 0), &s.sieve, &s.first)
        for i in range(s.first.count):
            length = link_km(s, s.first.link[i])
            longest = max(longest, length)
            shortest = min(shortest, shortest_mate(s, s.first.far[i], length))
        if s.first.count:
            collect_mixed_lanes(s, partner_bound(s, shortest, longest), &s.sieve, &s.second)
    if not s.first.count:
        return
    if s.second.count and s.dimensions == 3:
        join_mixed(s, 3)
    elif s.second.count:
        join_mixed(s, LANDMARKS)


cdef inline void choose_anchors(Search* s) noexcept nogil:
    """Those of the mates that pass Anchor."""
    cdef MixedBound bound = mixed_bound(s, 2, 0)
    cdef Candidates mates = s.second
    cdef Py_ssize_t i, count = 0
    cdef float length
    if not reserve_candidates(s, &s.first, mates.count):
        return
    for i in range(mates.count):
        length = block_lengths(link_fields(s, 3, mates.link[i]), 3)[0]
        s.first.link[count] = i
        count += mates.far[i] <= bound.reach + bound.per_km * length
    for i in range(count):
        copy_candidate(s, &mates, s.first.link[i], &s.first, i)
    s.first.count = count


cdef inline void least_routes(
    bint any_position, f8 d1, f8 da, f8 db, f8 wa, f8 wb, f8 wab, f8* a_first, f8* b_first
) noexcept nogil:
    """With either partner loaded before the other. In any position, both are the best order's."""
    a_first[0], b_first[0] = wab + wa + db, wab + wb + da
    if any_position:
        a_first[0] = b_first[0] = least(
            least(a_first[0], b_first[0]), least(wa + wb + least(da, db), wab + least(wa, wb) + d1)
        )


cdef inline void add_mixed_prospects(
    Search* s, int32_t a, int32_t b, float a_first, float b_first, float separate
) noexcept nogil:
    cdef float key = mixed_key(s, a_first, separate)
    if a == b and not has_twins(s, a):
        return
    if not key > mixed_key_to_beat(s):
        add_prospect(s, key, a, b)
    key = mixed_key(s, b_first, separate)
    if not (s.any_position or a == b or key > mixed_key_to_beat(s)):
        add_prospect(s, key, b, a)


cdef inline void join_mixed(Search* s, int dimensions) noexcept nogil:
    """Pair each anchor with the mates of fitting length, in all orders at once."""
    cdef const Candidates* anchors = &s.first
    cdef const Candidates* asked = &s.second
    cdef Strips mates
    cdef Py_ssize_t i, j, stop
    cdef int mask, at
    cdef int32_t anchor, mate, number
    cdef const float* fields
    cdef float[LANDMARKS] start = NO_POINT, end = NO_POINT
    cdef float[2][WIDTH] routes
    cdef float da, shortest, d1 = s.client_km, margin = s.margin_km
    cdef f8 wab, db, a_first, b_first
    if not lay_out_strips(
        s, asked, dimensions, length_field(dimensions), point_field(dimensions, ORIGIN),
        2 * dimensions, &mates,
    ):
        return
    for i in range(anchors.count):
        anchor = anchors.link[i]
        fields = link_fields(s, dimensions, anchor)
        da = block_lengths(fields, dimensions)[0]
        shortest = shortest_mate(s, anchors.far[i], da)
        if shortest > da:
            continue
        if halted(s):
            return
        read_ends(s, dimensions, fields, start, end)
        j, stop = window_start(&mates, shortest), window_stop(&mates, da)
        while j < stop:
            db = load(mates.length + j)
            wab = (
                gap(dimensions, mates.points + j, mates.stride, start)
                + gap(dimensions, mates.points + dimensions * mates.stride + j, mates.stride, end)
            )
            least_routes(
                s.any_position, splat(d1), splat(da), db, splat(anchors.near[i]),
                load(mates.near + j), wab, &a_first, &b_first,
            )
            mask = at_most(db, splat(da)) & at_most(
                least(a_first, b_first),
                add_product(splat(margin), splat(s.worst_score), splat(d1 + da) + db),
            )
            if mask:
                store(routes[0], a_first)
                store(routes[1], b_first)
            while mask:
                at, mask = lowest_bit(mask), mask & mask - 1
                number = mates.number[j + at]
                mate = asked.link[number]
                # Two links of one length would each be the other's anchor.
                if (mates.length[j + at] < da or mate <= anchor) and (
                    not s.minds_pairs or may_pair(s, &anchors.outline[i], &asked.outline[number])
                ):
                    add_mixed_prospects(
                        s, anchor, mate, routes[0][at], routes[1][at],
                        d1 + da + mates.length[j + at],
                    )
            j += WIDTH
