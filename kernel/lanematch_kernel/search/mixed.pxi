# Mixed loads. docs/bounds.md proves each named bound.
#
# Lanes are loaded in order and unloaded in reverse. With w(a, b) the way between two lanes' origins
# plus the way between their ends, the route of (a, b, c) is w(a, b) + w(b, c) + c's length, and at
# reduction rate r it may be r times the sum of the lengths. For a candidate, `near` is w to the
# client in gaps, and `far` is the least route that holds both of them.
#
# Of two partners, the longer is the *anchor* and the other its *mate*.

cdef struct MixedBound:
    float start[LANDMARKS]
    float end[LANDMARKS]
    # Nesting: the route is at least near plus the span of the inner of the two, the gap between
    # its ends. `client_span` is infinite when the client must be the outer one.
    float client_span
    # Anchor and Mate: that route is at most per_km * length + reach, and the length is in range.
    float per_km, reach, shortest, longest, margin


cdef inline f8 least_route(const MixedBound* bound, f8 near, f8 own_span) noexcept nogil:
    return near + least(own_span, splat(bound.client_span))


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
    # A link's length is at most its span plus the box's excess, and the bound is concave in the
    # span, so a link can pass only if the box's shortest or longest span would.
    cdef int in_range = (
        at_most(shortest, splat(bound.longest + bound.margin))
        & at_most(splat(bound.shortest), longest)
    )
    return in_range & (
        route_is_paid(bound, least_route(bound, near, shortest), least(shortest + excess, longest))
        | route_is_paid(bound, least_route(bound, near, most(longest - excess, shortest)), longest)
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
    far[0] = least_route(bound, near[0], span(dimensions, block))
    return (
        route_is_paid(bound, far[0], length)
        & at_most(splat(bound.shortest), length)
        & at_most(length, splat(bound.longest))
    )


cdef void collect_mixed_lanes(
    Search* s, int times_counted, double third_km, float shortest, float longest,
    Candidates* candidates,
) noexcept nogil:
    """The links that pass when the sum of lengths is the client's, theirs and `third_km`."""
    cdef MixedBound bound
    memcpy(bound.start, s.start, sizeof(s.start))
    memcpy(bound.end, s.end, sizeof(s.end))
    bound.client_span = point_gap(s, s.start, s.end) if s.any_position else INFINITY
    bound.shortest, bound.longest, bound.margin = shortest, longest, s.margin_km
    bound.per_km = times_counted * s.worst_score
    bound.reach = s.worst_score * (s.client_km + third_km) + s.margin_km
    collect(s, &bound, mixed_boxes_pass, mixed_links_pass, candidates)
    if not has_twins(s, link_of(s, s.client)):
        drop_candidate(candidates, link_of(s, s.client))


cdef inline double detour_km(const Search* s, Ends outer, Ends inner) noexcept nogil:
    return km(s, outer.origin, inner.origin) + km(s, inner.destination, outer.destination)


cdef void search_mixed_pairs(Search* s) noexcept nogil:
    cdef Match match = NO_MATCH
    cdef Py_ssize_t i
    cdef Ends lane
    cdef double length, inside, outside = INFINITY
    collect_mixed_lanes(s, 1, 0, 0, INFINITY, &s.first)
    for i in range(s.first.count):
        if s.first.far[i] > s.margin_km + s.worst_score * (
            s.client_km + link_km(s, s.first.link[i])
        ):
            continue
        lane = link_ends(s, s.first.link[i])
        length = lane_km(s, lane)
        inside = detour_km(s, s.client_ends, lane) + length
        if s.any_position:
            outside = detour_km(s, lane, s.client_ends) + s.client_km
        match.total_km = min(inside, outside)
        match.score = match.total_km / (s.client_km + length)
        if match.score <= s.worst_score:
            offer_link(s, match, (inside <= outside) | (outside <= inside) << 2, s.first.link[i])


cdef inline float shortest_mate(const Search* s, float route, float length) noexcept nogil:
    """The length that a mate needs, for the three lanes to pay for the anchor's least route."""
    return (route - s.margin_km) / s.worst_score - s.client_km - length


cdef void search_mixed_triples(Search* s) noexcept nogil:
    cdef Py_ssize_t i
    cdef float length, shortest = INFINITY, longest = 0
    collect_mixed_lanes(s, 2, 0, 0, INFINITY, &s.first)
    if not s.first.count:
        return
    for i in range(s.first.count):
        length = link_km(s, s.first.link[i])
        longest = max(longest, length)
        shortest = min(shortest, shortest_mate(s, s.first.far[i], length))
    collect_mixed_lanes(s, 1, longest, shortest, longest, &s.second)
    if not s.second.count:
        return
    if s.dimensions == 3:
        join_mixed(s, 3)
    else:
        join_mixed(s, LANDMARKS)


cdef inline bint has_twins(const Search* s, int32_t link) noexcept nogil:
    return members_of(s, link).count > 1


cdef inline void join_mixed(Search* s, int dimensions) noexcept nogil:
    """Pair each anchor with the mates of fitting length, in all orders at once."""
    cdef Strips mates
    cdef Py_ssize_t i, j, stop
    cdef int mask
    cdef const float* fields
    cdef float[LANDMARKS] start = NO_POINT, end = NO_POINT
    cdef float wa, da, shortest, d1 = s.client_km, margin = s.margin_km
    cdef f8 wb, wab, db, route
    if not lay_out_strips(
        s, &s.second, dimensions, length_field(dimensions), point_field(dimensions, ORIGIN),
        2 * dimensions, &mates,
    ):
        return
    for i in range(s.first.count):
        fields = link_fields(s, dimensions, s.first.link[i])
        wa, da = s.first.near[i], block_lengths(fields, dimensions)[0]
        shortest = shortest_mate(s, s.first.far[i], da)
        if shortest > da:
            continue
        if halted(s):
            return
        read_ends(s, dimensions, fields, start, end)
        j, stop = window_start(&mates, shortest), window_stop(&mates, da)
        while j < stop:
            wb, db = load(mates.near + j), load(mates.length + j)
            wab = (
                gap(dimensions, mates.points + j, mates.stride, start)
                + gap(dimensions, mates.points + dimensions * mates.stride + j, mates.stride, end)
            )
            route = wab + least(splat(wa) + db, wb + splat(da))
            if s.any_position:
                route = least(
                    route, least(splat(wa) + wb + db, wab + least(splat(wa), wb) + splat(d1))
                )
            mask = at_most(db, splat(da)) & at_most(
                route, add_product(splat(margin), splat(s.worst_score), splat(d1 + da) + db)
            )
            if mask:
                try_mixed_triples(s, s.first.link[i], mates.link + j, mask)
            j += WIDTH


cdef void try_mixed_triples(
    Search* s, int32_t anchor, const int32_t* mates, int mask
) noexcept nogil:
    cdef int32_t mate
    while mask:
        mate = mates[lowest_bit(mask)]
        mask &= mask - 1
        if mate == anchor and not has_twins(s, mate):
            continue
        # Two links of one length would each be the other's anchor.
        if mate <= anchor or link_km(s, mate) < link_km(s, anchor):
            try_mixed_triple(s, anchor, mate)


cdef inline void try_mixed_triple(Search* s, int32_t anchor, int32_t mate) noexcept nogil:
    cdef Ends[3] lanes = [s.client_ends, link_ends(s, anchor), link_ends(s, mate)]
    cdef double[3] length = [s.client_km, lane_km(s, lanes[1]), lane_km(s, lanes[2])]
    cdef double[3][3] detour
    cdef double[6] route
    # The sum must not depend on which partner is the anchor, even where it is rounded.
    cdef double shortest = INFINITY, separate = length[0] + (length[1] + length[2])
    cdef int i, j, orders = 0
    for i in range(3):
        for j in range(i):
            detour[i][j] = detour[j][i] = detour_km(s, lanes[j], lanes[i])
            if s.places.geometry == MATRIX:
                detour[i][j] = detour_km(s, lanes[i], lanes[j])
    if not s.any_position:
        offer_route(
            s, detour[0][1] + detour[1][2] + length[2], separate, CLIENT_FIRST, anchor, mate
        )
        if mate != anchor:
            offer_route(
                s, detour[0][2] + detour[2][1] + length[1], separate, CLIENT_FIRST, mate, anchor
            )
        return
    for i in range(6):
        route[i] = (
            detour[ORDERS[i][0]][ORDERS[i][1]] + detour[ORDERS[i][1]][ORDERS[i][2]]
            + length[ORDERS[i][2]]
        )
        shortest = min(shortest, route[i])
    for i in range(6):
        orders |= (route[i] == shortest) << i
    offer_route(s, shortest, separate, orders, anchor, mate)


cdef inline void offer_route(
    Search* s, double route, double separate, int orders, int32_t link, int32_t other_link
) noexcept nogil:
    cdef Match match = NO_MATCH
    match.total_km, match.score = route, route / separate
    if match.score <= s.worst_score:
        offer_links(s, match, orders, link, other_link)
