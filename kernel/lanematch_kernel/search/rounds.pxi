# Finds one client's matches in rounds: a strict threshold first, relaxed until enough are found.
# A round finds every match within its threshold, so the schedule affects only the speed.
#
# A round's `slack` is how far its threshold lies from a perfect match: the p of tours.pxi, or the
# reduction rate's rise over 1 / size. A round that collects far more candidates than the one before
# it is *crowded*. It is given up before they are joined, and a stricter one takes its place.

cdef double LEARNING_STEP = 0.1
# Between hubs, most lanes have enough triangles with no empty leg, and a round at slack 0 finds
# them soonest. It is tried while at least this share of the latest clients had enough.
cdef double PERFECT_SHARE = 0.25
cdef double MOST_SLACK = 1e6  # then comes the request's own threshold

cdef struct Schedule:
    double slack  # of the next round; 0 for perfect matches only
    double failed  # the greatest slack that found too few
    double step  # by which the slack last grew
    Py_ssize_t collected  # by the round that failed last
    bint learns


cdef void list_matches(Search* s, int32_t client, Py_ssize_t k) noexcept nogil:
    cdef Py_ssize_t first = s.listed.count
    cdef Schedule schedule
    if loads_of(&s.traits, client) < s.min_loads:
        return
    begin_client(s, client, k)
    schedule = Schedule(0 if s.perfect_share >= PERFECT_SHARE else first_slack(s), 0, 1, 0, True)
    while s.left and not halted(s) and run_round(s, &schedule, k):
        pass
    free_partners(s, first)
    cdef bint is_perfect = not s.left and s.worst_score == -1 and has_perfect_rounds(s)
    s.perfect_share += LEARNING_STEP * (is_perfect - s.perfect_share)


cdef inline void begin_client(Search* s, int32_t client, Py_ssize_t k) noexcept nogil:
    cdef const float* fields = link_fields(s, s.dimensions, link_of(s, client))
    s.client, s.client_ends = client, ends_of(&s.places, client)
    s.client_km = lane_km(s, s.client_ends)
    s.max_total_km = min(s.max_distance_factor * s.client_km, s.max_distance_km) + KM_TOLERANCE
    read_ends(s, s.dimensions, fields, s.start, s.end)
    s.client_outline = outline_of(s, client)
    if s.has_filters:
        s.sieve = narrowed(s, s.request_sieve, s.client_outline)
    s.left, s.probes = k, False
    s.most_candidates = 2048 + (96 if s.distinct_partners else 32) * k + s.base.leaves // 8


cdef bint run_round(Search* s, Schedule* schedule, Py_ssize_t k) noexcept nogil:
    """List what matches it can, and plan the next round. False if the request has no others."""
    cdef double last_score = s.threshold if s.mixed else -s.threshold
    cdef bint is_last = score_at(s, 1.2 * schedule.slack) >= last_score or schedule.slack >= MOST_SLACK
    cdef bint is_spent = True  # whether it found all that lies within its threshold
    cdef Py_ssize_t found = 0
    s.found = s.first.count = s.second.count = s.collected = s.crowded = 0
    s.wanted = min(4 * s.left, 256) if s.distinct_partners else k
    s.worst_score = last_score if is_last else score_at(s, schedule.slack)
    clear_prospects(s)
    if s.size == 3:
        search_triples(s)
    elif s.mixed:
        search_mixed_pairs(s)
    else:
        search_round_trips(s)
    if s.distinct_partners and not s.crowded:
        is_spent = list_distinct(s)
        found = k - s.left
    elif not s.crowded:
        found = list_best(s, is_last)
    if schedule.learns and schedule.slack and not is_last:
        schedule.learns = False
        learn(s, s.crowded or not s.left or not is_spent)
    if s.crowded:
        tighten(s, schedule, last_score)
    elif s.left and is_spent:
        if is_last:
            return False
        relax(s, schedule, k / (found + 0.5))
    return True


cdef inline void search_triples(Search* s) noexcept nogil:
    s.probes = s.probes and probe_rare_lanes(s)
    if s.probes:
        return
    if s.mixed:
        search_mixed_triples(s)
    else:
        search_triangles(s)


