# The bounds for triangular tours and round trips. docs/bounds.md proves each named bound.
#
# The client t1 is followed by t2 and t3, with loaded legs d1, d2, d3 and empty legs e1, e2, e3.
# At occupied rate l, and with p = (1 - l) / l, a tour needs e1 + e2 + e3 <= p (d1 + d2 + d3).
# For a candidate t2, `near` is the gap from t1's end to its origin, at most e1, and `far` is the
# gap from its end to t1's origin. For t3 it is the mirror image, and `near` is at most e3.
#
# Fields: client, index, query, ranking
# Parts: ranking/km_saved, tree/candidates, tree/lanes, tree/walk

from libc.stdint cimport int32_t
from libc.string cimport memcpy

from lanematch_kernel.index._distance cimport MATRIX
from lanematch_kernel.index._index cimport Ends
from lanematch_kernel.index._layout cimport (
    LANDMARKS, ORIGIN, WIDTH, block_lengths, block_points, box_least_span, box_longest, box_low,
)
from lanematch_kernel.search.vector cimport (
    add_product, at_most, f8, gap, greatest_gap, least, least_gap, load, splat,
)

cdef struct TourBound:
    int near_end  # ORIGIN or DESTINATION
    float near_point[LANDMARKS]
    float far_point[LANDMARKS]
    # Reach: near + far_weight * far <= p * length + reach. The third lane is no longer than the
    # way round it, so it can pay for only so much of this empty leg.
    float p, far_weight, reach
    # Closure: near + length + far <= closure, for the tour still has to get home.
    float closure
    # Leg: near <= leg, the most that any one empty leg can be.
    float leg
    # What Reach leaves over, times this, bounds the middle empty leg e2.
    float stretch
    # The empty km that the client's own length pays for.
    float paid
    # The most by which the third lane is longer than its span.
    double excess
    # Own rate: Reach again, with a lane's own p. The lanes so far have `paying_km` with the excess,
    # and `spare` is the margin less their empty km. The tour is at most `total` long.
    Worth to_beat
    float paying_km, spare, total

cdef TourBound NO_TOUR_BOUND


cdef inline void set_tour_limits(const Search* s, TourBound* bound) noexcept nogil:
    """Work out the limits that a tour's lanes must meet from the worst score that can still be
    ranked.
    """
    cdef double rate = -s.ranking.worst_score, total = s.client.max_total_km, excess = bound.excess
    cdef double p = min((1 - rate) / rate, 1e16), margin = s.index.margin_km * (1 + p)
    if only_shorter_wins(s):
        total = s.ranking.heap[0].total_km
    bound.p, bound.stretch, bound.to_beat = p, 1, worth_to_beat(s)
    bound.paying_km, bound.spare, bound.total = s.client.km + excess, 2 * s.index.margin_km, total
    if s.query.size == 2:
        bound.far_weight = 1
    elif p < MOST_STRETCHED_P:
        bound.far_weight, bound.stretch = -p, 1 / (1 - p)
    else:
        # Empty running now nearly pays for itself, so only the longest lane bounds the third.
        bound.far_weight, excess = 0, min(s.index.longest_km, total)
    bound.paid = p * s.client.km + margin
    bound.reach = p * (s.client.km + excess) + margin
    # An empty road can be far longer than anything that the margin is measured by.
    bound.closure = (total - s.client.km) * ROUND_UP + s.index.margin_km
    bound.leg = min(s.query.max_empty_leg_km, (1 - rate) * total) * ROUND_UP + s.index.margin_km


cdef inline int within_tour_bound(
    const TourBound* bound, f8 near, f8 far, f8 best_far, f8 shortest, f8 longest
) noexcept nogil:
    """Return a mask of which of eight tree entries may hold a lane near enough to be a tour's
    partner. The tests are the Reach, Closure and Leg bounds (docs/bounds.md).
    """
    cdef int mask = (
        at_most(
            near + splat(bound.far_weight) * best_far,
            add_product(splat(bound.reach), splat(bound.p), longest),
        )
        & at_most(near, least(splat(bound.leg), splat(bound.closure) - (shortest + far)))
    )
    if bound.far_weight > 0:  # the lane closes the tour, so `far` is a leg too
        mask &= at_most(far, splat(bound.leg))
    return mask


cdef inline int within_own_rate(
    const TourBound* bound, const float* loads, f8 near, f8 far, f8 longest
) noexcept nogil:
    """Return a mask of which of eight tree entries could still save enough km in a tour, given how
    few loads their lanes have.

    `far` is the distance from the lane's other end back to the tour: a lower bound if the lane
    closes the tour, and otherwise an upper bound.
    """
    cdef f8 paying = longest + splat(bound.paying_km)
    if bound.far_weight > 0:
        near = near + far
    else:
        paying = paying + far
    paying = least(paying, splat(bound.total))
    return at_most(near, add_product(splat(bound.spare), own_rates(&bound.to_beat, loads), paying))


