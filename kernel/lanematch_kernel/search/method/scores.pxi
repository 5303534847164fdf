# Scores the client with one or two links in float64, and offers their lanes to the ranking.
# `other` is -1 in a match of two lanes.
#
# Fields: client, index, offer, query, ranking, timing
# Parts: dates/runs, ranking/heap, tree/lanes

from libc.math cimport INFINITY
from libc.stdint cimport int32_t

from lanematch_kernel.index._distance cimport MATRIX
from lanematch_kernel.index._index cimport Ends
from lanematch_kernel.pricing._worth cimport gain_of


cdef void decide_tour(Search* s, int32_t link, int32_t other) noexcept nogil:
    """Work out a tour's exact length and the share of it that is loaded.

    If it meets the request's limits, add it to the top k if it is good enough.
    """
    cdef Match match = NO_MATCH
    cdef Ends second = link_ends(s, link), last = second
    cdef double partners = lane_km(s, second), middle = 0
    if other >= 0:
        last = link_ends(s, other)
        partners, middle = partners + lane_km(s, last), empty_km(s, second, last)
    cdef double out = empty_km(s, s.client.ends, second), home = empty_km(s, last, s.client.ends)
    cdef double loaded = s.client.km + partners
    match.total_km = loaded + (out + middle + home)
    match.score = -loaded / match.total_km
    s.offer.separate_km = loaded
    if (
        match.total_km <= s.client.max_total_km
        and max(out, middle, home) <= s.query.max_empty_leg_km
    ):
        offer(s, match, out + middle + home, CLIENT_FIRST, NULL, link, other)


cdef inline double detour_km(const Search* s, Ends outer, Ends inner) noexcept nogil:
    return km(s, outer.origin, inner.origin) + km(s, inner.destination, outer.destination)


cdef void decide_mixed_load(Search* s, int32_t link, int32_t other) noexcept nogil:
    """Work out the exact km of carrying these partners in one truck with the lane being matched,
    and add the match to the top k if it is good enough.

    Unless the request allows any order, they are loaded in that order: the lane being matched, then
    `link`, then `other`.
    """
    cdef Match match = NO_MATCH
    cdef Ends[3] lanes
    cdef double[3] length
    cdef double[6] routes
    cdef double inside, outside = INFINITY
    cdef int orders = CLIENT_FIRST
    lanes[0], lanes[1] = s.client.ends, link_ends(s, link)
    length[0], length[1], length[2] = s.client.km, lane_km(s, lanes[1]), 0
    if other < 0:
        inside = detour_km(s, lanes[0], lanes[1]) + length[1]
        if s.query.any_position:
            outside = detour_km(s, lanes[1], lanes[0]) + length[0]
        match.total_km, routes[0], routes[2] = min(inside, outside), inside, outside
        orders = (inside <= outside) | (outside <= inside) << 2
    else:
        lanes[2] = link_ends(s, other)
        length[2] = lane_km(s, lanes[2])
        if s.query.any_position:
            orders = best_orders(s, lanes, length, routes, &match.total_km)
        else:
            inside = detour_km(s, lanes[0], lanes[1]) + detour_km(s, lanes[1], lanes[2])
            match.total_km = inside + length[2]
    # The sum must not depend on which partner comes first, even where it is rounded.
    s.offer.separate_km = length[0] + (length[1] + length[2])
    match.score = match.total_km / s.offer.separate_km
    offer(
        s, match, match.total_km, orders, &routes[0] if s.query.any_position else NULL, link, other
    )


cdef inline int best_orders(
    const Search* s, const Ends* lanes, const double* length, double* route, double* shortest
) noexcept nogil:
    cdef double[3][3] detour
    cdef int i, j, orders = 0
    for i in range(3):
        for j in range(i):
            detour[i][j] = detour[j][i] = detour_km(s, lanes[j], lanes[i])
            if s.index.places.geometry == MATRIX:
                detour[i][j] = detour_km(s, lanes[i], lanes[j])
    shortest[0] = INFINITY
    for i in range(6):
        route[i] = (
            detour[ORDERS[i][0]][ORDERS[i][1]] + detour[ORDERS[i][1]][ORDERS[i][2]]
            + length[ORDERS[i][2]]
        )
        shortest[0] = min(shortest[0], route[i])
    for i in range(6):
        orders |= (route[i] == shortest[0]) << i
    return orders


cdef inline void offer(
    Search* s, Match match, double spent_km, int orders, const double* routes, int32_t link,
    int32_t other,
) noexcept nogil:
    if not match.score <= s.ranking.worst_score:
        return
    if s.client.by_value:
        s.offer.gain = gain_of(s.query.allowance, spent_km, s.offer.separate_km)
    if s.timing.workspace != NULL:
        offer_scheduled(s, match, routes, link, other)
    elif other < 0:
        offer_link(s, match, orders, link)
    else:
        offer_links(s, match, orders, link, other)
