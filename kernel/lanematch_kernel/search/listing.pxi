# Lists the matches of a round.

cdef Py_ssize_t list_best(Search* s, bint is_last) noexcept nogil:
    """All that are wanted, or none if a later round may find more. Returns about how many."""
    cdef Py_ssize_t i, most = most_matches(s)
    if most < s.wanted and not is_last:
        return most
    decide_prospects(s)
    if s.found == s.wanted or is_last:
        sort_ranking(s)
        for i in range(s.found):
            append(s, &s.heap[i])
    return s.found


cdef bint list_distinct(Search* s) noexcept nogil:
    """Go down the ranking, and skip each match with a taken lane. False if it was cut short.

    Whatever is ranked above the last match seen is then listed or has lost a lane. So a new round
    without the taken lanes goes on where this one ends.
    """
    cdef Py_ssize_t i
    cdef double score = s.worst_score, value = s.worst_value
    if s.prospects.are_all:
        while s.left and not halted(s) and find_next(s, score, value):
            take(s, s.heap)
        return True
    decide_prospects(s)
    sort_ranking(s)
    for i in range(s.found):
        if s.left:
            take(s, &s.heap[i])
    return s.found < s.wanted


cdef bint find_next(Search* s, double score, double value) noexcept nogil:
    """Put the prospects' best match in the heap. A prospect that has none left loses its key."""
    cdef Prospects* prospects = &s.prospects
    cdef int best = 0, number, group, mask
    s.found, s.wanted, s.worst_score, s.worst_value = 0, 1, score, value
    store(prospects.key + prospects.count, splat(NAN))
    while not s.found:
        best = least_key(prospects.key, prospects.count)
        if best < 0:
            return False
        decide(s, best)
        if not s.found:
            prospects.key[best] = NAN
    cdef f8 worst_key = splat(key_to_beat(s))
    for group in range((prospects.count + WIDTH - 1) // WIDTH):
        mask = at_most(load(prospects.key + WIDTH * group), worst_key)
        while mask:
            number, mask = WIDTH * group + lowest_bit(mask), mask & mask - 1
            if number != best:
                decide(s, number)
    return True


cdef inline int least_key(const float* keys, int count) noexcept nogil:
    """Its position, or -1 if all are NaN."""
    cdef f8 lowest = splat(INFINITY)
    cdef float[WIDTH] columns
    cdef int i, mask, groups = (count + WIDTH - 1) // WIDTH
    for i in range(groups):
        lowest = least(load(keys + WIDTH * i), lowest)  # which is `lowest` where a key is NaN
    store(columns, lowest)
    for i in range(1, WIDTH):
        columns[0] = min(columns[0], columns[i])
    for i in range(groups):
        mask = at_most(load(keys + WIDTH * i), splat(columns[0]))
        if mask:
            return WIDTH * i + lowest_bit(mask)
    return -1


cdef void take(Search* s, const Match* match) noexcept nogil:
    """List the match, unless one of its lanes is taken."""
    cdef int i
    cdef int32_t link
    for i in range(s.size):
        if s.taken[match.lanes[i]]:
            return
    append(s, match)
    s.has_taken = True
    for i in range(s.size):
        s.taken[match.lanes[i]] = match.lanes[i] != s.client
        link = link_of(s, match.lanes[i])
        if s.taken[match.lanes[i]] and not has_twins(s, link):
            drop_prospects(&s.prospects, link)


cdef inline void drop_prospects(Prospects* prospects, int32_t link) noexcept nogil:
    cdef int i
    cdef float key
    cdef bint holds
    for i in range(prospects.count):  # written so that the compiler makes vector code of it
        key = prospects.key[i]
        holds = (prospects.link[i] == link) | (prospects.other[i] == link)
        prospects.key[i] = NAN if holds else key


cdef inline void free_partners(Search* s, Py_ssize_t first_match) noexcept nogil:
    cdef Py_ssize_t i
    if s.has_taken:
        s.has_taken = False
        for i in range(first_match * s.size, s.listed.count * s.size):
            s.taken[s.listed.lanes[i]] = False


cdef inline void append(Search* s, const Match* match) noexcept nogil:
    cdef MatchList* matches = &s.listed
    if matches.count == matches.capacity:
        if not resize(s, &matches.lanes, (2 * matches.count + 1024) * sizeof(match.lanes)):
            return
        matches.capacity = 2 * matches.count + 1024
    memcpy(matches.lanes + matches.count * s.size, match.lanes, sizeof(match.lanes))
    matches.count, s.left = matches.count + 1, s.left - 1
