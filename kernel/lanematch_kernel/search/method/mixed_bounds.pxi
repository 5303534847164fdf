# The bounds for mixed loads. docs/bounds.md proves each named bound.
#
# Lanes are loaded in order and unloaded in reverse. With w(a, b) the way between two lanes' origins
# plus the way between their ends, the route of (a, b, c) is w(a, b) + w(b, c) + c's length, and at
# reduction rate r it may be r times the sum of the lengths. For a candidate, `near` is w to the
# client in gaps, and `far` is the least route that holds both of them.
#
# Of two partners, the longer is the *anchor* and the other its *mate*.
#
# Fields: client, index, query, ranking
# Parts: ranking/km_saved, tree/candidates, tree/lanes, tree/walk

from libc.math cimport INFINITY
from libc.string cimport memcpy

from lanematch_kernel.index._distance cimport MATRIX
from lanematch_kernel.index._layout cimport (
    DESTINATION, LANDMARKS, ORIGIN, WIDTH, block_lengths, block_points, box_excess, box_high,
    box_least_span, box_longest, box_low, field,
)
from lanematch_kernel.search.vector cimport (
    add_product, at_most, f8, gap, least, least_gap, length_of, load, most, size_of, span, splat,
)

cdef struct MixedBound:
    float start[LANDMARKS]
    float end[LANDMARKS]
    # Nesting: the route is at least near plus the span of the inner of the two, the gap between
    # its ends. Without a matrix its whole length counts. `client_span` is infinite when the client
    # must be the outer one.
    float client_span
    # Anchor and Mate: that route is at most per_km * length + reach, and the length is in range.
    float per_km, reach, shortest, longest, margin
    # Own rate: `per_km` and `reach` shrink with it. They were worked out for 1 / `per_rate`.
    Worth to_beat
    float per_rate

cdef struct Pay:
    f8 per_km, reach


cdef inline Pay pay_of(const MixedBound* bound, const float* loads) noexcept nogil:
    cdef Pay pay
    cdef f8 share
    pay.per_km, pay.reach = splat(bound.per_km), splat(bound.reach)
    if loads != NULL:
        share = least(own_rates(&bound.to_beat, loads) * splat(bound.per_rate), splat(1))
        pay.per_km = share * pay.per_km
        pay.reach = add_product(splat(bound.margin), share, pay.reach)
    return pay


cdef inline int route_is_paid(const Pay* pay, f8 route, f8 length) noexcept nogil:
    return at_most(route, add_product(pay.reach, pay.per_km, length))


cdef inline int mixed_boxes_pass(
    const void* given, int dimensions, const float* node, const float* loads
) noexcept nogil:
    cdef const MixedBound* bound = <const MixedBound*>given
    cdef Pay pay = pay_of(bound, loads)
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
        route_is_paid(&pay, near + shortest, least(shortest + excess, longest))
        | route_is_paid(&pay, near + most(longest - excess, shortest), longest)
    )
    if bound.client_span == INFINITY:
        return inside
    cdef f8 route = near + splat(bound.client_span)
    if bound.per_km <= 1:  # the Overhang bound
        longest = least(route + excess, longest)
    cdef int outside = in_range & ~inside & route_is_paid(&pay, route, longest)
    if outside and dimensions == 3:
        outside &= may_pass_by(bound, &pay, node)
    return inside | outside


cdef inline int may_pass_by(
    const MixedBound* bound, const Pay* pay, const float* node
) noexcept nogil:
    """Return a mask of which of eight tree nodes may hold a longer lane whose truck could also
    carry the lane being matched. The test is the Tangent bound (docs/bounds.md).
    """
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
    cdef f8 length = length_of(along[0], along[1], along[2]) + margin
    cdef f8 per_length = splat(1) / length
    for axis in range(3):
        pull = pay.per_km * per_length * along[axis]
        route = route - half[0][axis] * size_of(away[0][axis] * per_km[0] - pull)
        route = route - half[1][axis] * size_of(away[1][axis] * per_km[1] + pull)
        length = add_product(length, splat(0.5) * per_length, spread[axis] * spread[axis])
    return route_is_paid(
        pay, route - splat(4 * bound.margin), length * splat(ROUND_UP) + load(box_excess(node, 3))
    )


