# Goes through the loads of a match's lanes that lie near enough in time to be a run.
#
# It starts from each load of the lane with the fewest, the *pivot*, which bounds the times of the
# lanes before it. Then it picks loads in the order of driving.

cdef enum Purpose:
    LIST  # every option, until there are more than `most`
    TAKE  # each run as it is found, with no load twice, until there are `most`
    COUNT  # the pivot's loads that are in no option, until there are more than `most`

cdef struct Scan:
    Purpose purpose
    Match* match
    Route* route
    Option option
    int pivot  # its place in the order of driving, or -1
    int64_t low[3]  # by place before the pivot: its pickup's window must reach into this range
    int64_t high[3]
    uint8_t* taken[3]  # by position and load
    Py_ssize_t most
    bint is_done, has_taken  # the second: whether the pivot's load needs no further option


cdef void scan_options(Workspace* w, Match* match, Scan* scan) noexcept nogil:
    cdef int first
    cdef int32_t load
    cdef const Lane* pivot = &match.lanes[max(match.pivot, 0)]
    scan.match, scan.is_done = match, False
    for load in range(max(pivot.count, 1)):
        scan.has_taken = False
        if pivot.count and is_spent(w, pivot, load):
            continue
        for first in range(match.routes):
            scan.route, scan.option.first, scan.pivot = &match.route[first], first, -1
            if pivot.count:
                scan.pivot = match.pivot - first + w.size * (match.pivot < first)
                scan.option.loads[match.pivot] = load
                bound_earlier(w, scan, pivot.loads[load])
            extend(w, scan, 0, -NEVER, NEVER)
            if scan.is_done or halted(w):
                return
            if scan.has_taken:
                break
        else:
            scan.most -= scan.purpose == COUNT
            if scan.most < 0:
                scan.is_done = True
                return


cdef inline bint is_spent(const Workspace* w, const Lane* lane, int32_t load) noexcept nogil:
    return w.spent != NULL and w.spent[lane.first_load + load]


cdef inline void bound_earlier(const Workspace* w, Scan* scan, Load pivot) noexcept nogil:
    cdef const Route* route = scan.route
    cdef int64_t low = pivot.pickup_from, high = pivot.pickup_until + w.rules.grace, longest
    cdef int64_t work = w.rules.handling
    cdef const Leg* leg
    cdef int i
    for i in reversed(range(scan.pivot)):
        leg = &route.stops[route.pickup[i + 1]].leg
        low, high = low - w.rules.most_wait - leg.most - work, high - leg.least - work
        if not w.mixed:
            leg = &route.stops[route.delivery[i]].leg
            longest = max(leg.most + work, scan.match.lanes[route.position[i]].slowest)
            low, high = low - longest, high - leg.least - work
        scan.low[i], scan.high[i] = max(low, pivot.pickup_from - w.rules.longest_run), high


cdef void extend(Workspace* w, Scan* scan, int i, int64_t low, int64_t high) noexcept nogil:
    """Extend a partial timetable with each possible load of the i-th lane in driving order: those
    whose pickup window overlaps `low` to `high`.
    """
    cdef int position = scan.route.position[i]
    cdef const Lane* lane = &scan.match.lanes[position]
    cdef int32_t load
    if i == scan.pivot or not lane.count:
        try_load(w, scan, i, scan.option.loads[position] if lane.count else -1, low, high)
        return
    cdef int64_t least = max(low, lane.earliest[0]), most = min(high, lane.latest[0])
    if i < scan.pivot:
        least, most = max(least, scan.low[i]), min(most, scan.high[i])
    least -= w.rules.grace
    for load in range(first_from(lane, least - lane.widest), lane.count):
        if lane.loads[load].pickup_from > most:
            return
        if lane.loads[load].pickup_until < least or is_spent(w, lane, load) or (
            scan.purpose == TAKE and scan.taken[position][load]
        ):
            continue
        try_load(w, scan, i, load, low, high)
        if scan.is_done or scan.has_taken or halted(w):
            return


cdef inline int32_t first_from(const Lane* lane, int64_t time) noexcept nogil:
    """Return the number of the lane's first load whose pickup window opens at this time or later.
    """
    cdef int32_t half, at = 0, count = lane.count
    if is_open(time):
        return 0
    while count > 1:
        half = count >> 1
        at += half * (lane.loads[at + half - 1].pickup_from < time)
        count -= half
    return at + (lane.loads[at].pickup_from < time)


cdef inline void try_load(
    Workspace* w, Scan* scan, int i, int32_t load, int64_t low, int64_t high
) noexcept nogil:
    cdef Route* route = scan.route
    cdef const Stop* stop = &route.stops[route.pickup[i]]
    set_windows(w, &scan.match.lanes[route.position[i]], load, route, i)
    if stop.opens > high or stop.closes < low:
        return
    scan.option.loads[route.position[i]] = load
    if i + 1 == w.size:
        try_option(w, scan)
        return
    low, high = max(low, stop.opens) + stop.work, min(high, stop.closes) + stop.work
    stop += 1
    if not w.mixed:
        low, high = max(low + stop.leg.least, stop.opens), max(high + stop.leg.most, stop.opens)
        if low > stop.closes:
            return
        low, high, stop = low + stop.work, high + stop.work, stop + 1
    high += stop.leg.most + w.rules.most_wait
    high = min(high, route.stops[0].closes + w.rules.longest_run)
    if w.mixed:
        high = min(high, route.stops[route.delivery[i]].closes)
    extend(w, scan, i + 1, low + stop.leg.least, high)


cdef void try_option(Workspace* w, Scan* scan) noexcept nogil:
    cdef int position
    if scan.purpose == COUNT:
        scan.has_taken = may_drive(w, scan.route)
    elif scan.purpose == LIST:
        if may_drive(w, scan.route):
            scan.option.holds = -1 if w.rules.has_hours or scan.match.dated < w.size else 1
            push(w, &w.options, &scan.option, sizeof(Option))
            scan.is_done = w.options.count > scan.most
    elif can_run(w, scan.match, &scan.option, False):
        scan.option.holds = 1
        push(w, &w.chosen, &scan.option, sizeof(Option))
        scan.has_taken, scan.is_done = True, w.chosen.count >= scan.most
        for position in range(w.size):
            if scan.option.loads[position] >= 0:
                scan.taken[position][scan.option.loads[position]] = True
