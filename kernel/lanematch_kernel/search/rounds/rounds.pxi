# Finds one client's matches in rounds: a strict threshold first, relaxed until enough are found.
# A round finds every match within its threshold.
#
# A round that collects far more candidates than the one before it is *crowded*. It is given up
# before they are joined, and a stricter one takes its place.
#
# Fields: client, conditions, dates, index, listing, prospects, query, ranking, rare, round, timing
# Parts: conditions/partners, conditions/rarity, conditions/sieve, dates/client, method/mixed,
#     method/tours, ranking/km_saved, ranking/listing, rounds/first_round, rounds/thresholds,
#     rounds/triples, tree/lanes

from libc.math cimport INFINITY
from libc.stdint cimport int32_t

from lanematch_kernel.index._index cimport ends_of, loads_of
from lanematch_kernel.pricing._worth cimport worth


cdef void list_matches(Search* s, int32_t client, Py_ssize_t k) noexcept nogil:
    """Find the best k matches for one lane and append them to the output.

    The search is repeated with looser thresholds until it has enough.
    """
    cdef Py_ssize_t first = s.listing.count
    cdef Thresholds thresholds
    if loads_of(&s.index.traits, client) < s.conditions.min_loads:
        return
    begin_client(s, client, k)
    if s.timing.workspace != NULL:
        begin_dates(s, False)
        if not s.dates.has_loads:
            return
    thresholds = begin_thresholds(s, k)
    while s.listing.left and not halted(s) and run_round(s, &thresholds, k):
        pass
    free_partners(s, first)
    learn_if_perfect(s)


cdef inline void begin_client(Search* s, int32_t client, Py_ssize_t k) noexcept nogil:
    cdef const float* fields = link_fields(s, s.index.dimensions, link_of(s, client))
    cdef Outline beside
    s.client.lane, s.client.ends = client, ends_of(&s.index.places, client)
    s.client.km = lane_km(s, s.client.ends)
    s.client.max_total_km = (
        min(s.query.max_distance_factor * s.client.km, s.query.max_distance_km) + KM_TOLERANCE
    )
    read_ends(s.index.dimensions, fields, s.client.start, s.client.end)
    s.client.outline = outline_of(s, client)
    if s.conditions.has_filters:
        beside = s.client.outline
        beside.fill = 0  # every sieve allows for the client's own fill
        s.client.sieve = narrowed(s, s.conditions.sieve, beside)
    if s.conditions.minds_pairs:
        leave_room(s, &s.client.sieve)
    s.client.by_value = (
        s.query.by_km_saved and loads_of(&s.index.traits, client) > s.index.least_loads
    )
    s.client.most_loads = loads_of(&s.index.traits, client) * s.client.by_value
    s.ranking.worst_value = 0
    s.client.perfect_value = (
        worth(s.client.most_loads, s.query.allowance) if s.client.by_value else 0
    )
    s.listing.left = k
    s.rare.probes = s.rare.are_found = s.round.crowded = False


cdef bint run_round(Search* s, Thresholds* thresholds, Py_ssize_t k) noexcept nogil:
    """Search once for the matches that are better than the present threshold of quality, output
    them, and choose the next threshold. False if no further search is needed.
    """
    cdef bint is_last = reaches_the_end(
        s, thresholds.slack * (1 if s.round.crowded else LEAST_STEP)
    )
    cdef bint probed = s.rare.probes
    cdef bint is_spent = True  # whether it found all that lies within its threshold
    cdef Py_ssize_t found = 0
    s.ranking.found = s.round.work = s.round.crowded = 0
    s.ranking.wanted = (
        min(RANKED_A_DISTINCT * s.listing.left, MOST_RANKED) if s.query.distinct_partners else k
    )
    if not s.client.by_value:
        s.ranking.worst_score = s.query.last_score if is_last else score_at(s, thresholds.slack)
    elif is_last:
        s.ranking.worst_score, s.ranking.worst_value = s.query.last_score, -INFINITY
    else:
        set_value_to_beat(s, value_at(s, thresholds.slack))
    s.prospects.count, s.prospects.are_all = 0, True
    if s.dates.groups and not s.dates.are_scarce and (is_last or thresholds.failed):
        begin_dates(s, True)
    if s.query.size == 3:
        search_triples(s)
    elif s.query.mixed:
        search_mixed_pairs(s)
    else:
        search_round_trips(s)
    if s.query.distinct_partners and not s.round.crowded:
        is_spent = list_distinct(s)
        found = k - s.listing.left
    elif not s.round.crowded:
        found = list_best(s, is_last)
    if thresholds.learns and thresholds.slack and not is_last:
        thresholds.learns = False
        learn(s, s.round.crowded or not s.listing.left or not is_spent)
    if s.round.crowded:
        tighten(s, thresholds)
    elif s.listing.left and is_spent:
        if is_last:
            return False
        relax(s, thresholds, found, k)
        if s.conditions.minds_pairs and not s.rare.are_found:
            look_for_rare_lanes(s)
        if s.rare.probes and not probed:
            thresholds.work = 0  # the next round's work is of another kind, and cannot be compared
    return True