cdef inline int mixed_links_pass(
    const void* given, int dimensions, const float* block, const float* loads, f8* near, f8* far
) noexcept nogil:
    cdef const MixedBound* bound = <const MixedBound*>given
    cdef Pay pay = pay_of(bound, loads)
    cdef f8 length = load(block_lengths(block, dimensions))
    near[0] = (
        gap(dimensions, block_points(block, dimensions, ORIGIN), WIDTH, bound.start)
        + gap(dimensions, block_points(block, dimensions, DESTINATION), WIDTH, bound.end)
    )
    far[0] = near[0] + least(length if dimensions == 3 else span(block), splat(bound.client_span))
    return (
        route_is_paid(&pay, far[0], length)
        & at_most(splat(bound.shortest), length)
        & at_most(length, splat(bound.longest))
    )


cdef inline MixedBound mixed_bound(
    const Search* s, int times_counted, double third_km
) noexcept nogil:
    """Return the limits on detour with which the tree is searched for a mixed load's partner lane.

    They assume that the lanes' total length is that of the lane being matched, plus `times_counted`
    times the partner's, plus `third_km`.
    """
    cdef MixedBound bound
    memcpy(bound.start, s.client.start, sizeof(s.client.start))
    memcpy(bound.end, s.client.end, sizeof(s.client.end))
    bound.client_span = INFINITY
    if s.query.any_position:
        bound.client_span = (
            s.client.km if s.index.dimensions == 3 else point_gap(s, s.client.start, s.client.end)
        )
    bound.shortest, bound.longest, bound.margin = 0, INFINITY, s.index.margin_km
    bound.to_beat, bound.per_rate = worth_to_beat(s), 1 / s.ranking.worst_score
    bound.per_km = times_counted * s.ranking.worst_score
    bound.reach = s.ranking.worst_score * (s.client.km + third_km) + s.index.margin_km
    return bound


cdef inline MixedBound partner_bound(
    const Search* s, double shortest, double longest
) noexcept nogil:
    """Return the limits on detour for seeking a mixed load's partner lane of between `shortest` and
    `longest` km. They assume that the third lane is also at most `longest`.
    """
    cdef MixedBound bound = mixed_bound(s, 1, longest)
    # Detour: the other partner is no longer than the route, so it pays for only part of it.
    cdef double rate = s.ranking.worst_score, free_km = s.index.margin_km
    cdef double per_km = rate / (1 - (min(rate, 0.99) if s.query.any_position else rate / 2))
    if s.index.places.geometry == MATRIX:
        free_km += excess_within(s, longest)
    if not s.query.any_position:
        free_km += s.client.km / 2
    cdef double reach = per_km * (s.client.km + free_km) * ROUND_UP + s.index.margin_km
    cdef double middle = (max(shortest, 0) + longest) / 2
    # Both bounds hold. The walk has the one that is tighter in the middle of the range.
    if (rate < 0.99 or not s.query.any_position) and (
        reach + per_km * middle < bound.reach + bound.per_km * middle
    ):
        bound.per_km, bound.reach = per_km * ROUND_UP, reach
    bound.shortest, bound.longest = shortest, longest
    return bound


cdef void collect_mixed_lanes(
    Search* s, MixedBound bound, const Sieve* sieve, Candidates* candidates
) noexcept nogil:
    collect(s, &bound, mixed_boxes_pass, mixed_links_pass, sieve, candidates)
    if not has_twins(s, link_of(s, s.client.lane)):
        drop_candidate(s, candidates, link_of(s, s.client.lane))
