# Walks the tree once for each rare lane, to find the third lane of its matches with the client.
# rarity.pxi says which lanes are rare.
#
# Fields: client, first, index, prospects, query, ranking, rare, round, second
# Parts: conditions/partners, conditions/rarity, conditions/sieve, method/mixed,
#     method/mixed_bounds, method/tour_bounds, ranking/keys, ranking/km_saved, ranking/prospects,
#     tree/lanes, tree/walk

from libc.stdint cimport int32_t

from lanematch_kernel.index._layout cimport (
    DESTINATION, LANDMARKS, ORIGIN, WIDTH, block_lengths, block_points, box_excess, box_least_span,
    box_longest, box_low,
)
from lanematch_kernel.search.vector cimport (
    add_product, at_most, f8, gap, least, least_gap, load, most, splat,
)


cdef bint probe_rare_lanes(Search* s) noexcept nogil:
    """When every match must contain one of a few lanes, search for the third lane of each of those
    separately. False if there are too many for that to pay.
    """
    s.rare.probes = probe_mixed_loads(s) if s.query.mixed else probe_triangles(s)
    return s.rare.probes


cdef bint keep_rare_lanes(const Search* s, Candidates* candidates) noexcept nogil:
    candidates.count = put_rare_first(s, candidates)
    return candidates.count <= MOST_PROBES


cdef bint probe_triangles(Search* s) noexcept nogil:
    cdef Py_ssize_t i
    cdef int near_end
    cdef Sieve sieve
    for near_end in range(2):
        collect_tour_lanes(s, tour_bound(s), near_end, &s.rare.lanes.sieve, &s.first)
        if not keep_rare_lanes(s, &s.first):
            s.ranking.found = s.prospects.count = 0  # the join will find them again
            return False
        for i in range(s.first.count):
            if s.round.crowded or halted(s):
                return True
            sieve = narrowed(s, s.client.sieve, s.first.outline[i])
            if drop_classes(s, &sieve):
                probe_triangle(s, i, near_end == ORIGIN, &sieve)
    return True


cdef void probe_triangle(
    Search* s, Py_ssize_t rare, bint is_second, const Sieve* sieve
) noexcept nogil:
    """Find the third lanes that close a triangular tour, given the lane being matched and one fixed
    partner. Those two are treated as one long lane that needs a return trip.
    """
    cdef TourBound bound = tour_bound(s)
    cdef int32_t link = s.first.link[rare], other
    cdef float near = s.first.near[rare], length = link_km(s, link), key
    cdef float[LANDMARKS] start = NO_POINT, end = NO_POINT
    cdef Py_ssize_t i
    read_ends(s.index.dimensions, link_fields(s, s.index.dimensions, link), start, end)
    bound.near_end, bound.far_weight = ORIGIN, 1
    bound.reach = bound.paid + bound.p * length - near
    bound.closure -= length + near
    bound.paying_km, bound.spare = s.client.km + length, bound.spare - near
    bound.to_beat.most_loads = min(bound.to_beat.most_loads, link_loads(s, link))
    if is_second:
        collect_between(s, bound, end, s.client.start, sieve, &s.second)
    else:
        collect_between(s, bound, s.client.end, start, sieve, &s.second)
    for i in range(s.second.count):
        other = s.second.link[i]
        # A pair of two rare lanes is added only once, when the tour's second lane probes.
        if may_pair(s, &s.first.outline[rare], &s.second.outline[i]) and (
            is_second or not is_rare(s, &s.rare.lanes, &s.second, i)
        ):
            key = tour_key(
                s, near + s.second.near[i] + s.second.far[i],
                s.client.km + length + link_km(s, other),
            )
            add_prospect(s, key, link if is_second else other, other if is_second else link)


cdef struct LoadBound:
    # The client and the rare lane: their ends, their lengths, and the w of mixed_bounds.pxi.
    float starts[2][LANDMARKS]
    float ends[2][LANDMARKS]
    float client_km, rare_km, w
    float rate, margin
    Worth to_beat
    bint any_position


cdef inline int load_is_paid(
    const LoadBound* bound, const float* loads, const f8* w, f8 length, f8* rare_first,
    f8* other_first,
) noexcept nogil:
    cdef f8 rate = splat(bound.rate)
    if loads != NULL:
        rate = least(own_rates(&bound.to_beat, loads), rate)
    least_routes(
        bound.any_position, splat(bound.client_km), splat(bound.rare_km), length, splat(bound.w),
        w[0], w[1], rare_first, other_first,
    )
    return at_most(
        least(rare_first[0], other_first[0]),
        add_product(splat(bound.margin), rate, splat(bound.client_km + bound.rare_km) + length),
    )


