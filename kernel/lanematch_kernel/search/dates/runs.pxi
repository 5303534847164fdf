# Offers matches to the ranking under a schedule. A match counts only if one truck can drive its
# dated loads, and its value is that of those runs. This takes the place of `offer_links`, whose
# shortcuts assume that lanes with the same traits do equally well.
#
# Fields: client, conditions, index, offer, query, ranking, timing
# Parts: conditions/partners, dates/client, ranking/heap, ranking/km_saved, tree/lanes

from cpython.object cimport PyObject
from libc.math cimport INFINITY, ceil
from libc.stdint cimport int32_t

from lanematch_kernel.index._index cimport EVERY_DAY, Column, loads_of
from lanematch_kernel.index._layout cimport LEAF_SIZE
from lanematch_kernel.pricing._worth cimport gain_of
from lanematch_kernel.timing._runs cimport CalendarData, Runs


cdef void offer_scheduled(
    Search* s, Match match, const double* routes, int32_t link, int32_t other
) noexcept nogil:
    """Try each combination of one lane from each of these groups as partners, and add to the top k
    those whose dates a truck can keep.

    `routes` has the km of each order of loading if any order is allowed, and is otherwise NULL.
    """
    cdef Members firsts = members_of(s, link), seconds = members_of(s, link if other < 0 else other)
    cdef int32_t i, j, a, b
    for i in range(firsts.count):
        a = firsts.lanes[i]
        if not eligible(s, a) or halted(s):
            continue
        if other < 0:
            offer_lanes(s, match, routes, a, -1)
            continue
        for j in range(i + 1 if routes != NULL and link == other else 0, seconds.count):
            b = seconds.lanes[j]
            if (
                a != b and eligible(s, b) and fits(s, room_taken(s, a) + room_taken(s, b))
                and companies_differ(rival_of(s, a), rival_of(s, b))
                and not offer_lanes(s, match, routes, a, b) and not s.client.by_value
            ):
                break


cdef bint offer_lanes(
    Search* s, Match match, const double* routes, int32_t a, int32_t b
) noexcept nogil:
    """Add to the top k the match with these partner lanes, in the shortest driving order whose
    dates a truck can keep, if there is one.

    False if even the shortest order, ignoring dates, is too poor for the top k.
    """
    cdef int i, orders, left = CLIENT_FIRST if routes == NULL else 0b101 if b < 0 else 0b111111
    cdef double needed, most = s.client.most_loads
    cdef Py_ssize_t runs
    cdef bint is_best = True
    if s.client.by_value:
        most = min(most, loads_of(&s.index.traits, a), loads_of(&s.index.traits, a if b < 0 else b))
    while left:
        orders = left
        if routes != NULL:
            match.total_km = INFINITY
            for i in range(6):
                if left >> i & 1 and routes[i] <= match.total_km:
                    orders = 1 << i | orders * (routes[i] == match.total_km < INFINITY)
                    match.total_km = routes[i]
            match.score = match.total_km / s.offer.separate_km
            s.offer.gain = gain_of(s.query.allowance, match.total_km, s.offer.separate_km)
        left ^= 1 << arrange_first(s, &match, orders, a, b)
        match.value = value_with(s, most if plain_gain(s) >= 0 else 1) if s.client.by_value else 0
        if not (match.score <= s.ranking.worst_score and makes_ranking(s, &match)):
            return not is_best
        needed = s.timing.least_runs
        # With other orders left, it also matters whether this one has a run that is worth less.
        if s.client.by_value and plain_gain(s) > 0 and not left:
            needed = max(needed, min(s.ranking.worst_value / plain_gain(s) * 0.999999, most))
        runs = (<Runs>s.timing.runs).count(
            match.lanes, <Py_ssize_t>ceil(needed), <Py_ssize_t>max(most, s.timing.least_runs)
        )
        s.out_of_memory |= s.timing.workspace.out_of_memory
        if runs >= s.timing.least_runs:
            if not s.client.by_value or is_worth_ranking(s, &match, runs):
                rank(s, &match)
            break
        is_best = False
    return True


cdef inline int arrange_first(
    const Search* s, Match* match, int orders, int32_t a, int32_t b
) noexcept nogil:
    """Arrange a match's lanes in one of the loading orders in the bit mask `orders`, choosing by
    lane ids to break the tie. Return that order's index in ORDERS.
    """
    cdef int32_t[3] lanes = [s.client.lane, a, b]
    cdef int i
    arrange(s, match, orders, a, b)
    for i in range(6):
        if match.lanes[0] == lanes[ORDERS[i][0]] and match.lanes[1] == lanes[ORDERS[i][1]]:
            return i
    return 0


cdef read_timing(Search* s, Runs runs):
    """Set a search up to respect dates.

    A lane then counts only as many loads as could be timetabled, and weekdays are tested on each
    timetable and not on the lane.
    """
    cdef const CalendarData* calendars = runs.workspace.calendars
    cdef int layer
    for layer in range(2):
        if tree_of(s, layer).depth and (
            (calendars[layer].links + LEAF_SIZE - 1) // LEAF_SIZE != tree_of(s, layer).leaves
        ):
            raise ValueError("the calendar is not that of this index")
    s.timing.runs, s.timing.workspace = <PyObject*>runs, &runs.workspace
    s.conditions.ignored_days = EVERY_DAY
    s.index.traits.loads = Column(
        <const char*>calendars[0].most_runs, sizeof(double), <const char*>calendars[1].most_runs,
        sizeof(double),
    )
    s.index.base.loads_marks = calendars[0].loads_marks
    s.index.overlay.tree.loads_marks = calendars[1].loads_marks
    read_durations(s)
    s.timing.least_runs, s.index.least_loads = min(max(ceil(s.conditions.min_loads), 1), 1e9), 1
    if s.timing.least_runs == 1:
        s.conditions.min_loads = 0
