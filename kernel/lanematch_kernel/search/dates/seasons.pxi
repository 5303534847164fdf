# A first, coarse look at the candidates' dates, which takes one comparison for each.
#
# A link's Season has a bit for each stretch of time in which it has a load under way. A candidate
# is dropped if none of those lies near enough to a load of the client's.
#
# Fields: client, dates, first, index, query, ranking, second, timing
# Parts: dates/client, tree/candidates

from libc.stdint cimport int32_t
from libc.string cimport memset

from lanematch_kernel.index._distance cimport MATRIX
from lanematch_kernel.index._index cimport likely
from lanematch_kernel.search.vector cimport any_bit, count_bits, i8, load_bits
from lanematch_kernel.timing._runs cimport SEASON_WORDS, CalendarData, Season, add_to_season


cdef void drop_out_of_season(Search* s) noexcept nogil:
    cdef const Dates* dates = &s.dates
    cdef float length = s.index.longest_km * 1.001, leg, gap, lasts = dates.work.high, slowest
    cdef bint has_before = not s.query.mixed or s.query.any_position
    if s.first.count + s.second.count < FEW_FOR_SEASONS or (
        dates.groups * dates.wait * s.timing.workspace.calendars[0].stretches_per_hour
        > MOST_SEASON_BITS
    ):
        return
    if s.query.mixed:
        leg = s.ranking.worst_score * (s.client.km + 2 * length)
        if s.index.places.geometry != MATRIX:
            leg = min(leg, 2 * most_km(s, max(farthest(&s.first), farthest(&s.second))))
    else:
        length = min(length, s.client.max_total_km - s.client.km + s.index.margin_km)
        leg = min(dates.p * (s.client.km + 2 * length) + s.index.margin_km, dates.longest_leg)
        lasts = load_time(s, length).high
    gap = longest_gap(dates, leg)
    if s.query.size == 2:
        keep_in_season(s, &s.first, (gap + lasts) * has_before, gap)
        return
    if s.query.mixed:
        keep_in_season(s, &s.first, 2 * (gap + lasts) * has_before, 2 * gap + lasts)
        keep_in_season(s, &s.second, 2 * (gap + lasts) * has_before, 2 * gap + lasts)
        return
    # A loose load lies beyond a tight one of the other side, however long that is under way.
    slowest = max(lasts, slowest_in_season(s, &s.second, gap + lasts, 0) + dates.work.high)
    keep_in_season(s, &s.first, 2 * gap + slowest + lasts, gap)
    slowest = max(lasts, slowest_in_season(s, &s.first, 0, gap) + dates.work.high)
    keep_in_season(s, &s.second, gap + lasts, 2 * gap + slowest)


cdef inline float farthest(const Candidates* candidates) noexcept nogil:
    cdef float near = 0
    cdef Py_ssize_t i
    for i in range(candidates.count):
        near = max(near, candidates.near[i])
    return near


cdef int near_client(const Search* s, float before, float after, Season* season) noexcept nogil:
    """Fill a bit set of the time slots in which a partner's load could fit with a load of the lane
    being matched, and return how many are set.

    They run from `before` hours ahead of each pickup to `after` hours past the time when the truck
    is free again.
    """
    cdef const Dates* dates = &s.dates
    cdef int i, bits = 0
    cdef float high
    memset(season, 0, sizeof(Season))
    for i in range(dates.groups):
        high = dates.own[AFTER][i].high + after
        if s.query.mixed:  # all are loaded before any is unloaded
            high = min(high, dates.unloading[i].high)
        add_to_season(
            season, s.timing.workspace.calendars[0].stretches_per_hour,
            dates.own[BEFORE][i].low - before - dates.margin, high + dates.margin,
        )
    for i in range(SEASON_WORDS):
        bits += count_bits(season.words[i])
    return bits


cdef float slowest_in_season(
    const Search* s, const Candidates* candidates, float before, float after
) noexcept nogil:
    cdef const CalendarData* calendars = s.timing.workspace.calendars
    cdef const Season* own
    cdef Season near
    cdef float slowest = 0
    cdef Py_ssize_t i
    if near_client(s, before, after, &near) > MOST_SEASON_BITS:
        return 1e13
    for i in range(candidates.count):
        if likely(candidates.link[i] < s.index.overlay.first_link):
            own = calendars[0].seasons + candidates.link[i]
            slowest = max(slowest, own.slowest * any_bit(load_bits(own) & load_bits(&near)))
        else:
            own = calendars[1].seasons + (candidates.link[i] - s.index.overlay.first_link)
            slowest = max(slowest, own.slowest)
    return slowest


cdef void keep_in_season(
    const Search* s, Candidates* candidates, float before, float after
) noexcept nogil:
    cdef const Season* seasons = s.timing.workspace.calendars[0].seasons
    cdef Season near
    cdef Py_ssize_t i, kept = 0
    cdef int32_t link
    if near_client(s, before, after, &near) > MOST_SEASON_BITS:
        return
    cdef i8 bits = load_bits(&near)
    for i in range(candidates.count):
        link = candidates.link[i]
        move_candidate(s, candidates, i, kept)
        kept += link >= s.index.overlay.first_link or any_bit(load_bits(seasons + link) & bits)
    candidates.count = kept
