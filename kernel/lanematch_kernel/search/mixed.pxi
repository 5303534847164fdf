# Mixed loads. docs/bounds.md proves each named bound.
#
# Lanes are loaded in order and unloaded in reverse. With w(a, b) the way between two lanes' origins
# plus the way between their ends, the route of (a, b, c) is w(a, b) + w(b, c) + c's length, and at
# reduction rate r it may be r times the sum of the lengths. For a candidate, `near` is w to the
# client in gaps, and `far` is its span, the gap between its own ends.

cdef struct MixedBound:
    float start[8]
    float end[8]
    # Nesting: route_weight * (near + min(span, outer_span)) <= r * (length + excess) + reach.
    # The route is at least near plus the inner lane's span, and the third lane is no longer than
    # the route plus its excess. `excess` is the candidate's own, held between the two below.
    float route_weight, outer_span, r, reach, least_excess, most_excess


cdef inline int within_mixed_bound(
    const MixedBound* bound, f8 near, f8 shortest, f8 longest, f8 excess
) noexcept nogil:
    excess = least(most(excess, splat(bound.least_excess)), splat(bound.most_excess))
    return at_most(
        splat(bound.route_weight) * (near + least(shortest, splat(bound.outer_span))),
        add_product(splat(bound.reach), splat(bound.r), longest + excess),
    )


cdef inline int mixed_boxes_pass(const void* given, int dimensions, const float* node) noexcept nogil:
    cdef const MixedBound* bound = <const MixedBound*>given
    cdef const float* lengths = node + 32 * dimensions
    cdef f8 near = (
        least_gap(dimensions, node, bound.start)
        + least_gap(dimensions, node + 16 * dimensions, bound.end)
    )
    cdef f8 longest = load(lengths), shortest = load(lengths + 8), excess = load(lengths + 16)
    # A link's length is at most its span plus the excess, and the bound is concave in the
    # span, so a link can pass only if the box's shortest or longest span would.
    return (
        within_mixed_bound(bound, near, shortest, least(shortest + excess, longest), excess)
        | within_mixed_bound(bound, near, most(longest - excess, shortest), longest, excess)
    )


cdef inline int mixed_links_pass(
    const void* given, int dimensions, const float* block, f8* near, f8* far
) noexcept nogil:
    cdef const MixedBound* bound = <const MixedBound*>given
    cdef f8 length = load(block + 16 * dimensions)
    near[0] = (
        gap(dimensions, block, 8, bound.start)
        + gap(dimensions, block + 8 * dimensions, 8, bound.end)
    )
    far[0] = span(dimensions, block)
    return within_mixed_bound(bound, near[0], far[0], length, length - far[0])


cdef void collect_mixed_lanes(Search* s) noexcept nogil:
    cdef MixedBound bound
    cdef Py_ssize_t i
    cdef float length, excess = 0
    memcpy(bound.start, s.start, sizeof(s.start))
    memcpy(bound.end, s.end, sizeof(s.end))
    bound.r, bound.reach = s.worst_score, s.worst_score * s.client_km + s.margin_km
    bound.outer_span = point_gap(s, s.start, s.end) if s.any_position else INFINITY
    if s.size == 2:
        bound.route_weight, bound.least_excess, bound.most_excess = 1, 0, 0
        collect(s, &bound, mixed_boxes_pass, mixed_links_pass, &s.first)
        return
    # Of two partners, the one with the greater excess passes on its own excess. So a guess at the
    # third lane's excess is safe once no candidate exceeds it.
    bound.route_weight, bound.most_excess = 1 - s.worst_score, INFINITY
    bound.least_excess = s.margin_km
    if s.sites.geometry == SPHERE:
        bound.least_excess += excess_within(s, s.client_km)
    while True:
        collect(s, &bound, mixed_boxes_pass, mixed_links_pass, &s.first)
        for i in range(s.first.count):
            length = link_fields(s, s.first.link[i])[16 * s.dimensions]
            excess = max(excess, length - s.first.far[i])
        if excess <= bound.least_excess or bound.least_excess == bound.most_excess:
            return
        bound.least_excess = bound.most_excess = excess


cdef inline float point_gap(const Search* s, const float* a, const float* b) noexcept nogil:
    cdef double total = 0
    cdef int i
    for i in range(s.dimensions):
        if s.dimensions == 3:
            total += (a[i] - b[i]) * (a[i] - b[i])
        else:
            total = max(total, (a[i] - b[i]) * (a[i] - b[i]))
    return sqrt(total)


cdef inline double detour_km(const Search* s, int32_t outer, int32_t inner) noexcept nogil:
    return (
        km(s, s.origin[outer], s.origin[inner]) + km(s, s.destination[inner], s.destination[outer])
    )


cdef inline double lane_km(const Search* s, int32_t lane) noexcept nogil:
    return km(s, s.origin[lane], s.destination[lane])


