# Defines a match's lanes and stops as the other parts of timing see them, and their scratch memory.

cdef extern from * nogil:
    void __builtin_prefetch(const void* address)

cdef enum:
    MOST_STOPS = 7  # three loads, and the return

cdef enum Activity:  # calendar.py names the first five
    PICKUP, DELIVERY, RETURN, BREAK, REST, WAIT, DRIVE, POSTPONE

cdef struct Lane:
    int32_t first_load, count  # numbered through the base and then the overlay; 0 if undated
    const Load* loads
    int64_t widest, slowest  # as in Calendar.reach
    int32_t zones[2]
    int32_t most_runs
    int days
    Ends ends
    int64_t earliest[2]  # at each end, from the schedule's own limits
    int64_t latest[2]

cdef struct Leg:
    double km
    int64_t driving
    int64_t least, most  # with the rests of a fresh driver, and of a spent one

cdef Leg NO_LEG

cdef struct Stop:
    Leg leg  # that leads to it
    int64_t opens, closes, work
    int64_t earliest  # `opens`, or later if the truck would otherwise wait too long further on
    int64_t travel  # what `earliest` assumes that its leg takes
    Activity activity
    int position  # of its lane in the match

cdef struct Route:
    int count
    Stop stops[MOST_STOPS]
    # By the order of driving: each lane's position in the match, and its two stops.
    int position[3]
    int pickup[3]
    int delivery[3]

cdef struct Segment:
    # A stretch of a timetable. One that is spent standing may be cut down to `needed`.
    Activity activity
    int stop  # that it is at, or leads to
    int64_t length, needed

cdef struct Option:
    # A load of each lane, and the lane that the truck starts with.
    int32_t loads[3]  # by position, counted within the lane; -1 for an undated lane
    int first
    int holds  # 1 or 0, or -1 while that is not known

cdef struct Match:
    Lane lanes[3]
    int routes  # a tour has one from each of its lanes
    Route route[3]
    int dated, pivot  # how many lanes have dates, and the position of the one with the fewest
    int32_t most_runs
    int64_t start  # of the timetable in the workspace's segments


cdef inline bint halted(const Workspace* w) noexcept nogil:
    return w.stop_flag[0] or w.out_of_memory


cdef bint reserve(Workspace* w, Buffer* buffer, Py_ssize_t count, size_t size) noexcept nogil:
    cdef void* larger
    if count > buffer.capacity:
        larger = realloc(buffer.items, (2 * count + 64) * size)
        if larger == NULL:
            w.out_of_memory = True
            return False
        buffer.items, buffer.capacity = larger, 2 * count + 64
    return True


cdef inline void push(Workspace* w, Buffer* buffer, const void* item, size_t size) noexcept nogil:
    if buffer.count < buffer.capacity or reserve(w, buffer, buffer.count + 1, size):
        memcpy(<char*>buffer.items + buffer.count * size, item, size)
        buffer.count += 1


cdef inline void read_lane(const Workspace* w, int32_t number, Lane* lane) noexcept nogil:
    cdef bint is_added = number >= w.places.first_added
    cdef const CalendarData* calendar = &w.calendars[is_added]
    cdef int32_t end, own = number - is_added * w.places.first_added
    lane.loads = calendar.windows + calendar.first[own]
    __builtin_prefetch(lane.loads)
    __builtin_prefetch(lane.loads + 2)
    lane.first_load = calendar.first[own] + is_added * w.calendars[0].loads
    lane.count = calendar.first[own + 1] - calendar.first[own]
    lane.days = days_of(&w.traits, number)
    lane.widest, lane.slowest = calendar.reach[2 * own], calendar.reach[2 * own + 1]
    lane.most_runs, lane.ends = <int32_t>calendar.most_runs[own], ends_of(&w.places, number)
    if w.runs_given != NULL:
        lane.most_runs -= w.runs_given[number]
    for end in range(2):
        lane.zones[end] = calendar.zones[2 * own + end]
        lane.earliest[end] = bound_in(w, 0, lane.zones[end])
        lane.latest[end] = bound_in(w, 1, lane.zones[end])


cdef inline int64_t bound_in(const Workspace* w, int which, int32_t zone) noexcept nogil:
    cdef int64_t time = w.rules.bounds[which]
    return to_utc(&w.clocks, zone, time) if w.rules.is_local[which] else time


