# Holds the pairs of links that passed the float32 tests, until they are scored in float64.
#
# Each has a key that is never worse than its true score or value would give. The best keys are
# decided first, so the ranking is soon full, and most of the others are dropped for their key.
#
# Fields: client, index, prospects, query, ranking, timing
# Parts: method/scores, ranking/keys, tree/lanes

from libc.stdint cimport int32_t, int64_t

from lanematch_kernel.search.vector cimport prefetch, sort_keys
from lanematch_kernel.timing._runs cimport CalendarData


cdef inline bint add_prospect(Search* s, float key, int32_t link, int32_t other) noexcept nogil:
    """Queue a pair of candidate partners to be scored exactly.

    True if that may have raised the threshold for the top k. `other` is -1 if the match has only
    one partner.
    """
    cdef Prospects* prospects = &s.prospects
    cdef int count = prospects.count
    if s.client.by_value:
        key = value_key(s, key, link, other)
        if key > -s.ranking.worst_value:
            return False
    prospects.key[count], prospects.link[count], prospects.other[count] = key, link, other
    prospects.count += 1
    # Distinct partners are picked from all of a round's prospects, as long as those fit.
    cdef bint keeps_all = s.query.distinct_partners and prospects.are_all
    if prospects.count < (MOST_PROSPECTS if keeps_all else DECIDED_AT_ONCE):
        return False
    decide_prospects(s)
    return True


cdef Py_ssize_t most_matches(const Search* s) noexcept nogil:
    """Return an upper bound on the matches that the round can find, but no more than are wanted."""
    cdef int64_t lanes, count = s.ranking.found
    cdef int i
    for i in range(s.prospects.count):
        lanes = members_of(s, s.prospects.link[i]).count
        if s.query.size == 3:
            lanes *= members_of(s, s.prospects.other[i]).count
        count = min(count + lanes, s.ranking.wanted)
    return count


cdef void decide_prospects(Search* s) noexcept nogil:
    cdef Prospects* prospects = &s.prospects
    cdef int32_t[DECIDED_AT_ONCE] order
    cdef int i, count, first = 0
    cdef double worst_key = key_to_beat(s)
    while first < prospects.count:
        count = min(prospects.count - first, DECIDED_AT_ONCE)
        sort_keys(prospects.key + first, count, order)
        if s.timing.workspace != NULL:
            fetch_loads(s, first, count)
        for i in range(min(count, s.ranking.wanted - s.ranking.found)):
            fetch_ends(s, prospects.link[first + order[i]])
            if s.query.size == 3:
                fetch_ends(s, prospects.other[first + order[i]])
        for i in range(count):
            if not prospects.key[first + order[i]] > worst_key:
                decide(s, first + order[i])
                if s.ranking.found == s.ranking.wanted:
                    worst_key = key_to_beat(s)
        first += count
    prospects.count, prospects.are_all = 0, False


cdef inline void decide(Search* s, int number) noexcept nogil:
    if s.query.mixed:
        decide_mixed_load(s, s.prospects.link[number], s.prospects.other[number])
    else:
        decide_tour(s, s.prospects.link[number], s.prospects.other[number])


cdef void fetch_loads(const Search* s, int first, int count) noexcept nogil:
    """Prefetch the time windows of the queued candidate partners' loads into the CPU's cache, so
    that the waits for memory overlap.
    """
    cdef const CalendarData* calendar = s.timing.workspace.calendars
    cdef int32_t i, link, lane
    for i in range(first * (s.query.size - 1), (first + count) * (s.query.size - 1)):
        link = s.prospects.link[i] if s.query.size == 2 else (
            s.prospects.other[i >> 1] if i & 1 else s.prospects.link[i >> 1]
        )
        if link < s.index.overlay.first_link:
            lane = members_of(s, link).lanes[0]
            fetch_ends(s, link)
            prefetch(calendar.windows + calendar.first[lane])
            prefetch(calendar.windows + calendar.first[lane] + 2)
            prefetch(calendar.reach + 2 * lane)
            prefetch(calendar.zones + 2 * lane)
            prefetch(calendar.most_runs + lane)
