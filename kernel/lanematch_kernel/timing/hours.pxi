# Finds a timetable that keeps a rule for drivers' hours, if there is one.
#
# It follows every choice that can matter, and at each stop drops the *labels*, a driver's states,
# that another one beats in every way. docs/bounds.md says why no other choice is needed:
# - A wait may be stretched to a break, or to a rest.
# - Where a break is due, the driver may rest instead.
# - Time that would be spent waiting is spent in the last rest, so that the duty starts later.

cdef struct Step:
    Segment segment
    int32_t before  # the step before it, or -1

cdef struct Label:
    int64_t time, driven, stint, paused  # the last three: since a rest, a break, and any driving
    int64_t duty_start, slack  # the duty could start so much later, with no window missed
    int64_t start, ready
    int32_t step
    bint has_rested
    bint is_held  # by a window, so that it might end as soon if it started later
    bint is_idle  # it waited too long for a pickup


cdef bint drives_legally(Workspace* w, Match* match, Route* route, bint is_strict) noexcept nogil:
    """True if some timetable of the route keeps the rules on drivers' hours.

    If `is_strict`, a rest that is taken by choice counts as waiting.
    """
    cdef int64_t floor = route.stops[0].earliest, next_floor
    cdef const Label* best
    cdef const Label* label
    cdef Py_ssize_t i
    while follow(w, route, is_strict):
        best, next_floor = NULL, NEVER
        for i in range(w.labels.count):
            label = <const Label*>w.labels.items + i
            if label.time - label.start <= w.rules.longest_run:
                if best == NULL or is_better(label, best):
                    best = label
            elif label.is_held:
                next_floor = min(next_floor, label.time - w.rules.longest_run)
        if best != NULL:
            retrace(w, match, best)
            if not best.is_idle:
                return True
            if not assume_travel(w, route):
                return False
        elif next_floor == NEVER:
            return False
        else:
            floor = next_floor
        if not set_earliest(w, route, floor):
            return False
    return False


cdef inline bint is_better(const Label* a, const Label* b) noexcept nogil:
    if a.is_idle != b.is_idle:
        return b.is_idle
    return a.time < b.time if a.time != b.time else a.driven > b.driven


cdef bint assume_travel(const Workspace* w, Route* route) noexcept nogil:
    """Prepare to try a timetable again after the truck arrived too early, by lowering each leg's
    estimated duration to what it really took with rests. False if no estimate could be lowered.
    """
    cdef const Segment* segment
    cdef int64_t[MOST_STOPS] taken
    cdef bint is_less = False
    cdef Py_ssize_t i
    memset(taken, 0, sizeof(taken))
    for i in range(w.segments.count):
        segment = <const Segment*>w.segments.items + i
        if segment.activity in (DRIVE, BREAK, REST):
            taken[segment.stop] += segment.needed
    for i in range(route.count):
        if taken[i] < route.stops[i].travel:
            route.stops[i].travel, is_less = taken[i], True
    for i in range(0 if is_less else route.count):
        is_less |= route.stops[i].leg.least < route.stops[i].travel
        route.stops[i].travel = route.stops[i].leg.least
    return is_less


cdef bint follow(Workspace* w, const Route* route, bint is_strict) noexcept nogil:
    """Drive the route stop by stop with every useful choice of breaks and rests.

    False if no choice reaches its end. The driver's possible states at the end are left in the
    workspace.
    """
    cdef int64_t start = route.stops[0].earliest
    cdef Label label = Label(start, 0, 0, 0, start, NEVER, start, start, -1, False, False, False)
    cdef const Rules* rules = &w.rules
    cdef Py_ssize_t at, i
    w.steps.count = w.labels.count = 0
    work(w, route, 0, label, is_strict)
    for at in range(1, route.count):
        w.arrivals.count = 0
        for i in range(w.labels.count):
            label = (<Label*>w.labels.items)[i]
            drive_leg(w, route, at, label)
            if label.stint and label.paused and route.stops[at].leg.driving:
                take_break(w, at, &label, rules.pause - label.paused)
                drive_leg(w, route, at, label)
        w.labels.count = 0
        for i in reversed(range(w.arrivals.count)):  # so that full days win a tie
            arrive(w, route, at, (<Label*>w.arrivals.items)[i], is_strict)
        if not w.labels.count or halted(w):
            return False
    return w.labels.count > 0


