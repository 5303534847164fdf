# Pairs of links that passed the float32 tests, and wait to be decided in float64.
#
# Each has a key that is never worse than its true score or value would give. The best keys are
# decided first, so the ranking is soon full, and most of the others are dropped for their key.

cdef inline bint add_prospect(Search* s, float key, int32_t link, int32_t other) noexcept nogil:
    """`other` is -1 in a match of two lanes. True if the score to beat may have changed."""
    cdef Prospects* prospects = &s.prospects
    cdef int count = prospects.count
    if s.by_value:
        key = value_key(s, key, link, other)
        if key > -s.worst_value:
            return False
    prospects.key[count], prospects.link[count], prospects.other[count] = key, link, other
    prospects.count += 1
    # Distinct partners are picked from all of a round's prospects, as long as those fit.
    cdef bint keeps_all = s.distinct_partners and prospects.are_all
    if prospects.count < (MOST_PROSPECTS if keeps_all else DECIDED_AT_ONCE):
        return False
    decide_prospects(s)
    return True


cdef Py_ssize_t most_matches(const Search* s) noexcept nogil:
    """How many the round can have found once its prospects are decided, up to those wanted."""
    cdef int64_t lanes, count = s.found
    cdef int i
    for i in range(s.prospects.count):
        lanes = members_of(s, s.prospects.link[i]).count
        if s.size == 3:
            lanes *= members_of(s, s.prospects.other[i]).count
        count = min(count + lanes, s.wanted)
    return count


cdef void decide_prospects(Search* s) noexcept nogil:
    cdef Prospects* prospects = &s.prospects
    cdef int32_t[DECIDED_AT_ONCE] order
    cdef int i, count, first = 0
    cdef double worst_key = key_to_beat(s)
    while first < prospects.count:
        count = min(prospects.count - first, DECIDED_AT_ONCE)
        sort_keys(prospects.key + first, count, order)
        if s.desk != NULL:
            fetch_loads(s, first, count)
        for i in range(min(count, s.wanted - s.found)):
            fetch_ends(s, prospects.link[first + order[i]])
            if s.size == 3:
                fetch_ends(s, prospects.other[first + order[i]])
        for i in range(count):
            if not prospects.key[first + order[i]] > worst_key:
                decide(s, first + order[i])
                if s.found == s.wanted:
                    worst_key = key_to_beat(s)
        first += count
    prospects.count, prospects.are_all = 0, False


cdef inline void decide(Search* s, int number) noexcept nogil:
    if s.mixed:
        decide_mixed_load(s, s.prospects.link[number], s.prospects.other[number])
    else:
        decide_tour(s, s.prospects.link[number], s.prospects.other[number])


cdef inline double key_to_beat(const Search* s) noexcept nogil:
    if s.by_value:
        return -s.worst_value
    return mixed_key_to_beat(s) if s.mixed else tour_key_to_beat(s)


cdef inline void fetch_ends(const Search* s, int32_t link) noexcept nogil:
    cdef Ends ends = link_ends(s, link)
    prefetch(ends.origin.row)
    prefetch(ends.destination.row)


cdef void fetch_loads(const Search* s, int first, int count) noexcept nogil:
    """All that finding runs reads of these prospects' first lanes. The CPU overlaps the waits."""
    cdef const Diary* diary = s.desk.diaries
    cdef int32_t i, link, lane
    for i in range(first * (s.size - 1), (first + count) * (s.size - 1)):
        link = s.prospects.link[i] if s.size == 2 else (
            s.prospects.other[i >> 1] if i & 1 else s.prospects.link[i >> 1]
        )
        if link < s.overlay.first_link:
            lane = members_of(s, link).lanes[0]
            fetch_ends(s, link)
            prefetch(diary.windows + diary.first[lane])
            prefetch(diary.windows + diary.first[lane] + 2)
            prefetch(diary.reach + 2 * lane)
            prefetch(diary.zones + 2 * lane)
            prefetch(diary.most_runs + lane)
