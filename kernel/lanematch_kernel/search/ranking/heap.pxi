# Keeps the best matches: by value, then score, then shorter total, then lane ids in order.
#
# The searches score links, and all lanes of a link tie. They are listed in id order, so once one
# of them misses the ranking, so do all that follow. Thousands of equal lanes thus cost little.
# By value, that holds for the best loads that the link has, and each lane's own are tried after.
#
# Fields: client, index, query, ranking
# Parts: conditions/partners, ranking/km_saved, tree/lanes

from libc.math cimport INFINITY
from libc.stdint cimport int32_t

from lanematch_kernel.index._index cimport loads_of
from lanematch_kernel.search.vector cimport lowest_bit

# The ways to order (client, first partner, second partner). Bit i of `orders` allows ORDERS[i].
# The first and third are also the two ways to order a pair.
cdef int[6][3] ORDERS = [[0, 1, 2], [0, 2, 1], [1, 0, 2], [2, 0, 1], [1, 2, 0], [2, 1, 0]]
cdef enum:
    CLIENT_FIRST = 1


cdef inline bint precedes(const Search* s, const Match* a, const Match* b) noexcept nogil:
    cdef int i
    if a.value != b.value:
        return a.value > b.value
    if a.score != b.score:
        return a.score < b.score
    if a.total_km != b.total_km:
        return a.total_km < b.total_km
    for i in range(min(s.query.size, 3)):
        if a.lanes[i] != b.lanes[i]:
            return id_key(s, a.lanes[i]) < id_key(s, b.lanes[i])
    return False


cdef inline bint makes_ranking(const Search* s, const Match* match) noexcept nogil:
    return (
        match.value >= s.ranking.worst_value if s.ranking.found < s.ranking.wanted
        else precedes(s, match, s.ranking.heap)
    )


cdef inline bint is_worth_ranking(const Search* s, Match* match, double loads) noexcept nogil:
    match.value = value_with(s, loads)
    return makes_ranking(s, match)


cdef inline void sink(Search* s, Match match, Py_ssize_t count) noexcept nogil:
    """Put a match in place of the worst one in a heap of `count`, and restore the heap's order."""
    cdef Py_ssize_t at = 0, child = 1
    while child < count:
        if child + 1 < count:
            child += precedes(s, &s.ranking.heap[child], &s.ranking.heap[child + 1])
        if not precedes(s, &match, &s.ranking.heap[child]):
            break
        s.ranking.heap[at] = s.ranking.heap[child]
        at, child = child, 2 * child + 1
    s.ranking.heap[at] = match


cdef void rank(Search* s, const Match* match) noexcept nogil:
    cdef Py_ssize_t at = s.ranking.found
    if s.ranking.found == s.ranking.wanted:
        sink(s, match[0], s.ranking.found)
    else:
        if s.ranking.found == s.ranking.capacity:
            if not resize(s, &s.ranking.heap, (2 * s.ranking.found + 16) * sizeof(Match)):
                return
            s.ranking.capacity = 2 * s.ranking.found + 16
        while at and precedes(s, &s.ranking.heap[(at - 1) >> 1], match):
            s.ranking.heap[at] = s.ranking.heap[(at - 1) >> 1]
            at = (at - 1) >> 1
        s.ranking.heap[at] = match[0]
        s.ranking.found += 1
    if s.ranking.found == s.ranking.wanted:
        if s.client.by_value:
            set_value_to_beat(s, s.ranking.heap[0].value)
        if (
            not s.client.by_value
            or (s.ranking.heap[0].score == -1 and s.ranking.worst_value == s.client.perfect_value)
        ):
            s.ranking.worst_score = s.ranking.heap[0].score


cdef void sort_ranking(Search* s) noexcept nogil:
    """Sort the heap of ranked matches into a list, best first."""
    cdef Py_ssize_t count
    cdef Match last
    for count in range(s.ranking.found - 1, 0, -1):
        last, s.ranking.heap[count] = s.ranking.heap[count], s.ranking.heap[0]
        sink(s, last, count)


cdef inline void arrange(
    const Search* s, Match* match, int orders, int32_t a, int32_t b
) noexcept nogil:
    """Arrange a match's lanes in one of the orders in the bit mask `orders`.

    Those are all equally long, so it takes the one whose lane ids sort first.
    """
    cdef int32_t[3] lanes = [s.client.lane, a, b]
    cdef Match other = match[0]
    cdef const int* order
    cdef bint first = True
    if orders == CLIENT_FIRST:
        match.lanes[0], match.lanes[1], match.lanes[2] = s.client.lane, a, b
        return
    while orders:
        order = ORDERS[lowest_bit(orders)]
        other.lanes = [lanes[order[0]], lanes[order[1]], lanes[order[2]]]
        if first or precedes(s, &other, match):
            match[0], first = other, False
        orders &= orders - 1


cdef void offer_link(Search* s, Match match, int orders, int32_t link) noexcept nogil:
    """Pair the lane being matched with each lane in a group of alike lanes, and add the matches
    that are good enough to the top k.
    """
    cdef Members members = members_of(s, link)
    cdef int32_t i, a
    cdef double best = value_with(s, best_loads(s, members)) if s.client.by_value else 0
    for i in range(members.count):
        a, match.value = members.lanes[i], best
        arrange(s, &match, orders, a, -1)
        if not makes_ranking(s, &match):
            return
        if eligible(s, a) and (
            not s.client.by_value or is_worth_ranking(s, &match, loads_of(&s.index.traits, a))
        ):
            rank(s, &match)


cdef void offer_links(
    Search* s, Match match, int orders, int32_t link, int32_t other_link
) noexcept nogil:
    """Combine the lane being matched with one lane from each of two groups of alike lanes, and add
    the matches that are good enough to the top k.
    """
    cdef Members firsts = members_of(s, link), seconds = members_of(s, other_link)
    cdef int32_t i, j, a, b, start = 0
    # No lane of the other link suits a lane this full, or one of this company that is this full.
    cdef double too_full = INFINITY, rival_too_full = INFINITY
    cdef int32_t rival = -1
    cdef bint fitted, suited
    cdef Outline own
    cdef double loads = 0, best = 0, best_seconds = 0
    if s.client.by_value:
        best_seconds = best_loads(s, seconds)
        if value_with(s, min(best_loads(s, firsts), best_seconds)) < s.ranking.worst_value:
            return
    for i in range(firsts.count):
        a = firsts.lanes[i]
        own.fill, own.company = room_taken(s, a), rival_of(s, a)
        if (
            not eligible(s, a) or own.fill >= too_full or halted(s)
            or (own.company == rival and own.fill >= rival_too_full)
        ):
            continue
        if s.query.any_position and link == other_link:
            start = i + 1
        if s.client.by_value:
            loads = loads_of(&s.index.traits, a)
            best = value_with(s, min(loads, best_seconds))
        fitted = suited = False
        for j in range(start, seconds.count):
            b, match.value = seconds.lanes[j], best
            arrange(s, &match, orders, a, b)
            if not makes_ranking(s, &match):
                if j == start and not s.client.by_value:
                    return
                break
            if eligible(s, b) and fits(s, own.fill + room_taken(s, b)):
                fitted = True
                if companies_differ(own.company, rival_of(s, b)):
                    suited = True
                    if a != b and (
                        not s.client.by_value
                        or is_worth_ranking(s, &match, min(loads, loads_of(&s.index.traits, b)))
                    ):
                        rank(s, &match)
        else:
            if not fitted:
                too_full = own.fill
            elif not suited:
                rival, rival_too_full = own.company, own.fill
