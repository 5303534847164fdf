# Writes the chosen runs and their timetables down.

cdef struct Entry:
    # A line of a timetable. ENTRY in _runs.pyx has the same layout.
    int64_t arrive, start, end, opens, closes
    double km  # from the run's start
    int32_t zone
    int16_t activity
    int8_t place  # in the order of driving, of the load that it is about; -1 for none
    int8_t site  # twice its lane's position, plus 1 for the destination; -1 on the road

cdef struct Run:
    int64_t start
    Py_ssize_t first_entry, entries
    int32_t loads[3]  # in the order of driving; -1 for a lane with no dates
    int32_t first  # the position of the lane that it starts with

cdef enum:
    RUN_FIELDS = 5  # in a row of `Runs.options`


cdef bint list_options(
    Workspace* w, Match* match, Py_ssize_t most, int32_t number, Buffer* rows
) noexcept nogil:
    """Append to `rows` every combination of dated loads with which a truck could drive this match,
    and return True. If there are more than `most`, append only those already chosen, and return
    False.
    """
    cdef Scan scan
    cdef Option* option
    cdef int32_t[RUN_FIELDS] row
    cdef Py_ssize_t i, position
    w.options.count, scan.purpose, scan.most = 0, LIST, most
    if w.chosen.count:
        scan_options(w, match, &scan)
    cdef bint are_all = w.options.count <= most
    cdef Buffer listed = w.options if are_all else w.chosen
    for i in range(listed.count):
        option = <Option*>listed.items + i
        if option.holds > 0 or can_run(w, match, option, False):
            row = [number, option.first, -1, -1, -1]
            for position in range(w.size):
                if match.lanes[position].count:
                    row[2 + position] = match.lanes[position].first_load + option.loads[position]
            push(w, rows, row, sizeof(row))
            if not match.dated:  # one run then stands for all
                break
    return are_all


cdef void list_runs(Workspace* w, Match* match, Buffer* runs, Buffer* entries) noexcept nogil:
    """Write down the chosen runs of a match with their timetables, in the order in which they
    start.
    """
    cdef Py_ssize_t i, before = runs.count
    cdef const Option* option
    cdef const Route* route
    cdef const Lane* lane
    cdef int place
    cdef Run run
    for i in range(w.chosen.count):
        option = <const Option*>w.chosen.items + i
        route = &match.route[option.first]
        if not can_run(w, match, option, True) or halted(w):
            return
        run.start, run.first_entry, run.first = match.start, entries.count, option.first
        for place in range(w.size):
            lane, run.loads[place] = &match.lanes[route.position[place]], -1
            if lane.count:
                run.loads[place] = lane.first_load + option.loads[route.position[place]]
        list_entries(w, match, option, entries)
        run.entries = entries.count - run.first_entry
        push(w, runs, &run, sizeof(Run))
    if runs.count > before + 1:
        sort_runs(w, <Run*>runs.items + before, runs.count - before, entries)


cdef void sort_runs(Workspace* w, Run* runs, Py_ssize_t count, Buffer* entries) noexcept nogil:
    """Sort one match's timetabled truck trips by their start time, and reorder their timetable
    entries to match.
    """
    cdef Py_ssize_t i, first = runs.first_entry, at = entries.count, size = at - first
    for i in range(1, count):
        if runs[i].start < runs[i - 1].start:
            break
    else:
        return
    if not reserve(w, entries, at + size, sizeof(Entry)):
        return
    cdef Entry* all = <Entry*>entries.items
    qsort(runs, count, sizeof(Run), compare_runs)
    for i in range(count):
        memcpy(all + at, all + runs[i].first_entry, runs[i].entries * sizeof(Entry))
        at += runs[i].entries
    memcpy(all + first, all + entries.count, size * sizeof(Entry))


cdef int compare_runs(const void* a, const void* b) noexcept nogil:
    cdef const Run* one = <const Run*>a
    cdef const Run* other = <const Run*>b
    if one.start != other.start:
        return 1 if one.start > other.start else -1
    return 1 if one.first_entry > other.first_entry else -1


cdef void list_entries(
    Workspace* w, const Match* match, const Option* option, Buffer* entries
) noexcept nogil:
    cdef const Route* route = &match.route[option.first]
    cdef const Segment* segment
    cdef const Stop* stop
    cdef int64_t time = match.start, arrival = time, driven = 0
    cdef double km = 0
    cdef Py_ssize_t i
    cdef Entry entry
    for i in range(w.segments.count):
        segment = <const Segment*>w.segments.items + i
        stop = &route.stops[segment.stop]
        entry = Entry(time, time, time + segment.length, -NEVER, NEVER, km, 0, 0, -1, -1)
        entry.activity, time = segment.activity, entry.end
        if segment.activity == DRIVE:
            driven, arrival = driven + segment.length, time
            continue
        if segment.activity == WAIT:
            if not segment.needed or segment.needed < w.rules.pause:
                continue
            entry.activity = REST if segment.length >= w.rules.rest else BREAK
        if segment.activity in (BREAK, REST):  # it has the clock of the stop that the truck left
            place_at(match, stop - 1, &entry)
            if driven:
                entry.site, entry.km = -1, km + stop.leg.km * driven / stop.leg.driving
        else:
            place_at(match, stop, &entry)
            entry.km += stop.leg.km
        if segment.activity <= RETURN:
            entry.arrive, km, driven = arrival, entry.km, 0
        if segment.activity <= DELIVERY:
            name_load(w, match, option, stop, &entry)
        arrival = time
        push(w, entries, &entry, sizeof(Entry))


cdef inline void place_at(const Match* match, const Stop* stop, Entry* entry) noexcept nogil:
    cdef int end = stop.activity == DELIVERY
    entry.site, entry.zone = 2 * stop.position + end, match.lanes[stop.position].zones[end]


cdef inline void name_load(
    const Workspace* w, const Match* match, const Option* option, const Stop* stop, Entry* entry
) noexcept nogil:
    cdef const Lane* lane = &match.lanes[stop.position]
    cdef const Load* load = lane.loads + option.loads[stop.position]
    entry.place = stop.position - option.first + w.size * (stop.position < option.first)
    if lane.count and stop.activity == PICKUP:
        entry.opens, entry.closes = load.pickup_from, load.pickup_until
    elif lane.count:
        entry.opens, entry.closes = load.delivery_from, load.delivery_until
    elif stop.activity == PICKUP and lane.days != EVERY_DAY:
        entry.opens, entry.closes = stop.opens, stop.closes - w.rules.grace
