# Drops the candidates whose dates do not suit the client's, and marks which may pair up.
#
# The client's loads are put in up to 16 groups. A candidate is *tight* for a group if one of its
# loads may be driven straight after the group's, or straight before. It is *loose* if it may be
# driven after or before some tight candidate for the other place. Two candidates pair up only if
# one is tight and the other loose for the same group. Like all float32 code, this only filters.

cdef enum:
    AFTER = 1
    BEFORE = 2
    SKETCHES_AHEAD = 6

cdef struct Sketch:
    const float* times
    Py_ssize_t stride, count  # with the count 0, it may go at any time
    float shift  # from its own epoch to the base's
    Span lasts  # from the start of its pickup until the truck may leave


cdef void begin_dates(Search* s) noexcept nogil:
    """Sum up the client's loads. A client with no dates gets no groups."""
    cdef const Desk* d = s.desk
    cdef Dates* dates = &s.dates
    cdef bint is_added = s.client >= s.places.first_added
    cdef const Diary* diary = &d.diaries[is_added]
    cdef int32_t i, group, own = s.client - is_added * s.places.first_added
    cdef int32_t first = diary.first[own], stop = diary.first[own + 1]
    cdef double epoch = d.diaries[0].epoch, size = abs(d.diaries[1].epoch - epoch) / 3600
    cdef Span pickup, lasts
    cdef float delivery
    dates.groups, dates.has_loads = 0, first == stop
    dates.wait, dates.work = d.rules.most_wait / 3600.0, d.rules.handling / 3600.0
    # No clock is a day off UTC.
    while first < stop and diary.windows[first].pickup_until < d.rules.bounds[0] - 86400:
        first += 1
    while first < stop and diary.windows[stop - 1].pickup_from > d.rules.bounds[1] + 86400:
        stop -= 1
    lasts = load_time(s, s.client_km)
    for i in range(first, stop):
        pickup.low = (diary.windows[i].pickup_from - epoch) / 3600
        pickup.high = (diary.windows[i].pickup_until - epoch) / 3600
        delivery = (diary.windows[i].delivery_from - epoch) / 3600
        size = max(size, stated(pickup.low), stated(pickup.high), stated(delivery))
        group = <int64_t>(i - first) * GROUPS // max(stop - first, GROUPS)
        if group == dates.groups:
            dates.groups, dates.has_loads = group + 1, True
            dates.own[0][group] = dates.own[1][group] = Span(INFINITY, -INFINITY)
        widen(&dates.own[0][group], free_time(s, pickup, delivery, lasts))
        widen(&dates.own[1][group], pickup)
    dates.margin = 0.002 + 2e-6 * size


cdef inline double stated(float hours) noexcept nogil:
    return abs(hours) if abs(hours) < 1e9 else 0


cdef inline void widen(Span* span, Span by) noexcept nogil:
    span.low, span.high = min(span.low, by.low), max(span.high, by.high)


cdef inline Span travel_time(const Search* s, float least_km, float most_km) noexcept nogil:
    cdef const Rules* rules = &s.desk.rules
    cdef float per_km = rules.seconds_per_km * (1 / 3600.0), days, per_day
    cdef Span time = Span(least_km * per_km * <float>0.9999, most_km * per_km * <float>1.0001)
    if rules.has_hours:
        per_day = <float>3600 / <float>rules.day_driving
        days = <int>min(time.low * per_day, <float>1e6)
        time.low += days * <float>(rules.rest * (0.9999 / 3600))
        days = <int>min(time.high * per_day, <float>1e6) + 1
        time.high += (days * (rules.rest + rules.pause) + rules.pause) * <float>(1.0001 / 3600)
    return time


cdef inline Span load_time(const Search* s, float length) noexcept nogil:
    cdef float work = s.dates.work
    cdef Span time = Span(0, 0)
    if not s.mixed:
        time, work = travel_time(s, length, length), 2 * work
    return Span(time.low + work * <float>0.9999, time.high + work * <float>1.0001)


cdef inline Span free_time(const Search* s, Span pickup, float delivery, Span lasts) noexcept nogil:
    """When the truck may leave for the next pickup."""
    cdef float done = -INFINITY if s.mixed else delivery + s.dates.work
    return Span(max(pickup.low + lasts.low, done), max(pickup.high + lasts.high, done))


cdef inline Span gap_time(const Search* s, float least_km, float most_km) noexcept nogil:
    """From leaving one load to the pickup of the next."""
    cdef Span time = travel_time(s, least_km, most_km)
    return Span(
        time.low - s.dates.margin, time.high + s.dates.wait * <float>1.0001 + s.dates.margin
    )


