# Decides whether a route with one window at each stop can be driven, and works out its timetable.
#
# The truck is *ready* for a pickup when it would get there, had it not stood still by choice since
# the pickup before. Waiting counts from then. So a late pickup sets an earliest time for the one
# before it, and with those times it is never wrong to be early.

cdef inline bint is_open(int64_t time) noexcept nogil:
    """True if the time is unbounded, like the open end of a window, even after durations were added
    to it.
    """
    return not -NEVER // 2 < time < NEVER // 2


cdef inline bint set_earliest(const Workspace* w, Route* route, int64_t floor) noexcept nogil:
    """Work backwards through a route to find the earliest time for each stop at which no later wait
    is too long. False if a stop's window closes before that time.
    """
    cdef int64_t ready = -NEVER  # the least time at which the truck must be ready for this stop
    cdef Stop* stop
    cdef int i
    for i in reversed(range(route.count)):
        stop = &route.stops[i]
        stop.earliest = stop.opens
        if stop.activity == PICKUP:
            stop.earliest = max(stop.opens, ready)
            ready = stop.earliest - w.rules.most_wait
        elif stop.opens >= ready:
            ready = -NEVER
        ready -= stop.travel + w.rules.handling
        if stop.earliest > stop.closes:
            return False
    stop = route.stops
    stop.earliest = max(stop.earliest, floor)
    if is_open(stop.earliest):
        stop.earliest = early_enough(w, route)
    return stop.earliest <= stop.closes


cdef int64_t early_enough(const Workspace* w, const Route* route) noexcept nogil:
    """Return a time from which to start planning a route whose first pickup has no earliest time.

    It is so early that starting sooner could not make any more timetables possible.
    """
    cdef int64_t total = 0, time = NEVER
    cdef const Stop* stop
    cdef int i
    for i in range(route.count):
        stop = &route.stops[i]
        total += stop.leg.most + stop.work
        time = min(time, stop.closes if is_open(stop.earliest) else stop.earliest)
    return w.rules.anchor if is_open(time) else time - total - w.rules.rest


cdef inline int64_t soonest_end(const Route* route) noexcept nogil:
    """Return the soonest that a route can end, with the fewest rests on each leg, or NEVER if it
    misses a window.
    """
    cdef int64_t time = route.stops[0].earliest
    cdef const Stop* stop
    cdef int i
    for i in range(route.count):
        stop = &route.stops[i]
        time = max(time + stop.leg.least, stop.earliest)
        if time > stop.closes:
            return NEVER
        time += stop.work
    return time


cdef inline bint may_drive(const Workspace* w, Route* route) noexcept nogil:
    """False if the route cannot keep its time windows and limits.

    True is certain only without drivers' hours, which need a further check.
    """
    cdef int i
    cdef int64_t end
    for i in range(route.count):
        route.stops[i].travel = route.stops[i].leg.most
    if not set_earliest(w, route, -NEVER):
        return False
    end = soonest_end(route)
    if end == NEVER or end - route.stops[0].earliest <= w.rules.longest_run:
        return end < NEVER
    # No timetable ends sooner, so it must start later.
    route.stops[0].earliest = end - w.rules.longest_run
    return soonest_end(route) == end


cdef bint can_drive(Workspace* w, Match* match, Route* route, bint keeps) noexcept nogil:
    """True if a truck can drive the route within its time windows, the request's limits and the
    drivers' hours. If `keeps` is true, the timetable that was found is stored in `w.segments`.
    """
    cdef int64_t time, wait
    cdef const Stop* stop
    cdef int i
    if not may_drive(w, route):
        return False
    if not keeps:
        return not w.rules.has_hours or drives_legally(w, match, route, False)
    if w.rules.has_hours:
        if not (
            drives_legally(w, match, route, True)
            or (may_drive(w, route) and drives_legally(w, match, route, False))
        ):
            return False
    else:
        match.start = time = route.stops[0].earliest
        w.segments.count = 0
        for i in range(route.count):
            stop = &route.stops[i]
            wait = max(stop.earliest - time - stop.leg.driving, 0)
            add_segment(w, Segment(DRIVE, i, stop.leg.driving, stop.leg.driving))
            add_segment(w, Segment(WAIT, i, wait, 0))
            add_segment(w, Segment(stop.activity, i, stop.work, stop.work))
            time += stop.leg.driving + wait + stop.work
    start_late(w, match, route)
    return True


cdef inline void add_segment(Workspace* w, Segment segment) noexcept nogil:
    push(w, &w.segments, &segment, sizeof(Segment))