cdef inline Leg leg_of(const Workspace* w, Site start, Site end) noexcept nogil:
    cdef const Rules* rules = &w.rules
    cdef Leg leg
    cdef int64_t days, beyond
    leg.km = sites_km(&w.places, start, end)
    leg.driving = <int64_t>(min(leg.km * rules.seconds_per_km, 366.0 * DAY + 1) + 0.5)
    leg.least = leg.most = leg.driving
    if rules.has_hours and leg.driving:
        days = <int32_t>(leg.driving - 1) // <int32_t>rules.day_driving + 1
        beyond = leg.driving - days * rules.stint  # what cannot be driven without breaks
        leg.least += (days - 1) * rules.rest
        if beyond > 0:
            leg.least += ((beyond - 1) // (rules.day_driving - rules.stint) + 1) * rules.pause
        leg.most += days * rules.rest + (days + 1) * rules.pause
    return leg


cdef bint lay_out(const Workspace* w, const int32_t* lanes, Match* match) noexcept nogil:
    """Fill in a match's lanes, legs and possible routes.

    False if it can have no run, whatever its dates.
    """
    cdef int i, first, size = w.size
    cdef Leg[3] onward, back
    cdef Lane* lane = match.lanes
    cdef int64_t total = 2 * size * w.rules.handling
    match.dated, match.pivot, match.most_runs = 0, -1, INT32_MAX
    for i in range(size):
        read_lane(w, lanes[i], &lane[i])
        match.most_runs = min(match.most_runs, lane[i].most_runs)
        match.dated += lane[i].count > 0
        if lane[i].count and (match.pivot < 0 or lane[i].count < lane[match.pivot].count):
            match.pivot = i
    for i in range(size):
        if not w.mixed:
            onward[i] = leg_of(w, lane[i].ends.origin, lane[i].ends.destination)
            back[i] = leg_of(w, lane[i].ends.destination, lane[after(i, size)].ends.origin)
        elif i + 1 < size:
            onward[i] = leg_of(w, lane[i].ends.origin, lane[i + 1].ends.origin)
            back[i] = leg_of(w, lane[i + 1].ends.destination, lane[i].ends.destination)
        else:
            onward[i], back[i] = leg_of(w, lane[i].ends.origin, lane[i].ends.destination), NO_LEG
        if max(onward[i].driving, back[i].driving) > 366 * DAY:
            return False
        if not can_deliver(w, &lane[i], onward[i].least if not w.mixed or i + 1 == size else 0):
            return False
        total += onward[i].least + back[i].least
    match.routes = 1 if w.mixed else size
    for first in range(match.routes):
        lay_out_route(w, first, onward, back, &match.route[first])
    return total <= w.rules.longest_run and match.most_runs > 0


cdef inline bint can_deliver(const Workspace* w, const Lane* lane, int64_t travel) noexcept nogil:
    """True if any load of the lane can be delivered on time after this much travel, or it has no
    dates.
    """
    cdef int32_t i
    travel += w.rules.handling - w.rules.grace
    for i in range(lane.count):
        if lane.loads[i].pickup_from + travel <= lane.loads[i].delivery_until:
            return True
    return not lane.count


cdef inline int after(int position, int size) noexcept nogil:
    return position + 1 if position + 1 < size else 0


cdef inline void lay_out_route(
    const Workspace* w, int first, const Leg* onward, const Leg* back, Route* route
) noexcept nogil:
    cdef int i, position = first, size = w.size
    cdef Leg leg = NO_LEG
    route.count = 2 * size + (not w.mixed)
    for i in range(size):
        route.position[i] = position
        route.pickup[i] = i if w.mixed else 2 * i
        route.delivery[i] = 2 * size - 1 - i if w.mixed else 2 * i + 1
        set_stop(w, &route.stops[route.pickup[i]], PICKUP, position, leg)
        leg = back[i] if w.mixed and i + 1 < size else onward[position]
        set_stop(w, &route.stops[route.delivery[i]], DELIVERY, position, leg)
        leg, position = onward[i] if w.mixed else back[position], after(position, size)
    if not w.mixed:
        set_stop(w, &route.stops[2 * size], RETURN, first, leg)
        route.stops[2 * size].opens, route.stops[2 * size].closes = -NEVER, NEVER


cdef inline void set_stop(
    const Workspace* w, Stop* stop, Activity activity, int position, Leg leg
) noexcept nogil:
    stop.activity, stop.position, stop.leg = activity, position, leg
    stop.work = 0 if activity == RETURN else w.rules.handling


cdef inline void set_windows(
    const Workspace* w, const Lane* lane, int32_t load, Route* route, int i
) noexcept nogil:
    """Set the pickup and delivery windows of the route's i-th lane to those of one of its dated
    loads. For the load -1, they are as wide as the request allows.
    """
    cdef Load own = lane.loads[load] if load >= 0 else Load(-NEVER, NEVER, -NEVER, NEVER)
    set_window(w, lane, 0, own.pickup_from, own.pickup_until, &route.stops[route.pickup[i]])
    set_window(w, lane, 1, own.delivery_from, own.delivery_until, &route.stops[route.delivery[i]])


cdef inline void set_window(
    const Workspace* w, const Lane* lane, int end, int64_t opens, int64_t closes, Stop* stop
) noexcept nogil:
    stop.opens = max(opens, lane.earliest[end])
    stop.closes = min(closes + w.rules.grace, lane.latest[end])