cdef inline float most_km(const Search* s, float gap) noexcept nogil:
    """Without a matrix: an arc is longer than its chord by less than this."""
    return (gap + <float>s.margin_km) * (1 + gap * gap * <float>4e-9)


cdef inline Span gap_to_client(
    const Search* s, const Candidates* candidates, Py_ssize_t i, int direction
) noexcept nogil:
    cdef Ends before, after
    cdef float gap = candidates.near[i]
    if s.places.geometry == MATRIX:
        before, after = s.client_ends, link_ends(s, candidates.link[i])
        if direction == BEFORE:
            before, after = after, before
        gap = min(km(s, before.origin if s.mixed else before.destination, after.origin), 1e30)
        return gap_time(s, gap, gap)
    if s.mixed:
        return gap_time(s, 0, most_km(s, gap))
    if s.size == 2 and direction == BEFORE:
        gap = candidates.far[i]
    return gap_time(s, max(gap - <float>s.margin_km, 0), most_km(s, gap))


cdef inline Sketch sketch_of(const Search* s, int32_t link) noexcept nogil:
    cdef bint is_added = link >= s.overlay.first_link
    cdef const Diary* diary = &s.desk.diaries[is_added]
    cdef const int32_t* first = diary.first_sketched + (link - is_added * s.overlay.first_link)
    return Sketch(
        diary.sketch + first[0], diary.sketch_stride, first[1] - first[0],
        (diary.epoch - s.desk.diaries[0].epoch) / 3600.0 if is_added else 0,
        load_time(s, link_km(s, link)),
    )


cdef inline uint32_t groups_met(
    const Search* s, const Sketch* sketch, int direction, Span gap, const Span* spans, Span* hulls
) noexcept nogil:
    """The groups whose span the link's loads may follow, or precede.

    Each group's hull, if there are any, is widened by the spans that those loads leave for a next.
    """
    cdef uint32_t met = 0
    cdef int group, mask, valid
    cdef Py_ssize_t at = 0
    cdef f8 low, high, done
    if not sketch.count:
        for group in range(s.dates.groups if hulls != NULL else 0):
            hulls[group] = Span(-INFINITY, INFINITY)
        return (1 << s.dates.groups) - 1
    while at < sketch.count:
        low, high = load(sketch.times + at), load(sketch.times + sketch.stride + at)
        if direction == AFTER:
            low, high = low + splat(sketch.shift - gap.high), high + splat(sketch.shift - gap.low)
        else:
            low, high = low + splat(sketch.lasts.low), high + splat(sketch.lasts.high)
            if not s.mixed:
                done = load(sketch.times + 2 * sketch.stride + at) + splat(s.dates.work)
                low, high = most(low, done), most(high, done)
            low, high = low + splat(sketch.shift + gap.low), high + splat(sketch.shift + gap.high)
        valid = (1 << min(sketch.count - at, WIDTH)) - 1
        for group in range(s.dates.groups):
            mask = at_most(low, splat(spans[group].high)) & at_most(splat(spans[group].low), high)
            mask &= valid
            met |= <uint32_t>(mask != 0) << group
            while hulls != NULL and mask:
                widen(
                    &hulls[group],
                    span_left(s, sketch, at + lowest_bit(mask), direction, gap, spans[group]),
                )
                mask &= mask - 1
        at += WIDTH
    return met


cdef inline Span span_left(
    const Search* s, const Sketch* sketch, Py_ssize_t at, int direction, Span gap, Span met
) noexcept nogil:
    """After the client, when the truck may leave this load. Before it, when the load may start."""
    cdef const float* times = sketch.times + at
    cdef Span pickup = Span(times[0] + sketch.shift, times[sketch.stride] + sketch.shift)
    cdef float delivery = times[2 * sketch.stride] + sketch.shift
    if direction == AFTER:
        pickup = Span(max(pickup.low, met.low + gap.low), min(pickup.high, met.high + gap.high))
        return free_time(s, pickup, delivery, sketch.lasts)
    pickup.high = min(pickup.high, met.high - gap.low - sketch.lasts.low)
    if s.mixed or delivery + s.dates.work + gap.high < met.low:
        pickup.low = max(pickup.low, met.low - gap.high - sketch.lasts.high)
    return pickup


