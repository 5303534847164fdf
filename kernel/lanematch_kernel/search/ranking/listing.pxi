# Moves the matches that a round has ranked into the answer.
#
# Fields: client, listing, prospects, query, ranking
# Parts: ranking/heap, ranking/keys, ranking/prospects, tree/lanes

from libc.math cimport INFINITY, NAN
from libc.stdint cimport int32_t
from libc.string cimport memcpy

from lanematch_kernel.index._layout cimport WIDTH
from lanematch_kernel.search.vector cimport at_most, f8, least, load, lowest_bit, splat, store


cdef Py_ssize_t list_best(Search* s, bint is_last) noexcept nogil:
    """Copy the top k matches to the output, unless there are fewer than k and the search will be
    repeated with a looser threshold. Return the number found, or an upper bound on it.
    """
    cdef Py_ssize_t i, most = most_matches(s)
    if most < s.ranking.wanted and not is_last:
        return most
    decide_prospects(s)
    if s.ranking.found == s.ranking.wanted or is_last:
        sort_ranking(s)
        for i in range(s.ranking.found):
            append(s, &s.ranking.heap[i])
    return s.ranking.found


cdef bint list_distinct(Search* s) noexcept nogil:
    """Copy the best matches to the output in order, skipping any that reuses a partner lane.

    False if further matches may lie within the present threshold.

    The search can then be repeated without the lanes that were used, and goes on from where this
    one ended.
    """
    cdef Py_ssize_t i
    cdef double score = s.ranking.worst_score, value = s.ranking.worst_value
    if s.prospects.are_all:
        while s.listing.left and not halted(s) and find_next(s, score, value):
            take(s, s.ranking.heap)
        return True
    decide_prospects(s)
    sort_ranking(s)
    for i in range(s.ranking.found):
        if s.listing.left:
            take(s, &s.ranking.heap[i])
    return s.ranking.found < s.ranking.wanted


cdef bint find_next(Search* s, double score, double value) noexcept nogil:
    """Score queued pairs of candidate partners until the best remaining match is on top of the
    heap. False if there is none. Pairs that give no match are dropped from the queue.
    """
    cdef Prospects* prospects = &s.prospects
    cdef int best = 0, number, group, mask
    s.ranking.found, s.ranking.wanted = 0, 1
    s.ranking.worst_score, s.ranking.worst_value = score, value
    store(prospects.key + prospects.count, splat(NAN))
    while not s.ranking.found:
        best = least_key(prospects.key, prospects.count)
        if best < 0:
            return False
        decide(s, best)
        if not s.ranking.found:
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
    """Return the position of the smallest key, or -1 if all are NaN."""
    cdef f8 lowest = splat(INFINITY)
    cdef float[WIDTH] columns
    cdef int i, mask, groups = (count + WIDTH - 1) // WIDTH
    for i in range(groups):
        lowest = least(load(keys + WIDTH * i), lowest)  # a key that is NaN is passed over
    store(columns, lowest)
    for i in range(1, WIDTH):
        columns[0] = min(columns[0], columns[i])
    for i in range(groups):
        mask = at_most(load(keys + WIDTH * i), splat(columns[0]))
        if mask:
            return WIDTH * i + lowest_bit(mask)
    return -1


cdef void take(Search* s, const Match* match) noexcept nogil:
    """Append a match to the output, unless one of its partner lanes is already in an earlier match
    for the same lane.
    """
    cdef int i
    cdef int32_t link
    for i in range(s.query.size):
        if s.listing.taken[match.lanes[i]]:
            return
    append(s, match)
    s.listing.has_taken = True
    for i in range(s.query.size):
        s.listing.taken[match.lanes[i]] = match.lanes[i] != s.client.lane
        link = link_of(s, match.lanes[i])
        if s.listing.taken[match.lanes[i]] and not has_twins(s, link):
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
    if s.listing.has_taken:
        s.listing.has_taken = False
        for i in range(first_match * s.query.size, s.listing.count * s.query.size):
            s.listing.taken[s.listing.lanes[i]] = False


cdef inline void append(Search* s, const Match* match) noexcept nogil:
    cdef Listing* matches = &s.listing
    if matches.count == matches.capacity:
        if not resize(s, &matches.lanes, (2 * matches.count + 1024) * sizeof(match.lanes)):
            return
        matches.capacity = 2 * matches.count + 1024
    memcpy(matches.lanes + matches.count * s.query.size, match.lanes, sizeof(match.lanes))
    matches.count, s.listing.left = matches.count + 1, s.listing.left - 1