cdef inline int tour_boxes_pass(
    const void* given, int dimensions, const float* node, const float* loads
) noexcept nogil:
    cdef const TourBound* bound = <const TourBound*>given
    cdef const float* far_box = box_low(node, dimensions, 1 - bound.near_end)
    cdef const float* near_box = box_low(node, dimensions, bound.near_end)
    cdef f8 near = least_gap(dimensions, near_box, bound.near_point)
    cdef f8 far = least_gap(dimensions, far_box, bound.far_point), best_far = far
    cdef f8 longest = load(box_longest(node, dimensions))
    if bound.far_weight < 0 or (loads != NULL and not bound.far_weight):
        best_far = greatest_gap(dimensions, far_box, bound.far_point)
    cdef int mask = within_tour_bound(
        bound, near, far, best_far, load(box_least_span(node, dimensions)), longest
    )
    if loads != NULL:
        mask &= within_own_rate(bound, loads, near, best_far, longest)
    return mask


cdef inline int tour_links_pass(
    const void* given, int dimensions, const float* block, const float* loads, f8* near, f8* far
) noexcept nogil:
    cdef const TourBound* bound = <const TourBound*>given
    cdef f8 length = load(block_lengths(block, dimensions))
    cdef const float* near_points = block_points(block, dimensions, bound.near_end)
    cdef const float* far_points = block_points(block, dimensions, 1 - bound.near_end)
    near[0] = gap(dimensions, near_points, WIDTH, bound.near_point)
    far[0] = gap(dimensions, far_points, WIDTH, bound.far_point)
    cdef int mask = within_tour_bound(bound, near[0], far[0], far[0], length, length)
    if loads != NULL:
        mask &= within_own_rate(bound, loads, near[0], far[0], length)
    return mask


cdef inline float spare_km(
    const Search* s, bint by_value, const TourBound* bound, int32_t link, float near, float far,
    float length,
) noexcept nogil:
    """Given one partner lane of a triangular tour, return the longest that the empty leg to the
    other partner may be. It is negative if this lane can be in no good enough tour.
    """
    cdef float p, spare = min(
        (bound.reach + bound.p * length - bound.far_weight * far - near) * bound.stretch, bound.leg
    )
    if by_value and bound.to_beat.value:
        p, near = own_rate(&bound.to_beat, link_loads(s, link)), near - bound.spare
        spare = min(spare, p * bound.total - near)
        if p < MOST_STRETCHED_P and s.query.size == 3:
            spare = min(spare, (p * (bound.paying_km + length + far) - near) / (1 - p))
    return spare


cdef inline TourBound tour_bound(const Search* s) noexcept nogil:
    cdef TourBound bound = NO_TOUR_BOUND
    bound.excess = excess_within(s, s.client.max_total_km - s.client.km) if s.query.size == 3 else 0
    set_tour_limits(s, &bound)
    return bound


cdef void collect_between(
    Search* s, TourBound bound, const float* near_point, const float* far_point, const Sieve* sieve,
    Candidates* candidates,
) noexcept nogil:
    memcpy(bound.near_point, near_point, sizeof(s.client.start))
    memcpy(bound.far_point, far_point, sizeof(s.client.start))
    collect(s, &bound, tour_boxes_pass, tour_links_pass, sieve, candidates)


cdef void collect_tour_lanes(
    Search* s, TourBound bound, int near_end, const Sieve* sieve, Candidates* candidates
) noexcept nogil:
    """Collect the candidate partners for a tour.

    They are the lanes that a truck could drive straight after the lane being matched if `near_end`
    is ORIGIN, or straight before it if that is DESTINATION.
    """
    cdef Py_ssize_t i, kept = 0
    cdef Ends lane
    cdef int32_t link
    cdef float near, spare
    bound.near_end = near_end
    if near_end == ORIGIN:
        collect_between(s, bound, s.client.end, s.client.start, sieve, candidates)
    else:
        collect_between(s, bound, s.client.start, s.client.end, sieve, candidates)
    if s.index.places.geometry != MATRIX:
        return
    # A gap can be far below a road distance, and one look-up here saves many in the join.
    for i in range(candidates.count):
        lane = link_ends(s, candidates.link[i])
        near = empty_km(s, lane, s.client.ends) if near_end else empty_km(s, s.client.ends, lane)
        link = candidates.link[i]
        spare = spare_km(
            s, s.client.by_value, &bound, link, near, candidates.far[i], link_km(s, link)
        )
        candidates.near[i] = near
        move_candidate(s, candidates, i, kept)
        kept += near <= bound.leg and spare >= 0
    candidates.count = kept
