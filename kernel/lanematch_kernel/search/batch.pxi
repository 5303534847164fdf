# The module's one entry: matches for a batch of clients, found without the GIL.

def search(
    IndexView view not None, query, const int32_t[::1] clients, Py_ssize_t k, Py_ssize_t budget,
    const int32_t[::1] stop_flag,
):
    """Return the matches' lanes and each client's count: at most k each, and `budget` in all."""
    cdef Search s
    cdef MatchList* matches = &s.listed
    cdef Py_ssize_t i, before
    cdef int32_t[:, ::1] lanes
    cdef uint8_t[::1] allowed
    cdef uint32_t[:, :, ::1] tallies
    cdef const uint8_t[::1] excluded = query.excluded.tobytes() + b"\0"
    cdef Py_ssize_t leaves = max(view.tree.leaves, view.overlay.tree.leaves)
    cdef int32_t[:, ::1] nodes = np.empty((2, leaves + 2 * WIDTH), np.int32)
    cdef uint8_t[::1] taken = np.zeros(view.lane_count * query.distinct_partners + 1, np.uint8)
    counts = np.zeros(clients.shape[0], np.int32)
    cdef int32_t[::1] count = counts
    if not clients.shape[0]:
        return np.empty((0, query.size), np.int32), counts
    check_lanes(view, &clients[0], clients.shape[0])
    if query.size not in (2, 3) or not 0 <= min(budget, 1) <= k or stop_flag.shape[0] != 1:
        raise ValueError("a search needs a size of 2 or 3, k from 1, a budget and one stop flag")
    if excluded.shape[0] <= view.company_count:
        raise ValueError("excluded needs an entry for each company")
    memset(&s, 0, sizeof(s))
    read_index(&s, view)
    read_query(&s, query, view)
    if query.timing is not None:
        runs = Runs(view, query.timing, s.mixed, s.size, stop_flag)
        read_timing(&s, runs)
        tallies = np.empty((2, (s.base.leaves + s.overlay.tree.leaves) * LEAF_SIZE, 5), np.uint32)
        s.dates.tallies = [<Tally*>&tallies[0, 0, 0], <Tally*>&tallies[1, 0, 0]]
    s.excluded, s.taken, s.stop_flag = &excluded[0], &taken[0], &stop_flag[0]
    s.request_sieve = sieve_of_request(&s, view.company_count)
    if allows_few_companies(&s, view.company_count):
        allowed = np.zeros(view.boxes.shape[0] + view.blocks.shape[0], np.uint8)
        mark_allowed(&s, &allowed[0])
        s.request_sieve.allowed = &allowed[0]
    begin_learning(&s, k, view.sites.count)
    s.nodes, s.next_nodes = &nodes[0, 0], &nodes[1, 0]
    try:
        with nogil:
            for i in range(clients.shape[0]):
                before = matches.count
                if before == budget or halted(&s):
                    break
                list_matches(&s, clients[i], min(k, budget - before))
                count[i] = matches.count - before
        if s.out_of_memory:
            raise MemoryError
        lanes = np.empty((matches.count, s.size), np.int32)
        if matches.count:
            memcpy(&lanes[0, 0], matches.lanes, matches.count * s.size * sizeof(int32_t))
        return lanes.base, counts
    finally:
        release(&s)


cdef read_index(Search* s, IndexView view):
    s.places, s.traits, s.dimensions = view.places, view.traits, view.dimensions
    s.base, s.overlay, s.excess = view.tree, view.overlay, &view.excess[0]
    s.id_rank = &view.id_rank[0] if view.tree.depth else NULL
    s.longest_km, s.runs_alike = view.scale_km, view.runs_alike
    s.least_loads, s.loads_levels = view.least_loads, view.loads_levels
    # This covers about 60 float32 rounding errors at the network's scale. No filter makes 40.
    s.margin_km = 4e-6 * view.scale_km


cdef read_query(Search* s, query, IndexView view):
    s.mixed, s.size, s.threshold = query.mixed, query.size, query.threshold
    s.last_score, s.by_km_saved = s.threshold if s.mixed else -s.threshold, query.by_km_saved
    s.allowance = ratio_of(1, 1)
    if s.by_km_saved and not s.mixed:
        empty, loaded = usual_legs(query.empty_share)
        if not 0 <= empty <= loaded:
            raise ValueError("the bounds need an empty share from 0 to one half")
        s.allowance = ratio_of(empty, loaded)
    s.any_position, s.distinct_partners = query.any_position, query.distinct_partners
    s.other_companies, s.min_loads = query.other_companies, query.min_loads
    s.max_distance_factor = query.max_distance_factor
    # Finite limits, so that a leg with no route in the matrix fails them.
    s.max_distance_km = min(query.max_distance_km, 1e30)
    s.max_empty_leg_km = min(query.max_empty_leg_km, 1e30) + KM_TOLERANCE
    s.excludes, s.minds_fill = 1 in query.excluded.tobytes(), s.mixed and view.has_fill
    if not query.minds_lanes:
        s.runs_alike, s.minds_fill = True, False
    cdef bint between_lanes = s.other_companies or s.minds_fill or not s.runs_alike
    s.has_filters = between_lanes or s.excludes or s.min_loads > 0
    s.minds_pairs = between_lanes and s.size == 3


cdef void release(Search* s) noexcept nogil:
    free(s.listed.lanes)
    free(s.heap)
    free(s.columns)
    free(s.dates.spreads[0].columns)
    free(s.dates.spreads[1].columns)
    release_candidates(&s.first)
    release_candidates(&s.second)