cdef void search_mixed_pairs(Search* s) noexcept nogil:
    cdef Match match = NO_MATCH
    cdef Py_ssize_t i
    cdef int32_t lane
    cdef double length, inside, outside = INFINITY
    collect_mixed_lanes(s)
    for i in range(s.first.count):
        lane = first_lane(s, s.first.link[i])
        length = lane_km(s, lane)
        inside = detour_km(s, s.client, lane) + length
        if s.any_position:
            outside = detour_km(s, lane, s.client) + s.client_km
        match.total_km = min(inside, outside)
        match.score = match.total_km / (s.client_km + length)
        if match.score <= s.worst_score:
            offer_link(
                s, match, (inside <= outside) | (outside <= inside) << 2, s.first.link[i]
            )


cdef void search_mixed_triples(Search* s) noexcept nogil:
    cdef Py_ssize_t i, j, field, count, stride
    cdef int mask, dimensions = s.dimensions
    cdef const float* fields
    cdef float[8] start, end
    cdef float w2, d2, d1 = s.client_km, margin = s.margin_km
    cdef f8 w3, w23, d3, route
    collect_mixed_lanes(s)
    count = s.first.count
    stride = count + 8
    if not count or not reserve_columns(s, (2 * dimensions + 1) * stride):
        return
    cdef float* columns = s.columns
    for i in range(count):
        fields = link_fields(s, s.first.link[i])
        for field in range(2 * dimensions + 1):
            columns[field * stride + i] = fields[8 * field]
    pad_columns(columns, 2 * dimensions + 1, stride)
    cdef const float* lengths = columns + 2 * dimensions * stride
    for i in range(count):
        w2, d2 = s.first.near[i], lengths[i]
        if not s.any_position:
            # Middle: the inner lane's route is at least this lane's span, and it pays back at
            # most r of that.
            if w2 + (1 - s.worst_score) * s.first.far[i] > s.worst_score * (d1 + d2) + margin:
                continue
            if s.sites.geometry == MATRIX:
                w2 = detour_km(s, s.client, first_lane(s, s.first.link[i]))
        if halted(s):
            return
        fields = link_fields(s, s.first.link[i])
        read_point(s, fields, start)
        read_point(s, fields + 8 * dimensions, end)
        j = i if s.any_position else 0
        while j < count:
            d3 = load(lengths + j)
            w23 = (
                gap(dimensions, columns + j, stride, start)
                + gap(dimensions, columns + dimensions * stride + j, stride, end)
            )
            route = splat(w2) + w23 + d3
            if s.any_position:
                w3 = load(s.first.near + j)
                route = least(
                    least(splat(w2) + w3 + least(splat(d2), d3), w23 + w3 + splat(min(d1, d2))),
                    least(splat(w2 + d1) + w23, route),
                )
            mask = at_most(
                route, add_product(splat(margin), splat(s.worst_score), splat(d1 + d2) + d3)
            )
            if mask:
                try_mixed_triples(s, s.first.link[i], s.first.link + j, mask)
            j += 8


cdef void try_mixed_triples(Search* s, int32_t link, const int32_t* others, int mask) noexcept nogil:
    cdef Match match = NO_MATCH
    cdef int32_t other
    cdef int32_t[3] lanes = [s.client, first_lane(s, link), -1]
    cdef double[3] length = [s.client_km, lane_km(s, lanes[1]), 0]
    cdef double outer_detour = detour_km(s, s.client, lanes[1])
    cdef int orders = CLIENT_FIRST
    while mask:
        other = others[lowest_bit(mask)]
        mask &= mask - 1
        if other == link and s.first_member[link + 1] - s.first_member[link] == 1:
            continue
        lanes[2] = first_lane(s, other)
        length[2] = lane_km(s, lanes[2])
        if s.any_position:
            orders = shortest_orders(s, lanes, length, &match.total_km)
        else:
            match.total_km = outer_detour + detour_km(s, lanes[1], lanes[2]) + length[2]
        match.score = match.total_km / (length[0] + length[1] + length[2])
        if match.score <= s.worst_score:
            offer_links(s, match, orders, link, other)


cdef int shortest_orders(
    const Search* s, const int32_t* lanes, const double* length, double* shortest
) noexcept nogil:
    """The set of ORDERS that give the shortest route."""
    cdef double[3][3] detour
    cdef double route
    cdef int i, j, orders = 0
    for i in range(3):
        for j in range(3):
            if j > i or (j < i and s.sites.geometry == MATRIX):
                detour[i][j] = detour_km(s, lanes[i], lanes[j])
            elif j < i:
                detour[i][j] = detour[j][i]
    shortest[0] = INFINITY
    for i in range(6):
        route = (
            detour[ORDERS[i][0]][ORDERS[i][1]] + detour[ORDERS[i][1]][ORDERS[i][2]]
            + length[ORDERS[i][2]]
        )
        if route < shortest[0]:
            shortest[0], orders = route, 0
        if route == shortest[0]:
            orders |= 1 << i
    return orders