cdef inline void spend(
    Workspace* w, Label* label, Activity activity, int at, int64_t length, int64_t needed
) noexcept nogil:
    cdef Step step = Step(Segment(activity, at, length, needed), label.step)
    push(w, &w.steps, &step, sizeof(Step))
    label.step, label.time = w.steps.count - 1, label.time + length
    if activity in (DRIVE, BREAK, REST):
        label.ready += length


cdef inline void take_break(Workspace* w, int at, Label* label, int64_t length) noexcept nogil:
    spend(w, label, BREAK, at, length, length)
    label.stint = label.paused = 0


cdef inline void take_rest(
    Workspace* w, int at, Label* label, Activity activity, int64_t length
) noexcept nogil:
    spend(w, label, activity, at, length, w.rules.rest)
    label.driven = label.stint = label.paused = 0
    label.duty_start, label.slack, label.has_rested = label.time, NEVER, True


cdef inline void drive_leg(Workspace* w, const Route* route, int at, Label label) noexcept nogil:
    """Work out each legal way for the driver to cover one leg, with rests at different points, and
    record the driver's state on arrival for each.

    The wait for the next load is counted from the earliest of these arrivals, so a needless rest
    cannot hide it.
    """
    cdef Py_ssize_t i, first = w.arrivals.count
    cdef Label* arrivals
    if drive(w, route, at, label, route.stops[at].leg.driving, 0):
        arrivals = <Label*>w.arrivals.items
        for i in range(first, w.arrivals.count):
            arrivals[i].ready = min(arrivals[i].ready, arrivals[w.arrivals.count - 1].ready)


cdef bint drive(
    Workspace* w, const Route* route, int at, Label label, int64_t left, int64_t forgone
) noexcept nogil:
    """Drive the rest of a leg under the rules on drivers' hours, trying each point at which to
    rest, and record each resulting state on arrival. True if the last one recorded rests only when
    it must.

    `forgone` is the driving time lost by resting early on this leg. Losing a whole day's driving
    never helps, so that is not tried.
    """
    cdef const Rules* rules = &w.rules
    cdef int64_t length, room
    cdef bint is_whole_day = forgone > 0
    cdef Label rested
    while label.time + left <= route.stops[at].closes:
        room = min(rules.day_driving - label.driven, label.duty_start + rules.duty - label.time)
        length = min(room, rules.stint - label.stint, left)
        if length > 0:
            spend(w, &label, DRIVE, at, length, length)
            label.driven, label.stint = label.driven + length, label.stint + length
            label.paused, left = 0, left - length
        if not left:
            push(w, &w.arrivals, &label, sizeof(Label))
            return True
        room = min(
            rules.day_driving - label.driven,
            label.duty_start + rules.duty - label.time - rules.pause,
        )
        if room <= 0:
            take_rest(w, at, &label, REST, rules.rest)
            is_whole_day = True
            continue
        if forgone + room < rules.day_driving:
            rested = label
            take_rest(w, at, &rested, REST, rules.rest)
            drive(w, route, at, rested, left, forgone + room)
        take_break(w, at, &label, rules.pause)
        if is_whole_day:  # whole days are alike, so the short ones may as well come first
            forgone = rules.day_driving
    return False


cdef void arrive(
    Workspace* w, const Route* route, int at, Label label, bint is_strict
) noexcept nogil:
    cdef const Rules* rules = &w.rules
    cdef const Stop* stop = &route.stops[at]
    cdef int64_t missing, wait = stop.earliest - label.time
    cdef Label other
    if stop.activity == PICKUP:
        label.is_idle |= stop.earliest > label.ready + rules.most_wait
    if wait <= 0:
        work(w, route, at, label, is_strict)
        return
    other = label
    other.is_held |= wait >= rules.rest
    take_rest(w, at, &other, WAIT, max(wait, rules.rest))
    work(w, route, at, other, is_strict)
    if wait >= rules.rest:
        return
    missing = max(rules.pause - label.paused - work_ahead(w, route, at), 0) * (label.stint > 0)
    if missing:
        other = label
        stand(w, at, &other, wait if rules.work_is_pause else max(wait, missing), missing)
        other.is_held |= wait >= missing or rules.work_is_pause
        work(w, route, at, other, is_strict)
    if not missing or wait < missing or rules.duty < NEVER:
        stand(w, at, &label, wait, 0)
        label.is_held = True
        work(w, route, at, label, is_strict)


cdef inline int64_t work_ahead(const Workspace* w, const Route* route, int at) noexcept nogil:
    """Return the time spent loading and unloading from this stop until the truck next moves, if the
    rules let that time serve as the driver's break. Otherwise return 0.
    """
    cdef int64_t total = route.stops[at].work
    while at + 1 < route.count and not route.stops[at + 1].leg.driving:
        at += 1
        total += route.stops[at].work
    return total * w.rules.work_is_pause


