# Lays the loads of one side's candidates out as columns, and finds those that meet some times.
# Neither step has a branch that depends on a date.

cdef enum Field:
    OWNER  # the link
    START_LOW, START_HIGH  # of the pickup
    GAP  # the longest from leaving the client's load to this pickup, or the reverse
    # Tours: when the truck may leave. Mixed loads: the delivery's soonest end, and latest start.
    DONE_LOW, DONE_HIGH
    HITS, HIT_BITS  # what `find_hits` found
    FIELDS

cdef enum:
    SKETCHES_AHEAD = 10

cdef float[4 * WIDTH] ANY_TIME  # the sketch of a link that has none
ANY_TIME[:] = ([-1e12] + [0] * 7 + [1e12] + [0] * 7) * 2


cdef inline float* column_of(const Spread* spread, Field field) noexcept nogil:
    return spread.columns + <int>field * spread.capacity


cdef bint make_room(Search* s, Spread* spread, Py_ssize_t kept, Py_ssize_t more) noexcept nogil:
    # The odd size keeps the columns from competing for the same places in the cache.
    cdef Py_ssize_t column, capacity = (2 * (kept + more) // 1024 + 2) * 1024 + 80
    if not resize(s, &spread.columns, <int>FIELDS * capacity * sizeof(float)):
        return False
    for column in reversed(range(<int>FIELDS)):
        memmove(
            spread.columns + column * capacity, spread.columns + column * spread.capacity,
            kept * sizeof(float),
        )
    spread.capacity = capacity
    return True


cdef inline float km_to_client(
    const Search* s, const Candidates* candidates, Py_ssize_t i, int ways
) noexcept nogil:
    """At least the leg between the two, in each of these ways."""
    cdef Ends lane
    cdef float leg = 0
    if s.places.geometry != MATRIX:
        leg = candidates.near[i]
        return most_km(s, max(leg, candidates.far[i]) if s.size == 2 and not s.mixed else leg)
    lane = link_ends(s, candidates.link[i])
    if ways & 1 << AFTER:
        leg = km(s, s.client_ends.origin if s.mixed else s.client_ends.destination, lane.origin)
    if ways & 1 << BEFORE:
        leg = max(leg, km(s, lane.origin if s.mixed else lane.destination, s.client_ends.origin))
    return min(leg, <float>1e30)


cdef inline float middle_part(const Search* s, bint mixed, float length, float near) noexcept nogil:
    """The leg between two partners is at most the sum of their parts."""
    cdef float paid = length + s.dates.half_client_km
    if not mixed:
        return paid * s.dates.p - near + s.dates.margin_km
    return paid * <float>s.worst_score if s.places.geometry == MATRIX else most_km(s, near)


cdef inline void fetch_sketches(
    const Search* s, bint mixed, const Candidates* candidates, Py_ssize_t i
) noexcept nogil:
    cdef const Diary* diary = s.desk.diaries
    cdef int32_t link = candidates.link[min(i + SKETCHES_AHEAD, candidates.count - 1)]
    cdef const float* times
    cdef int column
    cdef int32_t later = candidates.link[min(i + 2 * SKETCHES_AHEAD, candidates.count - 1)]
    prefetch(diary.first_sketched + later)
    if likely(link < s.overlay.first_link):
        prefetch(block_lengths(link_fields(s, s.dimensions, link), s.dimensions))
        for column in range(3 + mixed):
            times = diary.sketch + diary.first_sketched[link] + column * diary.sketch_stride
            prefetch(times)
            prefetch(times + WIDTH - 1)


cdef inline void spread_out_as(
    Search* s, bint mixed, const Candidates* candidates, int side, int ways
) noexcept nogil:
    cdef const Dates* dates = &s.dates
    cdef Spread* spread = &s.dates.spreads[side]
    cdef Diary* diary
    cdef const float* times
    cdef float* column
    cdef Py_ssize_t i, stride, left, at = 0, size
    cdef int32_t link, own
    cdef float length, shift, longest = 0
    cdef f8 low, high, done, gaps
    cdef Span lasts
    cdef Tally tally
    for i in range(candidates.count):
        fetch_sketches(s, mixed, candidates, i)
        link, diary, shift = candidates.link[i], s.desk.diaries, 0
        own, length = link, link_km(s, link)
        if not likely(link < s.overlay.first_link):
            own, diary, shift = link - s.overlay.first_link, diary + 1, dates.shift
        times, stride = diary.sketch + diary.first_sketched[own], diary.sketch_stride
        left = diary.first_sketched[own + 1] - diary.first_sketched[own]
        lasts = load_time(s, length)
        if not likely(left):  # then its deliveries too may be at any time
            times, stride, left, lasts.high = &ANY_TIME[0], WIDTH, 1, 1e13
        if not likely(at + left + 2 * WIDTH <= spread.capacity or make_room(s, spread, at, left)):
            return
        tally = Tally(0, 0, 0, lasts.high, middle_part(s, mixed, length, candidates.near[i]))
        if not likely(times[0] > <float>-1e9) and times[stride] > 1e9:
            tally.tight = 1e9  # one entry stands for many loads
        dates.tallies[side][link], longest = tally, max(longest, tally.middle_km)
        gaps = splat(longest_gap(dates, km_to_client(s, candidates, i, ways)))
        column, size, at = spread.columns + at, spread.capacity, at + left
        while left > 0:
            low, high = load(times) + splat(shift), load(times + stride) + splat(shift)
            done = load(times + 2 * stride) + splat(shift + dates.work.low)
            done = most(done, low + splat(lasts.low))
            store_bits(column, every(link))
            store(column + <int>START_LOW * size, low)
            store(column + <int>START_HIGH * size, high)
            store(column + <int>GAP * size, gaps)
            store(column + <int>DONE_LOW * size, done)
            store(column + <int>DONE_HIGH * size, (
                load(times + 3 * stride) + splat(shift) if mixed
                else most(done, high + splat(lasts.high))
            ))
            times, column, left = times + WIDTH, column + WIDTH, left - WIDTH
    spread.count, spread.loose_km, spread.tight_km = at, longest, 0


cdef void spread_out(Search* s, const Candidates* candidates, int side, int ways) noexcept nogil:
    """And give each candidate an empty tally."""
    if s.mixed:
        spread_out_as(s, True, candidates, side, ways)
    else:
        spread_out_as(s, False, candidates, side, ways)


cdef struct Wanted:
    # A load is a hit if it meets the span and, in a mixed load, can be unloaded in time.
    Span span
    float unloading
    uint32_t bit


cdef inline Py_ssize_t find_hits_as(
    const Spread* spread, bint mixed, int way, bint has_gaps, const Wanted* wanted, int count
) noexcept nogil:
    cdef bint by_start = mixed or way == AFTER
    cdef const float* lows = column_of(spread, START_LOW if by_start else DONE_LOW)
    cdef const float* highs = column_of(spread, START_HIGH if by_start else DONE_HIGH)
    cdef const float* unloads = column_of(spread, DONE_LOW if way == AFTER else DONE_HIGH)
    cdef const float* gaps = column_of(spread, GAP)
    cdef int32_t* hits = <int32_t*>column_of(spread, HITS)
    cdef float* hit_bits = column_of(spread, HIT_BITS)
    cdef Py_ssize_t at = 0, found = 0, stop = spread.count
    cdef f8 low, high, unload, sign = splat(1 if way == AFTER else -1)
    cdef i8 bits, meets
    cdef int i, mask
    while at < stop:
        low, high, bits = load(lows + at), load(highs + at), no_bits()
        if has_gaps and way == AFTER:
            low = low - load(gaps + at)
        elif has_gaps:
            high = high + load(gaps + at)
        unload = load(unloads + at) * sign
        for i in range(count):
            meets = not_above(low, splat(wanted[i].span.high))
            meets = meets & not_above(splat(wanted[i].span.low), high)
            if mixed:
                meets = meets & not_above(unload, splat(wanted[i].unloading))
            bits = bits | (meets & every(wanted[i].bit))
        mask = with_bits(bits) & (1 << min(stop - at, WIDTH)) - 1
        keep_values(hit_bits + found, mask, as_floats(bits))
        found += keep_numbers(hits + found, mask, at)
        at += WIDTH
    return found


cdef Py_ssize_t find_hits(
    const Search* s, int side, int way, const Span* spans, float gap
) noexcept nogil:
    """The loads that may be driven after, or before, the span of each group. Gives their number.

    With the gap 0, each load has its own.
    """
    cdef const Dates* dates = &s.dates
    cdef Wanted[GROUPS] wanted
    cdef int group, count = 0
    cdef Span span
    cdef float unloading
    for group in range(dates.groups):
        span = Span(spans[group].low - dates.margin, spans[group].high + dates.margin)
        if span.low > span.high:
            continue
        # What is loaded later must be unloaded sooner.
        if way == AFTER:
            span.high, unloading = span.high + gap, dates.unloading[group].high
        else:
            span.low -= gap + s.mixed * dates.work.high
            unloading = -dates.unloading[group].low
        wanted[count].span, wanted[count].bit = span, dates.bits[group]
        wanted[count].unloading = unloading + dates.margin
        count += 1
    if not count or s.out_of_memory:
        return 0
    if s.mixed:
        return find_hits_as(&dates.spreads[side], True, way, not gap, wanted, count)
    return find_hits_as(&dates.spreads[side], False, way, not gap, wanted, count)
