# Finds one client's matches in rounds: a strict threshold first, relaxed until enough are found.
# A round finds every match within its threshold, so the schedule affects only the speed.
#
# A round's `slack` is how far its threshold lies from a perfect match: the p of tours.pxi, or the
# reduction rate's rise over 1 / size.

# A round that fails is wasted, and a loose one pairs too many lanes. Time is least when about this
# share of first rounds suffice, so each client moves the next one's first slack towards that.
cdef double SUFFICING_SHARE = 0.45, LEARNING_STEP = 0.1


cdef void begin_client(Search* s, int32_t client) noexcept nogil:
    cdef const float* fields = link_fields(s, s.dimensions, link_of(s, client))
    s.client, s.client_ends = client, ends_of(&s.places, client)
    s.client_km = lane_km(s, s.client_ends)
    s.max_total_km = min(s.max_distance_factor * s.client_km, s.max_distance_km) + KM_TOLERANCE
    read_ends(s, s.dimensions, fields, s.start, s.end)


cdef double find_best(Search* s, Py_ssize_t wanted, double slack) noexcept nogil:
    """Leave the best matches in `s.heap`, best first. Returns the slack that sufficed."""
    cdef double last_score = s.threshold if s.mixed else -s.threshold
    cdef bint first_round = True, last_round = False
    s.wanted = wanted
    while not last_round and not halted(s):
        s.found = s.first.count = s.second.count = 0
        s.worst_score = score_at(s, slack)
        if score_at(s, 1.2 * slack) >= last_score or not slack < 100:
            s.worst_score, last_round = last_score, True
        search_round(s)
        if first_round and not last_round:
            learn(s, s.found == wanted)
        if s.found == wanted:
            break
        first_round = False
        # The number of matches grows roughly as the fifth power of the slack.
        slack *= min(max(1.1 * pow(wanted / (s.found + 0.5), 0.2), 1.2), 2.5)
    sort_ranking(s)
    return slack


cdef inline void search_round(Search* s) noexcept nogil:
    if s.mixed and s.size == 2:
        search_mixed_pairs(s)
    elif s.mixed:
        search_mixed_triples(s)
    elif s.size == 2:
        search_round_trips(s)
    else:
        search_triangles(s)


cdef inline double score_at(const Search* s, double slack) noexcept nogil:
    return 1.0 / s.size + slack if s.mixed else -1 / (1 + slack)


cdef double first_slack(const Search* s) noexcept nogil:
    """Scaled by the size of the client's leaf, which shows how far apart lanes lie there."""
    cdef int32_t link = link_of(s, s.client)
    cdef bint is_added = link >= s.overlay.first_link
    cdef const Tree* own = &s.overlay.tree if is_added else &s.base
    cdef const Tree* other = &s.base if is_added else &s.overlay.tree
    cdef double size_km = leaf_km(s, own, (link - is_added * s.overlay.first_link) // LEAF_SIZE)
    if other.leaves > own.leaves:  # then its lanes are the nearer ones
        size_km = min(size_km, leaf_km(s, other, leaf_near_client(s, other)))
    return max(s.slack_per_size * size_km / s.client_km, 1e-5)


cdef double leaf_km(const Search* s, const Tree* tree, int32_t leaf) noexcept nogil:
    cdef Py_ssize_t node = tree.levels[tree.depth - 1] + leaf // WIDTH
    cdef const float* box = tree.boxes + node * node_floats(s.dimensions) + leaf % WIDTH
    cdef float[LANDMARKS] low, high
    cdef double size_km = s.margin_km
    cdef int end
    for end in range(2):
        read_point(s, box_low(box, s.dimensions, end), low)
        read_point(s, box_high(box_low(box, s.dimensions, end), s.dimensions), high)
        size_km += point_gap(s, low, high)
    return size_km


cdef int32_t leaf_near_client(const Search* s, const Tree* tree) noexcept nogil:
    """Goes down into the nearest box at each level."""
    cdef int level, child, nearest
    cdef Py_ssize_t node = 0
    cdef const float* boxes
    cdef float[WIDTH] gaps
    for level in range(tree.depth):
        boxes, nearest = tree.boxes + (tree.levels[level] + node) * node_floats(s.dimensions), 0
        store(gaps, (
            least_gap(s.dimensions, box_low(boxes, s.dimensions, ORIGIN), s.start)
            + least_gap(s.dimensions, box_low(boxes, s.dimensions, DESTINATION), s.end)
        ))
        for child in range(1, WIDTH):
            # A box that only fills up its node has NaN as its longest lane.
            if gaps[child] < gaps[nearest] and box_longest(boxes, s.dimensions)[child] >= 0:
                nearest = child
        node = WIDTH * node + nearest
    return node


cdef double initial_slack_per_size(const Search* s, Py_ssize_t k) noexcept nogil:
    return (0.15 if s.size == 2 else 0.09 if s.mixed else 0.03) * pow(min(k, 1000) / 10.0, 0.25)


cdef inline void learn(Search* s, bint sufficed) noexcept nogil:
    """Steer the next client's first round, so that a set share of first rounds suffice."""
    s.slack_per_size *= 1 + LEARNING_STEP * (SUFFICING_SHARE - sufficed)
