# Drops the candidates whose dates do not suit the client's, and notes which of them may pair up.
#
# The client's loads are in groups, which share 16 bits. A load is *tight* for a group if it may be
# driven straight after the group's, or straight before. It is *loose* if it may be driven after or
# before some tight load of the other side. Two candidates pair up only if one has a tight load and
# the other a loose one for the same bit. Like all float32 code, this only filters.
#
# Fields: client, dates, first, index, query, ranking, second
# Parts: dates/client, dates/load_columns, dates/seasons, ranking/km_saved, tree/candidates

from libc.stdint cimport int32_t, uint32_t

from lanematch_kernel.search.vector cimport count_bits, lowest_bit


cdef inline int ways_of(const Search* s, int side) noexcept nogil:
    """Return two bits that say whether the truck may drive this partner lane straight after the
    lane being matched, and whether straight before it.
    """
    if s.query.any_position or (s.query.size == 2 and not s.query.mixed):
        return 1 << AFTER | 1 << BEFORE
    return 1 << BEFORE if side and not s.query.mixed else 1 << AFTER


cdef void find_tight(Search* s, const Candidates* candidates, int side) noexcept nogil:
    """Find the candidate partners' loads that a truck can drive straight before or after a load of
    the lane being matched. Record the times that would be left for a third load.
    """
    cdef Dates* dates = &s.dates
    cdef LoadColumns* loads = &dates.loads[side]
    cdef int way, group, ways = ways_of(s, side)
    cdef Py_ssize_t i, at
    cdef uint32_t bits
    cdef Tally* tally
    lay_out_loads(s, candidates, side, ways)
    for way in range(2):
        for group in range(dates.groups):
            dates.hulls[side][way][group] = NO_TIME
        for i in range(find_hits(s, side, way, dates.own[way], 0) if ways >> way & 1 else 0):
            at = (<int32_t*>column_of(loads, HITS))[i]
            bits = (<uint32_t*>column_of(loads, HIT_BITS))[i]
            tally = &dates.tallies[side][(<int32_t*>column_of(loads, OWNER))[at]]
            tally.date_bits, tally.tight = tally.date_bits | bits << BITS * side, tally.tight + 1
            loads.tight_km = max(loads.tight_km, tally.middle_km)
            while bits and s.query.size == 3:
                group, bits = lowest_bit(bits), bits & bits - 1
                while group < dates.groups:
                    widen_hull(s, side, way, group, at, tally.lasts)
                    group += BITS


cdef inline void widen_hull(
    Search* s, int side, int way, int group, Py_ssize_t at, float lasts
) noexcept nogil:
    cdef Dates* dates = &s.dates
    cdef const LoadColumns* loads = &dates.loads[side]
    cdef Span own = dates.own[way][group]
    cdef Span start = Span(column_of(loads, START_LOW)[at], column_of(loads, START_HIGH)[at])
    cdef Span free = Span(column_of(loads, DONE_LOW)[at], column_of(loads, DONE_HIGH)[at])
    cdef float gap = column_of(loads, GAP)[at]
    if s.query.mixed:
        free, lasts = Span(start.low, start.high + dates.work.high), dates.work.high
    if dates.groups > BITS and not (  # several groups then share a bit
        start.low - gap <= own.high + dates.margin and own.low - dates.margin <= start.high
        if way == AFTER else
        free.low <= own.high + dates.margin and own.low - dates.margin <= free.high + gap
    ):
        return
    # However wide its window, a load starts within the gap and its own time of the client's.
    gap += max(lasts, free.low - start.low)
    if way == AFTER:
        own = Span(max(free.low, own.low), min(free.high, own.high + gap))
    else:
        own = Span(max(start.low, own.low - gap), min(start.high, own.high))
    widen(&dates.hulls[side][way][group], own)


cdef void find_loose(Search* s, int side, int way, float gap) noexcept nogil:
    cdef const LoadColumns* loads = &s.dates.loads[side]
    cdef Py_ssize_t i, at
    cdef Tally* tally
    for i in range(find_hits(s, side, way, s.dates.hulls[1 - side][way], gap)):
        at = (<int32_t*>column_of(loads, HITS))[i]
        tally = &s.dates.tallies[side][(<int32_t*>column_of(loads, OWNER))[at]]
        tally.date_bits |= (<uint32_t*>column_of(loads, HIT_BITS))[i] << BITS * (1 - side)
        tally.loose += 1