cdef inline int directions_of(const Search* s, int side) noexcept nogil:
    """Where a tight candidate of this side may be driven, as seen from the client."""
    if s.mixed:
        return AFTER | BEFORE if s.any_position else AFTER
    return AFTER | BEFORE if s.size == 2 else BEFORE if side else AFTER


cdef inline void fetch_sketch(const Search* s, int32_t link) noexcept nogil:
    cdef const Diary* diary = s.desk.diaries
    if link < s.overlay.first_link:
        prefetch(diary.sketch + diary.first_sketched[link])
        prefetch(diary.sketch + diary.first_sketched[link] + diary.sketch_stride)
        prefetch(diary.sketch + diary.first_sketched[link] + 2 * diary.sketch_stride)


cdef float mark_tight(Search* s, const Candidates* candidates, int side) noexcept nogil:
    """Returns the most that a tight candidate adds to the bound on the middle leg."""
    cdef Dates* dates = &s.dates
    cdef int way, group, directions = directions_of(s, side)
    cdef Py_ssize_t i
    cdef uint32_t met
    cdef float longest = 0
    cdef Sketch sketch
    for way in range(2):
        for group in range(dates.groups):
            dates.hulls[side][way][group] = Span(INFINITY, -INFINITY)
    for i in range(candidates.count):
        fetch_sketch(s, candidates.link[min(i + SKETCHES_AHEAD, candidates.count - 1)])
        sketch, met = sketch_of(s, candidates.link[i]), 0
        for way in range(2):
            if directions >> way & 1:
                met |= groups_met(
                    s, &sketch, 1 << way, gap_to_client(s, candidates, i, 1 << way), dates.own[way],
                    dates.hulls[side][way] if s.size == 3 else NULL,
                )
        dates.marks[side][candidates.link[i]] = met
        longest = max(longest, middle_part(s, candidates, i) * (met != 0))
    return longest


cdef inline float middle_part(
    const Search* s, const Candidates* candidates, Py_ssize_t i
) noexcept nogil:
    """The leg between two partners is at most the sum of their parts."""
    cdef float paid = link_km(s, candidates.link[i]) + <float>s.client_km / 2
    if not s.mixed:
        return paid * s.dates.p - candidates.near[i] + <float>s.margin_km
    if s.places.geometry == MATRIX:
        return paid * <float>s.worst_score
    return most_km(s, candidates.near[i])


cdef void mark_loose(Search* s, Candidates* candidates, int side, float others) noexcept nogil:
    """And drop the candidates that are neither. Two pair up if their marks then share a bit."""
    cdef Dates* dates = &s.dates
    cdef int way, directions = directions_of(s, 1 - side)
    cdef bint may_enclose = not s.mixed or s.any_position  # the client between two tight ones
    cdef Py_ssize_t i, kept = 0
    cdef uint32_t tight, loose
    cdef Sketch sketch
    cdef Span gap
    for i in range(candidates.count):
        tight = dates.marks[side][candidates.link[i]]
        sketch, loose = sketch_of(s, candidates.link[i]), tight * may_enclose
        gap = gap_time(s, 0, min(max(others + middle_part(s, candidates, i), 0), dates.most_middle))
        for way in range(2):
            if directions >> way & 1:
                loose |= groups_met(s, &sketch, 1 << way, gap, dates.hulls[1 - side][way], NULL)
        dates.marks[side][candidates.link[i]] = (
            loose | tight << GROUPS if side else tight | loose << GROUPS
        )
        move_candidate(s, candidates, i, kept)
        kept += tight | loose != 0
    candidates.count = kept


cdef void sift_partners(Search* s) noexcept nogil:
    """For matches of two lanes."""
    cdef Py_ssize_t i, kept = 0
    mark_tight(s, &s.first, 0)
    for i in range(s.first.count):
        move_candidate(s, &s.first, i, kept)
        kept += s.dates.marks[0][s.first.link[i]] != 0
    s.first.count = kept


cdef void sift_pairs(Search* s) noexcept nogil:
    cdef float firsts, seconds
    cdef double rate = -s.worst_score
    s.dates.p, s.dates.most_middle = min((1 - rate) / rate, 1e16) * 1.0001, 1e30
    if not s.mixed:
        s.dates.most_middle = min(s.max_empty_leg_km, (1 - rate) * s.max_total_km + s.margin_km)
    firsts, seconds = mark_tight(s, &s.first, 0), mark_tight(s, &s.second, 1)
    mark_loose(s, &s.first, 0, seconds)
    mark_loose(s, &s.second, 1, firsts)