cdef void relax(Search* s, Schedule* schedule, double shortfall) noexcept nogil:
    if not schedule.slack:
        schedule.slack = first_slack(s)
        return
    # The number of matches grows roughly as the fifth power of the slack.
    cdef double step = min(max((1.05 if s.mixed else 1.1) * pow(shortfall, 0.2), 1.2), 2.5)
    if schedule.failed and s.collected <= 1.5 * schedule.collected:
        step = min(step * schedule.step, 16)  # the last step brought little that is new
    schedule.failed, schedule.step, schedule.collected = schedule.slack, step, s.collected
    schedule.slack *= step
    s.most_candidates = max(s.most_candidates, 2 * s.collected)
    if s.minds_pairs and not s.probes:
        look_for_rare_lanes(s)


cdef void tighten(Search* s, Schedule* schedule, double last_score) noexcept nogil:
    """Each time allows more candidates too, for those of the strictest round may be many."""
    s.most_candidates += s.most_candidates // 2
    while schedule.slack > max(2 * schedule.failed, 1e-6) and (
        score_at(s, schedule.slack / 2) >= last_score
    ):
        schedule.slack /= 2
    schedule.step = 1
    if not schedule.failed:
        schedule.slack /= 2.5
    elif schedule.slack > 1.2 * schedule.failed:
        schedule.slack = sqrt(schedule.slack * schedule.failed)


cdef inline double score_at(const Search* s, double slack) noexcept nogil:
    cdef double share
    if not s.mixed:
        return -1 / (1 + slack)
    if s.any_position and s.size == 3:
        # At a rate of one half, any two long lanes that run side by side can take a short client
        # along. So the shorter the client, the more slowly the rate passes one half.
        share = min(s.client_km / s.longest_km, 1)
        slack *= share + (1 - share) / (1 + 5.8 * slack)
    return 1.0 / s.size + slack


cdef double first_slack(const Search* s) noexcept nogil:
    """Scaled by the size of the client's leaf, which shows how far apart lanes lie there."""
    cdef int32_t link = link_of(s, s.client)
    cdef bint is_added = link >= s.overlay.first_link
    cdef const Tree* own = tree_of(s, is_added)
    cdef const Tree* other = tree_of(s, not is_added)
    cdef double size_km = leaf_km(s, own, (link - is_added * s.overlay.first_link) // LEAF_SIZE)
    if other.leaves > own.leaves:  # then its lanes are the nearer ones
        size_km = min(size_km, leaf_km(s, other, leaf_near_client(s, other)))
    # One leaf says little, so it is averaged with what a leaf would be if lanes lay evenly.
    size_km = sqrt(size_km * s.longest_km / sqrt(sqrt(max(own.leaves, other.leaves))))
    return min(max(s.slack_per_size * size_km / s.client_km, 1e-5), MOST_SLACK)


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


cdef void begin_learning(Search* s, Py_ssize_t k, Py_ssize_t sites) noexcept nogil:
    s.slack_per_size = 0.1 if s.size == 2 else 0.06 if s.mixed else 0.02
    s.slack_per_size *= pow(min(k, 1000) / 10.0, 0.25)
    # Only a network with many links for each site has perfect triangles to speak of.
    s.perfect_share = 0.5 * (has_perfect_rounds(s) and s.base.leaves * LEAF_SIZE > k * sites)


cdef inline bint has_perfect_rounds(const Search* s) noexcept nogil:
    return s.size == 3 and not s.mixed


cdef inline void learn(Search* s, bint sufficed) noexcept nogil:
    """Steer the next client's first round.

    A round that fails is wasted, and a loose one pairs too many lanes. Time is least when a certain
    share of first rounds suffice. It is lower with distinct partners, where no round is wasted.
    """
    cdef double share = 0.45 if s.mixed else 0.6
    if s.distinct_partners:
        share = 0.15 if s.mixed else 0.45
    s.slack_per_size *= 1 + LEARNING_STEP * (share - sufficed)
