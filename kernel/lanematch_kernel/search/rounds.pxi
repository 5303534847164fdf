# Finds one client's matches in rounds: a strict threshold first, relaxed until enough are found.
# A round finds every match within its threshold.
#
# A round that collects far more candidates than the one before it is *crowded*. It is given up
# before they are joined, and a stricter one takes its place.

cdef void list_matches(Search* s, int32_t client, Py_ssize_t k) noexcept nogil:
    cdef Py_ssize_t first = s.listed.count
    cdef Schedule schedule
    if loads_of(&s.traits, client) < s.min_loads:
        return
    begin_client(s, client, k)
    if s.desk != NULL:
        begin_dates(s, False)
        if not s.dates.has_loads:
            return
    schedule = begin_schedule(s, k)
    while s.left and not halted(s) and run_round(s, &schedule, k):
        pass
    free_partners(s, first)
    learn_if_perfect(s)


cdef inline void begin_client(Search* s, int32_t client, Py_ssize_t k) noexcept nogil:
    cdef const float* fields = link_fields(s, s.dimensions, link_of(s, client))
    cdef Outline beside
    s.client, s.client_ends = client, ends_of(&s.places, client)
    s.client_km = lane_km(s, s.client_ends)
    s.max_total_km = min(s.max_distance_factor * s.client_km, s.max_distance_km) + KM_TOLERANCE
    read_ends(s.dimensions, fields, s.start, s.end)
    s.client_outline = outline_of(s, client)
    if s.has_filters:
        beside = s.client_outline
        beside.fill = 0  # every sieve allows for the client's own fill
        s.sieve = narrowed(s, s.request_sieve, beside)
    if s.minds_pairs:
        leave_room(s, &s.sieve)
    s.by_value = s.by_km_saved and loads_of(&s.traits, client) > s.least_loads
    s.most_loads, s.worst_value = loads_of(&s.traits, client) * s.by_value, 0
    s.perfect_value = worth(s.most_loads, s.allowance) if s.by_value else 0
    s.left = k
    s.probes = s.has_rare_lanes = s.crowded = False


cdef bint run_round(Search* s, Schedule* schedule, Py_ssize_t k) noexcept nogil:
    """List what matches it can, and plan the next round. False if the request has no others."""
    cdef bint is_last = reaches_the_end(s, schedule.slack * (1 if s.crowded else 1.2))
    cdef bint probed = s.probes
    cdef bint is_spent = True  # whether it found all that lies within its threshold
    cdef Py_ssize_t found = 0
    s.found = s.work = s.crowded = 0
    s.wanted = min(4 * s.left, 256) if s.distinct_partners else k
    if not s.by_value:
        s.worst_score = s.last_score if is_last else score_at(s, schedule.slack)
    elif is_last:
        s.worst_score, s.worst_value = s.last_score, -INFINITY
    else:
        set_value_to_beat(s, value_at(s, schedule.slack))
    s.prospects.count, s.prospects.are_all = 0, True
    if s.dates.groups and not s.dates.are_scarce and (is_last or schedule.failed):
        begin_dates(s, True)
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
        tighten(s, schedule)
    elif s.left and is_spent:
        if is_last:
            return False
        relax(s, schedule, found, k)
        if s.minds_pairs and not s.has_rare_lanes:
            look_for_rare_lanes(s)
        if s.probes and not probed:
            schedule.work = 0  # the next round's will be of another kind
    return True