cdef inline int load_boxes_pass(
    const void* given, int dimensions, const float* node, const float* loads
) noexcept nogil:
    cdef const LoadBound* bound = <const LoadBound*>given
    cdef f8[2] w
    cdef f8 rare_first, other_first
    cdef int i
    for i in range(2):
        w[i] = (
            least_gap(dimensions, box_low(node, dimensions, ORIGIN), bound.starts[i])
            + least_gap(dimensions, box_low(node, dimensions, DESTINATION), bound.ends[i])
        )
    # Overhang: past these lengths, a lane adds more to the route than it pays for.
    cdef f8 past_client = w[0] + splat(bound.client_km), past_rare = w[1] + splat(bound.rare_km)
    cdef f8 useful = least(past_client, past_rare)
    if bound.any_position:
        useful = most(past_client, past_rare)
    cdef f8 shortest = load(box_least_span(node, dimensions))
    useful = most(useful + load(box_excess(node, dimensions)), shortest)
    cdef f8 longest = least(useful, load(box_longest(node, dimensions)))
    # What is left unpaid is concave in the length, so it is least at one end of the range.
    return (
        load_is_paid(bound, loads, w, shortest, &rare_first, &other_first)
        | load_is_paid(bound, loads, w, longest, &rare_first, &other_first)
    )


cdef inline int load_links_pass(
    const void* given, int dimensions, const float* block, const float* loads, f8* near, f8* far
) noexcept nogil:
    cdef const LoadBound* bound = <const LoadBound*>given
    cdef f8 length = load(block_lengths(block, dimensions))
    cdef f8[2] w
    cdef int i
    for i in range(2):
        w[i] = (
            gap(dimensions, block_points(block, dimensions, ORIGIN), WIDTH, bound.starts[i])
            + gap(dimensions, block_points(block, dimensions, DESTINATION), WIDTH, bound.ends[i])
        )
    return load_is_paid(bound, loads, w, length, near, far)


cdef bint probe_mixed_loads(Search* s) noexcept nogil:
    cdef Py_ssize_t i
    cdef Sieve sieve
    cdef MixedBound bound = partner_bound(s, 0, s.index.longest_km * ROUND_UP)
    collect_mixed_lanes(s, bound, &s.rare.lanes.sieve, &s.first)
    if not keep_rare_lanes(s, &s.first):
        return False
    for i in range(s.first.count):
        if s.round.crowded or halted(s):
            break
        sieve = narrowed(s, s.client.sieve, s.first.outline[i])
        if drop_classes(s, &sieve):
            probe_mixed_load(s, i, &sieve)
    return True


cdef void probe_mixed_load(Search* s, Py_ssize_t rare, const Sieve* sieve) noexcept nogil:
    cdef LoadBound bound
    cdef int32_t link = s.first.link[rare], other, own = link_of(s, s.client.lane)
    cdef Py_ssize_t i
    read_ends(
        s.index.dimensions, link_fields(s, s.index.dimensions, own), bound.starts[0], bound.ends[0]
    )
    read_ends(
        s.index.dimensions, link_fields(s, s.index.dimensions, link), bound.starts[1], bound.ends[1]
    )
    bound.client_km, bound.rare_km, bound.w = s.client.km, link_km(s, link), s.first.near[rare]
    bound.rate, bound.any_position = rate_of_link(s, s.client.by_value, link), s.query.any_position
    bound.margin, bound.to_beat = s.index.margin_km, worth_to_beat(s)
    collect(s, &bound, load_boxes_pass, load_links_pass, sieve, &s.second)
    for i in range(s.second.count):
        other = s.second.link[i]
        # A pair of two rare lanes is added only once, when the later link probes.
        if may_pair(s, &s.first.outline[rare], &s.second.outline[i]) and (
            other < link + has_twins(s, link) or not is_rare(s, &s.rare.lanes, &s.second, i)
        ):
            add_mixed_prospects(
                s, link, other, s.second.near[i], s.second.far[i],
                s.client.km + bound.rare_km + link_km(s, other),
            )
