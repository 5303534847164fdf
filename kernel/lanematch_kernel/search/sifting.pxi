# Drops the candidates whose dates do not suit the client's, and marks which may pair up.
#
# The client's loads are in groups, which share 16 bits. A load is *tight* for a group if it may be
# driven straight after the group's, or straight before. It is *loose* if it may be driven after or
# before some tight load of the other side. Two candidates pair up only if one has a tight load and
# the other a loose one for the same bit. Like all float32 code, this only filters.

cdef enum:
    SKETCHES_AHEAD = 8
    SPREAD_COLUMNS = 5
    SAMPLED = 24

cdef struct Eight:
    # Loads of one link, or of a Spread.
    f8 start_low, start_high  # of the pickup
    f8 free_low, free_high  # when the truck may leave for the next pickup
    f8 unloaded, due  # mixed loads: the soonest end of the delivery, and its latest start

cdef struct Hull:
    f8 low, high

cdef float[4 * WIDTH] ANY_TIME  # the sketch of a link that has none
ANY_TIME[:] = ([-1e12] + [0] * 7 + [1e12] + [0] * 7) * 2


cdef inline int ways_of(const Search* s, int side) noexcept nogil:
    """A bit for each way in which a tight load of this side may be driven, from the client."""
    if s.any_position or (s.size == 2 and not s.mixed):
        return 1 << AFTER | 1 << BEFORE
    return 1 << BEFORE if side and not s.mixed else 1 << AFTER


cdef inline float km_to_client(
    const Search* s, const Candidates* candidates, Py_ssize_t i, int way
) noexcept nogil:
    """At least the leg between the two."""
    cdef Ends before, after
    if s.places.geometry != MATRIX:
        return most_km(s, (candidates.far if way and s.size + s.mixed == 2 else candidates.near)[i])
    before, after = s.client_ends, link_ends(s, candidates.link[i])
    if way == BEFORE:
        before, after = after, before
    cdef float leg = km(s, before.origin if s.mixed else before.destination, after.origin)
    return min(leg, <float>1e30)


cdef inline i8 nests(
    const Dates* dates, const Eight* loads, int way, int group
) noexcept nogil:
    """What is loaded later must be unloaded sooner."""
    if way == AFTER:
        return not_above(loads.unloaded, splat(dates.unloading[group].high + dates.margin))
    return not_above(splat(dates.unloading[group].low - dates.margin), loads.due)


cdef inline i8 meet(f8 low, f8 high, Span span) noexcept nogil:
    return not_above(low, splat(span.high)) & not_above(splat(span.low), high)


cdef inline void find_tight(
    const Search* s, bint mixed, const Eight* loads, int count, int way, float gap, float lasts,
    Hull* hulls, Tally* tally,
) noexcept nogil:
    """Each group's hull is widened by the times that its tight loads leave for a next one."""
    cdef const Dates* dates = &s.dates
    cdef f8 low, high, next_low, next_high, reach
    cdef i8 hits, bits = no_bits(), valid = first_of_eight(count)
    cdef uint32_t rest
    cdef int group
    cdef Span own
    if way == AFTER:
        low, high = loads.start_low - splat(gap), loads.start_high + splat(dates.margin)
    else:
        low, high = loads.free_low - splat(dates.margin), loads.free_high + splat(gap)
    for group in range(dates.groups):
        hits = meet(low, high, dates.own[way][group])
        if mixed:
            hits = hits & nests(dates, loads, way, group)
        bits = bits | (hits & every(dates.bits[group]))
    bits = bits & valid
    if not any_bit(bits):
        return
    rest = all_bits(bits)
    tally.marks, tally.tight = tally.marks | rest, tally.tight + count_words(bits)
    # However wide its window, a load starts within the gap and its own time of the client's.
    reach = splat(gap) + most(splat(lasts), loads.free_low - loads.start_low)
    group = dates.groups
    while (rest or group < dates.groups) and s.size == 3:
        if group >= dates.groups:
            group, rest = lowest_bit(rest), rest & rest - 1
        own = dates.own[way][group]
        hits = have_bit(bits, dates.bits[group]) & meet(low, high, own)
        if way == AFTER:
            next_low = most(loads.free_low, splat(own.low))
            next_high = least(loads.free_high, splat(own.high) + reach)
        else:
            next_low = most(loads.start_low, splat(own.low) - reach)
            next_high = least(loads.start_high, splat(own.high))
        hulls[group].low = least(hulls[group].low, where(hits, next_low, splat(INFINITY)))
        hulls[group].high = most(hulls[group].high, where(hits, next_high, splat(-INFINITY)))
        group += BITS


