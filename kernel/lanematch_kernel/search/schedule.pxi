# Chooses each round's threshold. That affects only the speed.
#
# A round's `slack` is how far its threshold lies from a perfect match: the p of tour_bounds.pxi, or
# about the reduction rate's rise over 1 / size. The figures here gave the least work on networks of
# several shapes and sizes, and small changes to them matter little.

cdef double LEARNING_STEP = 0.1
# Between hubs, most lanes have enough triangles with no empty leg, and a round at slack 0 finds
# them soonest. It is tried while at least this share of the latest clients had enough.
cdef double PERFECT_SHARE = 0.25
# Past these rates of a tour and of a mixed load, the request's own threshold comes next.
cdef double LOOSEST_TOUR = 0.02, LOOSEST_LOAD = 0.99
cdef double MOST_SLACK = 1e9

cdef enum:
    PATIENCE = 4

cdef struct Schedule:
    double slack  # of the next round; 0 for perfect matches only
    double failed  # the greatest slack that found too few
    double step  # by which the slack last grew
    int gains  # failed rounds that found more than the one before
    Py_ssize_t work, found  # of the round that failed last
    bint learns


cdef inline Schedule begin_schedule(Search* s, Py_ssize_t k) noexcept nogil:
    s.most_candidates = 3072 + (96 if s.distinct_partners else 32) * k + s.base.leaves // 8
    s.most_candidates *= 4 if s.dates.groups else 1
    return Schedule(0 if s.perfect_share >= PERFECT_SHARE else first_slack(s), 0, 1, 0, 0, 0, True)


cdef void relax(Search* s, Schedule* schedule, Py_ssize_t found, Py_ssize_t k) noexcept nogil:
    """After a round that found too few."""
    cdef Py_ssize_t kept = s.first.count + s.second.count
    if not schedule.slack:
        schedule.slack = first_slack(s)
        return
    # The number of matches grows roughly as the fifth power of the slack.
    cdef double step = pow(k / (found + 0.5), 0.2)
    step = min(max(step * (1.05 if s.mixed and not s.any_position else 1.12), 1.2), 2.5)
    if s.dates.groups:  # a round then costs more for its candidates, and less for its pairs
        step = min(pow(k / (found + 0.5), 0.28) * 1.2, 3)
        step, kept = max(step, 1.3), s.work
    schedule.gains += found > schedule.found
    if s.work > max(s.base.leaves, 6 * kept, 512) and not s.probes:
        step = MOST_SLACK  # it read much of the tree for a few lanes, so it may as well read it all
    elif schedule.gains > PATIENCE or (schedule.failed and found <= schedule.found):
        # Now the work should double each time, or the rounds would add up.
        step = max(step, 1.4)
        if s.work <= 2 * schedule.work:
            step = pow(max(schedule.step, 1.4), 3 if s.work <= 1.2 * schedule.work else 1.5)
    schedule.failed, schedule.step = schedule.slack, min(step, 100)
    schedule.work, schedule.found = s.work, found
    schedule.slack *= step
    s.most_candidates = max(s.most_candidates, 2 * s.work)


cdef void tighten(Search* s, Schedule* schedule) noexcept nogil:
    """After a crowded round. The next may have more candidates, for even a strict one may."""
    cdef double lowest = max(2 * schedule.failed, 1e-6)
    s.most_candidates += s.most_candidates // 2
    while schedule.slack > lowest and reaches_the_end(s, schedule.slack / 2):
        schedule.slack /= 2
    schedule.step = 1
    if schedule.slack > 1.4 * schedule.failed:
        schedule.slack = sqrt(schedule.slack * schedule.failed) or schedule.slack / 2.5
    else:
        s.most_candidates *= 4


cdef inline bint reaches_the_end(const Search* s, double slack) noexcept nogil:
    if s.mixed:
        return slack >= MOST_SLACK or score_at(s, slack) >= min(s.threshold, LOOSEST_LOAD)
    return -score_at(s, slack) <= max(s.threshold, LOOSEST_TOUR)


cdef inline double score_at(const Search* s, double slack) noexcept nogil:
    """It never gives a tour the rate 0 or a mixed load the rate 1, which all lanes would pass."""
    cdef double share, rate = 1.0 / s.size
    if not s.mixed:
        return -1 / (1 + slack)
    if s.any_position and s.size == 3:
        # At a rate of one half, any two long lanes that run side by side can take a short client
        # along. So the shorter the client, the more slowly the rate passes one half.
        share = min(s.client_km / s.longest_km, 1)
        rate += (1 - share) * slack / (1 + 5.7 * slack)
        slack *= share
    return rate + slack * (1 - rate) / (1 - rate + slack)


cdef double value_at(const Search* s, double slack) noexcept nogil:
    """About the value that as many matches reach as lie within this slack.

    Fewer lanes have many loads, so those lie further apart, and their matches need more slack.
    """
    cdef double loads, score, value = -INFINITY
    cdef int level
    for level in range(LOADS_LEVELS):
        loads, score = min(s.loads_levels[level], s.most_loads), score_at(s, slack)
        value = max(value, loads * (s.allowance.high - (score if s.mixed else -1 / score - 1)))
        slack *= 1.15 if s.size == 3 else 1.09
        if loads == s.most_loads or reaches_the_end(s, slack):
            break
    return min(value, s.perfect_value)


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
    cdef double paying_km = s.client_km
    if not s.mixed:  # long partners pay for empty legs too, if the tour may be that long
        paying_km = max(paying_km, min(s.max_total_km, s.longest_km / 2) / 4 * (s.size == 3))
    if s.desk != NULL:  # the fewer loads the client has, the fewer of its matches have a run
        size_km *= 3 / sqrt(sqrt(min(loads_of(&s.traits, s.client), 64)))
    return min(max(s.slack_per_size * size_km / paying_km, 1e-5), MOST_SLACK)


cdef double leaf_km(const Search* s, const Tree* tree, int32_t leaf) noexcept nogil:
    cdef Py_ssize_t node = tree.levels[tree.depth - 1] + leaf // WIDTH
    cdef const float* box = tree.boxes + node * node_floats(s.dimensions) + leaf % WIDTH
    cdef float[LANDMARKS] low, high
    cdef double size_km = s.margin_km
    cdef int end
    for end in range(2):
        read_point(s.dimensions, box_low(box, s.dimensions, end), low)
        read_point(s.dimensions, box_high(box_low(box, s.dimensions, end), s.dimensions), high)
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
    cdef double share = 0.45 if s.mixed and not s.any_position else 0.6
    if s.distinct_partners:
        share = 0.15 if s.mixed else 0.45
    s.slack_per_size *= 1 + LEARNING_STEP * (share - sufficed)


cdef inline void learn_if_perfect(Search* s) noexcept nogil:
    cdef bint is_perfect = not s.left and s.worst_score == -1 and has_perfect_rounds(s)
    s.perfect_share += LEARNING_STEP * (is_perfect - s.perfect_share)
