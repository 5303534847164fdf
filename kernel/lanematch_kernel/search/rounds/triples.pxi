# Finds the prospects for matches of three lanes, in one of three ways.
#
# Mostly it collects the candidates for each of the two partners, and joins them. If rarity.pxi
# sees that one partner must be a rare lane, only pairs with such a lane are joined. And while rare
# lanes are very few, only they are collected, and probes.pxi finds the other partner of each.
#
# Fields: client, conditions, dates, first, index, query, rare, second
# Parts: conditions/probes, conditions/rarity, dates/sifting, method/mixed, method/tours,
#     tree/candidates

from lanematch_kernel.index._layout cimport LANDMARKS


cdef void search_triples(Search* s) noexcept nogil:
    """Find the pairs of lanes that could make a match of three with the lane being matched, and
    queue them to be scored.
    """
    if s.rare.probes and probe_rare_lanes(s):
        return
    collect_partners(s)
    if s.dates.groups:
        sift_pairs(s)
    if s.conditions.minds_pairs and s.first.count * s.second.count > MOST_UNJUDGED:
        look_for_rare_lanes(s)
    if not s.rare.are_found:
        join(s, s.first, s.second)
        return
    cdef Py_ssize_t firsts = put_rare_first(s, &s.first), seconds = put_rare_first(s, &s.second)
    join(s, part_of(&s.first, 0, firsts), s.second)
    join(s, part_of(&s.first, firsts, s.first.count), part_of(&s.second, 0, seconds))


cdef inline void collect_partners(Search* s) noexcept nogil:
    s.first.count = s.second.count = 0
    if s.query.mixed:
        collect_anchors_and_mates(s)
    else:
        collect_seconds_and_thirds(s)


cdef void join(Search* s, Candidates first, Candidates second) noexcept nogil:
    if not first.count or not second.count:
        return
    # Each call is compiled apart, so that its loops know these arguments as constants.
    if s.dates.groups and s.query.mixed:
        join_mixed(s, s.index.dimensions, True, True, &first, &second)
    elif s.dates.groups:
        join_triangles(s, s.index.dimensions, True, True, &first, &second)
    elif s.client.by_value and s.query.mixed:
        join_mixed(s, s.index.dimensions, True, False, &first, &second)
    elif s.client.by_value:
        join_triangles(s, s.index.dimensions, True, False, &first, &second)
    elif s.query.mixed and s.index.dimensions == 3:
        join_mixed(s, 3, False, False, &first, &second)
    elif s.query.mixed:
        join_mixed(s, LANDMARKS, False, False, &first, &second)
    elif s.index.dimensions == 3:
        join_triangles(s, 3, False, False, &first, &second)
    else:
        join_triangles(s, LANDMARKS, False, False, &first, &second)