cdef inline void mark_tight_as(
    Search* s, bint mixed, int ways, const Candidates* candidates, int side
) noexcept nogil:
    """And lay the candidates' loads out in the side's Spread, for `mark_loose`."""
    cdef Dates* dates = &s.dates
    cdef Spread* spread = &dates.spreads[side]
    cdef Hull[2][GROUPS] hulls
    cdef Diary* diary
    cdef const float* times
    cdef Py_ssize_t i, stride, left, at = 0
    cdef int32_t link, own
    cdef int way, group, count
    cdef Tally tally
    cdef bint is_countless
    cdef float[2] gaps
    cdef float length, shift, part, middle = 0, longest = 0
    cdef Span lasts
    cdef Eight loads
    for way in range(2):
        for group in range(dates.groups):
            hulls[way][group] = Hull(splat(INFINITY), splat(-INFINITY))
    for i in range(candidates.count):
        fetch_sketch(s, candidates.link[min(i + SKETCHES_AHEAD, candidates.count - 1)])
        link, diary, shift, tally = candidates.link[i], s.desk.diaries, 0, Tally(0, 0, 0)
        own, length = link, link_km(s, link)
        if not likely(link < s.overlay.first_link):
            own, diary, shift = link - s.overlay.first_link, diary + 1, dates.shift
        times, stride = diary.sketch + diary.first_sketched[own], diary.sketch_stride
        left = diary.first_sketched[own + 1] - diary.first_sketched[own]
        lasts = load_time(s, length)
        if not likely(left):  # then its deliveries too may be at any time
            times, stride, left, lasts.high = &ANY_TIME[0], WIDTH, 1, 1e13
        is_countless = times[0] < -1e9 and times[stride] > 1e9  # one entry stands for many loads
        if not likely(at + left + WIDTH <= spread.capacity or make_room(s, spread, at, left)):
            return
        for way in range(2):
            if ways >> way & 1:
                gaps[way] = longest_gap(dates, km_to_client(s, candidates, i, way))
        while left > 0:
            count = min(left, WIDTH)
            read_loads(s, mixed, times, stride, shift, lasts, &loads)
            for way in range(2):
                if ways >> way & 1:
                    find_tight(
                        s, mixed, &loads, count, way, gaps[way],
                        dates.work.high if mixed else lasts.high,
                        hulls[way], &tally,
                    )
            if s.size == 3:
                spread_out(spread, at, mixed, ways, &loads, link)
                at += count
            times, left = times + WIDTH, left - WIDTH
        tally.marks <<= BITS * side
        if is_countless:
            tally.tight = 1e9
        dates.tallies[side][link] = tally
        part = middle_part(s, mixed, length, candidates.near[i])
        middle, longest = max(middle, part * (tally.marks != 0)), max(longest, part)
    spread.count, spread.tight_km, spread.loose_km = at, middle, longest
    for way in range(2):
        for group in range(dates.groups):
            dates.hulls[side][way][group] = Span(
                lowest_of(hulls[way][group].low), -lowest_of(splat(0) - hulls[way][group].high)
            )


cdef inline void fetch_sketch(const Search* s, int32_t link) noexcept nogil:
    cdef const Diary* diary = s.desk.diaries
    cdef int column
    if likely(link < s.overlay.first_link):
        for column in range(3 + s.mixed):
            prefetch(diary.sketch + diary.first_sketched[link] + column * diary.sketch_stride)


cdef inline void read_loads(
    const Search* s, bint mixed, const float* times, Py_ssize_t stride, float shift, Span lasts,
    Eight* loads,
) noexcept nogil:
    cdef Span work = s.dates.work
    loads.start_low = load(times) + splat(shift)
    loads.start_high = load(times + stride) + splat(shift)
    loads.unloaded = most(
        load(times + 2 * stride) + splat(shift + work.low), loads.start_low + splat(lasts.low)
    )
    if mixed:
        loads.due = load(times + 3 * stride) + splat(shift)
        loads.free_low = loads.start_low + splat(work.low)
        loads.free_high = loads.start_high + splat(work.high)
    else:
        loads.free_low = loads.unloaded
        loads.free_high = most(loads.unloaded, loads.start_high + splat(lasts.high))


