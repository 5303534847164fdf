# Guesses the slack of a client's first round, from how far apart lanes lie near it and from how the
# batch's earlier clients fared. thresholds.pxi says what a slack is.
#
# Fields: client, index, learnt, listing, query, ranking, timing
# Parts: tree/lanes

from libc.math cimport pow, sqrt
from libc.stdint cimport int32_t

from lanematch_kernel.index._index cimport Tree, loads_of
from lanematch_kernel.index._layout cimport (
    DESTINATION, LANDMARKS, LEAF_SIZE, ORIGIN, WIDTH, box_high, box_longest, box_low, node_floats,
)
from lanematch_kernel.search.vector cimport least_gap, store


cdef double first_slack(const Search* s) noexcept nogil:
    """Guess how loose a threshold the search for one lane should start with, from how densely other
    lanes lie around it.
    """
    cdef int32_t link = link_of(s, s.client.lane)
    cdef bint is_added = link >= s.index.overlay.first_link
    cdef const Tree* own = tree_of(s, is_added)
    cdef const Tree* other = tree_of(s, not is_added)
    cdef double size_km = leaf_km(
        s, own, (link - is_added * s.index.overlay.first_link) // LEAF_SIZE
    )
    if other.leaves > own.leaves:  # the larger tree's lanes are the nearer ones
        size_km = min(size_km, leaf_km(s, other, leaf_near_client(s, other)))
    # One leaf says little, so it is averaged with what a leaf would be if lanes lay evenly.
    size_km = sqrt(size_km * s.index.longest_km / sqrt(sqrt(max(own.leaves, other.leaves))))
    cdef double paying_km = s.client.km
    cdef double partners_part = PARTNERS_PAY * (s.query.size == 3)
    if not s.query.mixed:  # long partners pay for empty legs too, if the tour may be that long
        paying_km = max(
            paying_km, min(s.client.max_total_km, s.index.longest_km / 2) * partners_part
        )
    # The fewer loads the client has, the fewer of its matches have a run.
    if s.timing.workspace != NULL:
        size_km *= (
            ONE_LOAD_SLACK / sqrt(sqrt(min(loads_of(&s.index.traits, s.client.lane), MANY_LOADS)))
        )
    return min(max(s.learnt.slack_per_size * size_km / paying_km, LEAST_FIRST_SLACK), MOST_SLACK)


cdef double leaf_km(const Search* s, const Tree* tree, int32_t leaf) noexcept nogil:
    """Return the size of a leaf of the tree: the diagonals of its origins' and its destinations'
    boxes.
    """
    cdef int end, dimensions = s.index.dimensions
    cdef Py_ssize_t node = tree.levels[tree.depth - 1] + leaf // WIDTH
    cdef const float* box = tree.boxes + node * node_floats(dimensions) + leaf % WIDTH
    cdef float[LANDMARKS] low, high
    cdef double size_km = s.index.margin_km
    for end in range(2):
        read_point(dimensions, box_low(box, dimensions, end), low)
        read_point(dimensions, box_high(box_low(box, dimensions, end), dimensions), high)
        size_km += point_gap(s, low, high)
    return size_km


cdef int32_t leaf_near_client(const Search* s, const Tree* tree) noexcept nogil:
    """Find a leaf of the tree near the lane being matched, by going down into the nearest box at
    each level.
    """
    cdef int level, child, nearest, dimensions = s.index.dimensions
    cdef Py_ssize_t node = 0
    cdef const float* boxes
    cdef float[WIDTH] gaps
    for level in range(tree.depth):
        boxes, nearest = tree.boxes + (tree.levels[level] + node) * node_floats(dimensions), 0
        store(gaps, (
            least_gap(dimensions, box_low(boxes, dimensions, ORIGIN), s.client.start)
            + least_gap(dimensions, box_low(boxes, dimensions, DESTINATION), s.client.end)
        ))
        for child in range(1, WIDTH):
            # A box that only fills up its node has NaN as its longest lane.
            if gaps[child] < gaps[nearest] and box_longest(boxes, dimensions)[child] >= 0:
                nearest = child
        node = WIDTH * node + nearest
    return node


cdef void begin_learning(Search* s, Py_ssize_t k, Py_ssize_t sites) noexcept nogil:
    s.learnt.slack_per_size = (
        PAIR_SLACK if s.query.size == 2 else MIXED_SLACK if s.query.mixed else TRIANGLE_SLACK
    )
    s.learnt.slack_per_size *= pow(min(k, LARGE_K) / USUAL_K, K_POWER)
    # Only a network with many links for each site has perfect triangles to speak of.
    s.learnt.perfect_share = FIRST_PERFECT_SHARE * (
        has_perfect_rounds(s) and s.index.base.leaves * LEAF_SIZE > k * sites
    )


cdef inline bint has_perfect_rounds(const Search* s) noexcept nogil:
    return s.query.size == 3 and not s.query.mixed


cdef inline void learn(Search* s, bint sufficed) noexcept nogil:
    """Adjust the threshold at which the next lane's search starts: stricter if this lane's first
    try found enough matches, and looser if it did not.
    """
    cdef double share = (
        CLIENT_FIRST_SUCCESS if s.query.mixed and not s.query.any_position else SUCCESS
    )
    if s.query.distinct_partners:
        share = DISTINCT_MIXED_SUCCESS if s.query.mixed else DISTINCT_TOUR_SUCCESS
    s.learnt.slack_per_size *= 1 + LEARNING_STEP * (share - sufficed)


cdef inline void learn_if_perfect(Search* s) noexcept nogil:
    cdef bint is_perfect = (
        not s.listing.left and s.ranking.worst_score == -1 and has_perfect_rounds(s)
    )
    s.learnt.perfect_share += LEARNING_STEP * (is_perfect - s.learnt.perfect_share)