cdef void keep_suited(Search* s, Candidates* candidates, int side) noexcept nogil:
    """Keep only the candidate partners that have a load whose dates fit with the lane being
    matched, and that could still reach the top k.

    If that lane may be driven between its two partners, a load that fits right beside it counts for
    either partner.
    """
    cdef bint encloses = not s.query.mixed or s.query.any_position
    cdef Py_ssize_t i, kept = 0
    cdef Tally* tally
    for i in range(candidates.count):
        tally = &s.dates.tallies[side][candidates.link[i]]
        tally.date_bits |= (tally.date_bits >> BITS if side else tally.date_bits << BITS) * encloses
        move_candidate(s, candidates, i, kept)
        kept += (tally.date_bits != 0) & (
            not s.client.by_value or most_runs_of(s, tally) * most_gain(s) >= s.ranking.worst_value
        )
    candidates.count = kept


cdef inline float client_loads_in(const Search* s, uint32_t date_bits) noexcept nogil:
    return s.dates.loads_a_bit * count_bits((date_bits | date_bits >> BITS) & (1 << BITS) - 1)


cdef inline float most_runs_of(const Search* s, const Tally* tally) noexcept nogil:
    return min(client_loads_in(s, tally.date_bits), tally.tight + tally.loose)


cdef inline void bound_runs(Search* s, int32_t first, int32_t second) noexcept nogil:
    """Store in the search's state an upper bound on how many timetabled trips a match with these
    two partners can have.

    Each trip needs a load of the lane being matched that suits both partners, and a partner's load
    that fits right beside it.
    """
    cdef Tally* a = s.dates.tallies[0] + first
    cdef Tally* b = s.dates.tallies[1] + second if second >= 0 else a
    if s.client.by_value:
        s.dates.most_runs = min(
            client_loads_in(s, a.date_bits & b.date_bits),
            a.tight + min(a.loose, b.tight), b.tight + min(b.loose, a.tight),
        )


cdef void begin_sifting(Search* s) noexcept nogil:
    cdef double rate = -s.ranking.worst_score
    s.dates.longest_leg = 1e30
    if not s.query.mixed:
        s.dates.p = min((1 - rate) / rate, 1e16) * 1.0001
        s.dates.longest_leg = min(
            s.query.max_empty_leg_km, (1 - rate) * s.client.max_total_km + s.index.margin_km
        )
    drop_out_of_season(s)


cdef bint nearly_all_suit(Search* s) noexcept nogil:
    """True if a sample shows that nearly all candidate partners have dates that fit.

    Filtering by date would then cost more than it saves, so all are let through.
    """
    cdef Candidates sample = part_of(&s.first, 0, DATED_SAMPLE)
    cdef Py_ssize_t i, tight = 0
    if s.first.count < 2 * DATED_SAMPLE:
        return False
    find_tight(s, &sample, 0)
    for i in range(DATED_SAMPLE * (not s.out_of_memory)):
        tight += s.dates.tallies[0][sample.link[i]].date_bits != 0
    if tight < NEARLY_ALL_DATED:
        return False
    for i in range(s.first.count):
        s.dates.tallies[0][s.first.link[i]] = Tally(ALL_BITS, 1e9, 0, 0, 0)
    for i in range(s.second.count):
        s.dates.tallies[1][s.second.link[i]] = Tally(ALL_BITS, 1e9, 0, 0, 0)
    return True


cdef void sift_partners(Search* s) noexcept nogil:
    """Drop the candidate partners whose dates cannot fit with those of the lane being matched, in a
    search for matches of two lanes.
    """
    begin_sifting(s)
    find_tight(s, &s.first, 0)
    if not s.out_of_memory:
        keep_suited(s, &s.first, 0)


cdef void sift_pairs(Search* s) noexcept nogil:
    """Drop the candidate partners whose dates cannot fit with the lane being matched, in a search
    for three lanes.

    Each that remains gets `date_bits`, a mask of the loads of that lane which it fits. Two partners
    can go together only if their masks overlap.
    """
    cdef const LoadColumns* loads = s.dates.loads
    cdef int side, way
    cdef float gap
    begin_sifting(s)
    if not s.dates.are_scarce and nearly_all_suit(s):
        return
    find_tight(s, &s.first, 0)
    find_tight(s, &s.second, 1)
    if s.out_of_memory:
        s.first.count = 0
        return
    for side in range(2):
        gap = longest_gap(
            &s.dates, min(loads[side].loose_km + loads[1 - side].tight_km, s.dates.longest_leg)
        )
        for way in range(2):
            if ways_of(s, 1 - side) >> way & 1:
                find_loose(s, side, way, gap)
    keep_suited(s, &s.first, 0)
    keep_suited(s, &s.second, 1)