cdef inline float middle_part(const Search* s, bint mixed, float length, float near) noexcept nogil:
    """The leg between two partners is at most the sum of their parts."""
    cdef float paid = length + s.dates.half_client_km
    if not mixed:
        return paid * s.dates.p - near + s.dates.margin_km
    return paid * <float>s.worst_score if s.places.geometry == MATRIX else most_km(s, near)


cdef bint make_room(Search* s, Spread* spread, Py_ssize_t kept, Py_ssize_t more) noexcept nogil:
    cdef Py_ssize_t column, capacity = 2 * (kept + more) + 1024
    if not resize(s, &spread.columns, SPREAD_COLUMNS * capacity * sizeof(float)):
        return False
    for column in reversed(range(SPREAD_COLUMNS)):
        memmove(
            spread.columns + column * capacity, spread.columns + column * spread.capacity,
            kept * sizeof(float),
        )
    spread.capacity = capacity
    return True


cdef inline void spread_out(
    const Spread* spread, Py_ssize_t at, bint mixed, int ways, const Eight* loads, int32_t link
) noexcept nogil:
    """A tour's second lane is loose before a third, and its third after a second."""
    cdef float* column = spread.columns + at
    cdef bint starts = mixed or ways == 1 << BEFORE
    store_bits(column, every(link))
    store(column + spread.capacity, loads.start_low if starts else loads.free_low)
    store(column + 2 * spread.capacity, loads.start_high if starts else loads.free_high)
    if mixed:
        store(column + 3 * spread.capacity, loads.unloaded)
        store(column + 4 * spread.capacity, loads.due)


cdef void mark_tight(Search* s, const Candidates* candidates, int side) noexcept nogil:
    # Copies, so that the compiler knows what it can leave out of the commonest.
    cdef int ways = ways_of(s, side)
    if s.mixed:
        mark_tight_as(s, True, ways, candidates, side)
    elif ways == 1 << AFTER:
        mark_tight_as(s, False, 1 << AFTER, candidates, side)
    elif ways == 1 << BEFORE:
        mark_tight_as(s, False, 1 << BEFORE, candidates, side)
    else:
        mark_tight_as(s, False, ways, candidates, side)


