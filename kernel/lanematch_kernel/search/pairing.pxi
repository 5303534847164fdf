# Finds the prospects for matches of three lanes, in one of three ways.
#
# Mostly it collects the candidates for each of the two partners, and joins them. If rarity.pxi
# sees that one partner must be a rare lane, only pairs with such a lane are joined. And while rare
# lanes are very few, only they are collected, and probes.pxi finds the other partner of each.

cdef enum:
    MOST_UNJUDGED = 1 << 15  # pairs; so many are cheap to join


cdef void search_triples(Search* s) noexcept nogil:
    if s.probes and probe_rare_lanes(s):
        return
    collect_partners(s)
    if s.dates.groups:
        sift_pairs(s)
    if s.minds_pairs and s.first.count * s.second.count > MOST_UNJUDGED:
        look_for_rare_lanes(s)
    if not s.has_rare_lanes:
        join(s, s.first, s.second)
        return
    cdef Py_ssize_t firsts = put_rare_first(s, &s.first), seconds = put_rare_first(s, &s.second)
    join(s, part_of(&s.first, 0, firsts), s.second)
    join(s, part_of(&s.first, firsts, s.first.count), part_of(&s.second, 0, seconds))


cdef inline void collect_partners(Search* s) noexcept nogil:
    s.first.count = s.second.count = 0
    if s.mixed:
        collect_anchors_and_mates(s)
    else:
        collect_seconds_and_thirds(s)


cdef void join(Search* s, Candidates first, Candidates second) noexcept nogil:
    if not first.count or not second.count:
        return
    # Copies, as in `collect`.
    if s.dates.groups and s.mixed:
        join_mixed(s, s.dimensions, True, True, &first, &second)
    elif s.dates.groups:
        join_triangles(s, s.dimensions, True, True, &first, &second)
    elif s.by_value and s.mixed:
        join_mixed(s, s.dimensions, True, False, &first, &second)
    elif s.by_value:
        join_triangles(s, s.dimensions, True, False, &first, &second)
    elif s.mixed and s.dimensions == 3:
        join_mixed(s, 3, False, False, &first, &second)
    elif s.mixed:
        join_mixed(s, LANDMARKS, False, False, &first, &second)
    elif s.dimensions == 3:
        join_triangles(s, 3, False, False, &first, &second)
    else:
        join_triangles(s, LANDMARKS, False, False, &first, &second)


cdef Py_ssize_t put_rare_first(const Search* s, const Candidates* candidates) noexcept nogil:
    """Returns how many are rare."""
    cdef Py_ssize_t i, count = 0
    for i in range(candidates.count):
        if is_rare(s, &s.rarity, candidates, i):
            swap_candidates(s, candidates, i, count)
            count += 1
    return count