cdef inline void stand(
    Workspace* w, int at, Label* label, int64_t wait, int64_t kept
) noexcept nogil:
    """Update the driver's state for a wait at a stop.

    Up to `kept` of the wait serves as a break. The rest is avoided where possible, by ending the
    driver's last rest later.
    """
    cdef int64_t moved = min(label.slack, max(wait - kept, 0)) * (w.rules.duty < NEVER)
    if moved:
        spend(w, label, POSTPONE, at, moved, 0)
        label.duty_start, label.slack = label.duty_start + moved, label.slack - moved
        label.start += moved * (not label.has_rested)
    spend(w, label, WAIT, at, wait - moved, min(wait, kept))
    label.paused += min(wait, kept)
    if label.paused >= w.rules.pause:
        label.stint = 0


cdef void work(
    Workspace* w, const Route* route, int at, Label label, bint is_strict
) noexcept nogil:
    cdef const Stop* stop = &route.stops[at]
    cdef int64_t closes = stop.closes
    if stop.activity != PICKUP:
        label.ready = max(label.ready, stop.opens)
    else:
        if is_strict and at and not label.is_idle:
            closes = min(closes, label.ready + w.rules.most_wait)
        label.ready = label.time
    if label.time > closes:
        return
    label.slack = min(label.slack, closes - label.time)
    spend(w, &label, stop.activity, at, stop.work, stop.work)
    label.ready += stop.work
    label.paused = (label.paused + stop.work) * w.rules.work_is_pause
    if label.paused >= w.rules.pause or not label.stint:
        label.stint = label.paused = 0
    keep(w, &label, late_enough(w, route, at))


cdef inline int64_t late_enough(const Workspace* w, const Route* route, int at) noexcept nogil:
    """Return the earliest time at which the truck may leave this stop without waiting longer than
    allowed for its next pickup.
    """
    cdef int64_t ahead = w.rules.most_wait
    for at in range(at + 1, route.count):
        ahead += route.stops[at].leg.least
        if route.stops[at].activity == PICKUP:
            return route.stops[at].earliest - ahead
        ahead += route.stops[at].work
    return -NEVER


cdef inline void keep(Workspace* w, const Label* label, int64_t ready) noexcept nogil:
    cdef Label* labels = <Label*>w.labels.items
    cdef Py_ssize_t i, kept = 0
    for i in range(w.labels.count):
        if beats(w, &labels[i], label, ready):
            return
    for i in range(w.labels.count):
        if not beats(w, label, &labels[i], ready):
            labels[kept] = labels[i]
            kept += 1
    w.labels.count = kept
    push(w, &w.labels, label, sizeof(Label))


cdef inline bint beats(
    const Workspace* w, const Label* a, const Label* b, int64_t ready
) noexcept nogil:
    return (
        a.time <= b.time and a.driven <= b.driven and a.stint <= b.stint
        and (a.paused >= b.paused or not a.stint)
        and a.is_idle <= b.is_idle and a.ready >= min(b.ready, ready)
        and (a.is_held >= b.is_held or w.rules.longest_run >= NEVER)
        and (
            w.rules.duty >= NEVER or (
                a.duty_start + min(a.slack, b.time - a.time) >= b.duty_start
                and a.duty_start + a.slack >= b.duty_start + b.slack
            )
        )
    )


cdef void retrace(Workspace* w, Match* match, const Label* label) noexcept nogil:
    """Rebuild the timetable that led to this state of the driver, and store it in the workspace's
    segments. Time that was moved into a rest is added to that rest.
    """
    cdef const Step* steps = <const Step*>w.steps.items
    cdef Py_ssize_t at = 0, step = label.step
    cdef int64_t moved = 0
    cdef Segment segment
    while step >= 0:
        at, step = at + (steps[step].segment.activity != POSTPONE), steps[step].before
    if not reserve(w, &w.segments, at, sizeof(Segment)):
        return
    w.segments.count, match.start, step = at, label.start, label.step
    while step >= 0:
        segment, step = steps[step].segment, steps[step].before
        if segment.activity == POSTPONE:
            moved += segment.length
            continue
        if segment.activity in (REST, WAIT) and segment.needed == w.rules.rest:
            segment.length, moved = segment.length + moved, 0
        at -= 1
        (<Segment*>w.segments.items)[at] = segment
