# Lays the loads of one side's candidates out as columns, and finds those that meet some times.
# Neither step has a branch that depends on a date.
#
# Fields: client, dates, index, query, ranking, timing
# Parts: dates/client, tree/lanes

from libc.stdint cimport int32_t, uint32_t
from libc.string cimport memmove

from lanematch_kernel.index._distance cimport MATRIX
from lanematch_kernel.index._index cimport Ends, likely
from lanematch_kernel.index._layout cimport WIDTH, block_lengths
from lanematch_kernel.search.vector cimport (
    as_floats, every, f8, i8, keep_numbers, keep_values, load, most, no_bits, not_above, prefetch,
    splat, store, store_bits, with_bits,
)
from lanematch_kernel.timing._runs cimport CalendarData

cdef enum Field:
    OWNER  # the link that the load belongs to
    START_LOW, START_HIGH  # the pickup's window
    GAP  # the most hours between the client's load and this one
    # In a tour, these say when the truck may leave. In a mixed load, they are the delivery's
    # soonest end and its latest start.
    DONE_LOW, DONE_HIGH
    HITS, HIT_BITS  # what `find_hits` found
    FIELDS

cdef float[4 * WIDTH] ANY_TIME  # stands in for the loads of a link with no dates
ANY_TIME[:] = ([-1e12] + [0] * 7 + [1e12] + [0] * 7) * 2


cdef inline float* column_of(const LoadColumns* loads, Field field) noexcept nogil:
    return loads.columns + <int>field * loads.capacity