cdef void mark_loose(Search* s, int side, int way, float gap) noexcept nogil:
    cdef const Dates* dates = &s.dates
    cdef const Spread* spread = &dates.spreads[side]
    cdef const float* column
    cdef Span[GROUPS] spans
    cdef int[GROUPS] groups
    cdef uint32_t[GROUPS] loose_bits
    cdef uint32_t[WIDTH] words
    cdef Tally* tally
    cdef Py_ssize_t at
    cdef int i, mask, count = 0
    cdef i8 hits, bits
    cdef Eight loads
    cdef Span span
    for i in range(dates.groups):
        span = dates.hulls[1 - side][way][i]
        spans[count], groups[count] = Span(span.low - dates.margin, span.high + gap), i
        if way == BEFORE:
            spans[count].low = span.low - gap - s.mixed * dates.work.high
            spans[count].high = span.high + dates.margin
        loose_bits[count] = dates.bits[i] << BITS * (1 - side)
        count += span.low <= span.high + dates.margin
    for at in range((spread.count + WIDTH - 1) // WIDTH if count else 0):
        column, bits = spread.columns + WIDTH * at, no_bits()
        loads.start_low = load(column + spread.capacity)
        loads.start_high = load(column + 2 * spread.capacity)
        if s.mixed:
            loads.unloaded = load(column + 3 * spread.capacity)
            loads.due = load(column + 4 * spread.capacity)
        for i in range(count):
            hits = meet(loads.start_low, loads.start_high, spans[i])
            if s.mixed:
                hits = hits & nests(dates, &loads, way, groups[i])
            bits = bits | (hits & every(loose_bits[i]))
        store_bits(words, bits & first_of_eight(min(spread.count - WIDTH * at, WIDTH)))
        mask = share_a_bit(words, ALL_BITS)
        while mask:
            i, mask = lowest_bit(mask), mask & mask - 1
            tally = &dates.tallies[side][(<const int32_t*>column)[i]]
            tally.marks, tally.loose = tally.marks | words[i], tally.loose + 1


cdef void keep_marked(Search* s, Candidates* candidates, int side) noexcept nogil:
    """Where the client may be driven between two tight loads, a tight one is loose too."""
    cdef bint encloses = not s.mixed or s.any_position
    cdef Py_ssize_t i, kept = 0
    cdef Tally* tally
    for i in range(candidates.count):
        tally = &s.dates.tallies[side][candidates.link[i]]
        tally.marks |= (tally.marks >> BITS if side else tally.marks << BITS) * encloses
        move_candidate(s, candidates, i, kept)
        kept += tally.marks != 0 and (not s.by_value or most_runs_of(s, tally) >= s.worst_value)
    candidates.count = kept


cdef inline float client_loads_in(const Search* s, uint32_t marks) noexcept nogil:
    return s.dates.loads_a_bit * count_bits((marks | marks >> BITS) & (1 << BITS) - 1)


cdef inline float most_runs_of(const Search* s, const Tally* tally) noexcept nogil:
    return min(client_loads_in(s, tally.marks), tally.tight + tally.loose)


cdef inline void bound_runs(Search* s, int32_t first, int32_t second) noexcept nogil:
    """Each run has a load of the client's whose bit the two sides share, and a tight load."""
    cdef Tally* a = s.dates.tallies[0] + first
    cdef Tally* b = s.dates.tallies[1] + second if second >= 0 else a
    if s.by_value:
        s.dates.most_runs = min(
            client_loads_in(s, a.marks & b.marks),
            a.tight + min(a.loose, b.tight), b.tight + min(b.loose, a.tight),
        )


cdef void begin_sifting(Search* s) noexcept nogil:
    cdef double rate = -s.worst_score
    s.dates.longest_leg = 1e30
    if not s.mixed:
        s.dates.p = min((1 - rate) / rate, 1e16) * 1.0001
        s.dates.longest_leg = min(s.max_empty_leg_km, (1 - rate) * s.max_total_km + s.margin_km)
    drop_out_of_season(s)


cdef bint nearly_all_suit(Search* s) noexcept nogil:
    """Judged by some candidates. Sifting would then cost more than it saves, so all are marked."""
    cdef Candidates sample = part_of(&s.first, 0, SAMPLED)
    cdef Py_ssize_t i, tight = 0
    if s.first.count < 2 * SAMPLED:
        return False
    mark_tight(s, &sample, 0)
    for i in range(SAMPLED * (not s.out_of_memory)):
        tight += s.dates.tallies[0][sample.link[i]].marks != 0
    if 8 * tight < 7 * SAMPLED:
        return False
    for i in range(s.first.count):
        s.dates.tallies[0][s.first.link[i]] = Tally(ALL_BITS, 1e9, 0)
    for i in range(s.second.count):
        s.dates.tallies[1][s.second.link[i]] = Tally(ALL_BITS, 1e9, 0)
    return True


cdef void sift_partners(Search* s) noexcept nogil:
    """For matches of two lanes."""
    begin_sifting(s)
    mark_tight(s, &s.first, 0)
    if not s.out_of_memory:
        keep_marked(s, &s.first, 0)


cdef void sift_pairs(Search* s) noexcept nogil:
    """Two candidates then pair up only if their marks share a bit."""
    cdef const Spread* spreads = s.dates.spreads
    cdef int side, way
    cdef float gap
    begin_sifting(s)
    if not s.dates.are_scarce and nearly_all_suit(s):
        return
    mark_tight(s, &s.first, 0)
    mark_tight(s, &s.second, 1)
    if s.out_of_memory:
        s.first.count = 0
        return
    for side in range(2):
        gap = longest_gap(
            &s.dates, min(spreads[side].loose_km + spreads[1 - side].tight_km, s.dates.longest_leg)
        )
        for way in range(2):
            if ways_of(s, 1 - side) >> way & 1:
                mark_loose(s, side, way, gap)
    keep_marked(s, &s.first, 0)
    keep_marked(s, &s.second, 1)