cdef void start_late(Workspace* w, Match* match, const Route* route) noexcept nogil:
    """Move a timetable's start as late as can be without ending later, by cutting time spent
    standing.
    """
    cdef Segment* segments = <Segment*>w.segments.items
    cdef int64_t cut, spare = 0, shift = NEVER, time = match.start
    cdef Py_ssize_t i
    for i in range(w.segments.count):
        if segments[i].activity <= DELIVERY:
            cut = route.stops[segments[i].stop].closes - w.rules.grace - time
            shift = min(shift, spare + max(cut, 0))
        spare += segments[i].length - segments[i].needed
        time += segments[i].length
    shift = min(shift, spare)
    match.start += shift
    for i in range(w.segments.count):
        cut = min(shift, segments[i].length - segments[i].needed)
        segments[i].length -= cut
        shift -= cut


cdef bint can_run(Workspace* w, Match* match, const Option* option, bint keeps) noexcept nogil:
    cdef Route* route = &match.route[option.first]
    cdef const Lane* lane
    cdef bint has_days = False
    cdef int i
    for i in range(w.size):
        lane = &match.lanes[route.position[i]]
        set_windows(w, lane, option.loads[route.position[i]], route, i)
        has_days |= not lane.count and lane.days != EVERY_DAY
    if not match.dated and is_open(route.stops[0].opens):
        route.stops[0].opens = w.rules.anchor
    if not can_drive(w, match, route, keeps and not has_days):
        return False
    return not has_days or fits_weekdays(w, match, route, 0, keeps)


cdef bint fits_weekdays(Workspace* w, Match* match, Route* route, int i, bint keeps) noexcept nogil:
    """True if the route can be driven so that every lane without dates is picked up on one of its
    allowed weekdays. The first `i` lanes in driving order are taken as settled.
    """
    cdef const Lane* lane
    while i < w.size:
        lane = &match.lanes[route.position[i]]
        if not lane.count and lane.days != EVERY_DAY:
            break
        i += 1
    else:
        return can_drive(w, match, route, keeps)
    if not may_drive(w, route):
        return False
    cdef Stop* stop = &route.stops[route.pickup[i]]
    cdef int64_t opens = stop.opens, closes = stop.closes, low, high, day, last
    start_range(w, route, route.pickup[i], &low, &high)
    # Before the first dated load, the latest day is the best. Weeks repeat, but for clock changes.
    cdef int step = -1 if not is_open(high) and match.dated and leads(match, route, i) else 1
    if is_open(low):
        low = (w.rules.anchor if is_open(high) else high) - 15 * DAY
    if is_open(high) or not match.dated:
        high = min(high, max(low, stop.earliest) + 15 * DAY)
    low = floor_divided(to_local(&w.clocks, lane.zones[0], low - w.rules.grace), DAY) - 6
    high = floor_divided(to_local(&w.clocks, lane.zones[0], high), DAY)
    day = low if step > 0 else high
    while low <= day <= high and not halted(w):
        if runs_on(lane, day) and not runs_on(lane, day - 1):
            last = day
            while runs_on(lane, last + 1):
                last += 1
            stop.opens = max(opens, to_utc(&w.clocks, lane.zones[0], day * DAY))
            stop.closes = min(
                closes, to_utc(&w.clocks, lane.zones[0], (last + 1) * DAY) - 1 + w.rules.grace
            )
            if fits_weekdays(w, match, route, i + 1, keeps):
                return True
        day += step
    stop.opens, stop.closes = opens, closes
    return False


cdef inline bint runs_on(const Lane* lane, int64_t day) noexcept nogil:
    """True if the lane runs on this day, counted from 1 January 1970, which was a Thursday."""
    return lane.days >> ((day + 3) % 7 + 7) % 7 & 1


cdef inline bint leads(const Match* match, const Route* route, int i) noexcept nogil:
    """True if none of the first `i` lanes in the route's driving order has dated loads."""
    cdef int before
    for before in range(i):
        if match.lanes[route.position[before]].count:
            return False
    return True


cdef void start_range(
    const Workspace* w, const Route* route, int at, int64_t* low, int64_t* high
) noexcept nogil:
    """Work out the range of times in which the pickup at this stop could start, given the route's
    other windows.
    """
    cdef const Stop* stop
    cdef int64_t ready = NEVER
    cdef int i
    low[0], high[0] = -NEVER, NEVER
    for i in range(at + 1):
        stop = &route.stops[i]
        low[0] = max(low[0] + stop.work + stop.leg.least, stop.earliest if i == at else stop.opens)
        ready += stop.work + stop.leg.most
        if stop.activity == PICKUP:
            ready = min(ready + w.rules.most_wait, stop.closes)
        else:
            ready = max(ready, stop.opens)
    for i in reversed(range(at, route.count)):
        stop = &route.stops[i]
        high[0] = min(high[0] - stop.work, stop.closes) - (stop.leg.least if i > at else 0)
    high[0] = min(high[0], ready)
    if not at and is_open(route.stops[0].opens):  # then `earliest` may be only `early_enough`
        low[0] = min(low[0], high[0]) - 15 * DAY