cdef bint make_room(Search* s, LoadColumns* loads, Py_ssize_t kept, Py_ssize_t more) noexcept nogil:
    # The odd size keeps the columns from competing for the same places in the cache.
    cdef Py_ssize_t column, capacity = (2 * (kept + more) // 1024 + 2) * 1024 + 80
    if not resize(s, &loads.columns, <int>FIELDS * capacity * sizeof(float)):
        return False
    for column in reversed(range(<int>FIELDS)):
        memmove(
            loads.columns + column * capacity, loads.columns + column * loads.capacity,
            kept * sizeof(float),
        )
    loads.capacity = capacity
    return True


cdef inline float km_to_client(
    const Search* s, const Candidates* candidates, Py_ssize_t i, int ways
) noexcept nogil:
    """Return an upper bound on the km of driving between the lane being matched and a candidate
    partner. `ways` says whether the partner may come after it, before it, or both.
    """
    cdef Ends lane
    cdef float leg = 0
    if s.index.places.geometry != MATRIX:
        leg = candidates.near[i]
        return most_km(
            s, max(leg, candidates.far[i]) if s.query.size == 2 and not s.query.mixed else leg
        )
    lane = link_ends(s, candidates.link[i])
    if ways & 1 << AFTER:
        leg = km(
            s, s.client.ends.origin if s.query.mixed else s.client.ends.destination, lane.origin
        )
    if ways & 1 << BEFORE:
        leg = max(
            leg, km(s, lane.origin if s.query.mixed else lane.destination, s.client.ends.origin)
        )
    return min(leg, <float>1e30)


cdef inline float middle_part(const Search* s, bint mixed, float length, float near) noexcept nogil:
    """Return one candidate's term in an upper bound on the leg between two partner lanes.

    The leg is at most the sum of both partners' terms.
    """
    cdef float paid = length + s.dates.half_client_km
    if not mixed:
        return paid * s.dates.p - near + s.dates.margin_km
    return (
        paid * <float>s.ranking.worst_score if s.index.places.geometry == MATRIX
        else most_km(s, near)
    )


cdef inline void fetch_sketches(
    const Search* s, bint mixed, const Candidates* candidates, Py_ssize_t i
) noexcept nogil:
    cdef const CalendarData* calendar = s.timing.workspace.calendars
    cdef int32_t link = candidates.link[min(i + SKETCHES_AHEAD, candidates.count - 1)]
    cdef const float* times
    cdef int column
    cdef int32_t later = candidates.link[min(i + 2 * SKETCHES_AHEAD, candidates.count - 1)]
    prefetch(calendar.first_sketched + later)
    if likely(link < s.index.overlay.first_link):
        prefetch(block_lengths(link_fields(s, s.index.dimensions, link), s.index.dimensions))
        for column in range(3 + mixed):
            times = (
                calendar.sketch + calendar.first_sketched[link] + column * calendar.sketch_stride
            )
            prefetch(times)
            prefetch(times + WIDTH - 1)


cdef inline void lay_out_loads_as(
    Search* s, bint mixed, const Candidates* candidates, int side, int ways
) noexcept nogil:
    cdef const Dates* dates = &s.dates
    cdef LoadColumns* loads = &s.dates.loads[side]
    cdef CalendarData* calendar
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
        link, calendar, shift = candidates.link[i], s.timing.workspace.calendars, 0
        own, length = link, link_km(s, link)
        if not likely(link < s.index.overlay.first_link):
            own, calendar, shift = link - s.index.overlay.first_link, calendar + 1, dates.shift
        times, stride = calendar.sketch + calendar.first_sketched[own], calendar.sketch_stride
        left = calendar.first_sketched[own + 1] - calendar.first_sketched[own]
        lasts = load_time(s, length)
        if not likely(left):  # the link has no dates, so it may also be delivered at any time
            times, stride, left, lasts.high = &ANY_TIME[0], WIDTH, 1, 1e13
        if not likely(at + left + 2 * WIDTH <= loads.capacity or make_room(s, loads, at, left)):
            return
        tally = Tally(0, 0, 0, lasts.high, middle_part(s, mixed, length, candidates.near[i]))
        if not likely(times[0] > <float>-1e9) and times[stride] > 1e9:
            tally.tight = 1e9  # one entry stands for many loads
        dates.tallies[side][link], longest = tally, max(longest, tally.middle_km)
        gaps = splat(longest_gap(dates, km_to_client(s, candidates, i, ways)))
        column, size, at = loads.columns + at, loads.capacity, at + left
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
    loads.count, loads.loose_km, loads.tight_km = at, longest, 0


cdef void lay_out_loads(Search* s, const Candidates* candidates, int side, int ways) noexcept nogil:
    """Copy the time windows of the candidate partners' loads into arrays for vector code, and reset
    each candidate's count of loads that fit.
    """
    if s.query.mixed:
        lay_out_loads_as(s, True, candidates, side, ways)
    else:
        lay_out_loads_as(s, False, candidates, side, ways)


cdef struct Target:
    # A load is a hit if it meets the span and, in a mixed load, can be unloaded in time.
    Span span
    float unloading
    uint32_t bit


cdef inline Py_ssize_t find_hits_as(
    const LoadColumns* loads, bint mixed, int way, bint has_gaps, const Target* wanted, int count
) noexcept nogil:
    cdef bint by_start = mixed or way == AFTER
    cdef const float* lows = column_of(loads, START_LOW if by_start else DONE_LOW)
    cdef const float* highs = column_of(loads, START_HIGH if by_start else DONE_HIGH)
    cdef const float* unloads = column_of(loads, DONE_LOW if way == AFTER else DONE_HIGH)
    cdef const float* gaps = column_of(loads, GAP)
    cdef int32_t* hits = <int32_t*>column_of(loads, HITS)
    cdef float* hit_bits = column_of(loads, HIT_BITS)
    cdef Py_ssize_t at = 0, found = 0, stop = loads.count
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
    """Find the candidate partners' loads that one truck could drive after, or before, each given
    span of time, and return their count.

    `gap` is the most time that may pass in between. If it is 0, each load's own limit applies.
    """
    cdef const Dates* dates = &s.dates
    cdef Target[GROUPS] wanted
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
            span.low -= gap + s.query.mixed * dates.work.high
            unloading = -dates.unloading[group].low
        wanted[count].span, wanted[count].bit = span, dates.bits[group]
        wanted[count].unloading = unloading + dates.margin
        count += 1
    if not count or s.out_of_memory:
        return 0
    if s.query.mixed:
        return find_hits_as(&dates.loads[side], True, way, not gap, wanted, count)
    return find_hits_as(&dates.loads[side], False, way, not gap, wanted, count)
