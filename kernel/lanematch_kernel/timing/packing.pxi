# Chooses as many runs of a match as can be had with no load in two of them.
#
# With two dated lanes, the most runs are a matching among the options. With three the problem is
# NP-hard, so each group of options that compete for loads gets a bounded number of steps.
# Where options are plenty, taking each run as it is found mostly uses up a lane, and is then best.

cdef enum:
    FEW_OPTIONS = 24
    OPTIONS_A_RUN = 256  # with more than this, runs are plenty, and the first choice stands
    MOST_OPTIONS = 1 << 18
    SMALL_GROUP = 5  # loads of the pivot
    STEPS_IF_SMALL = 4000
    STEPS_A_LOAD = 30
    DEEPEST = 1000  # loads in one chain of swaps, or in one group

cdef struct Packing:
    Match* match
    Option* options  # in the order of the pivot's loads
    int32_t* first  # by load of the pivot: where its options start
    int32_t* best  # by load of the pivot: its option, or -1
    int32_t* trial
    int32_t* holder[3]  # by position and load
    int32_t* seen
    Py_ssize_t steps, best_count


cdef bint may_have(Workspace* w, Match* match, Py_ssize_t needed) noexcept nogil:
    """False if some lane has too few loads with suitable dates for the match to have `needed` runs.

    That is far quicker to see than the runs themselves.
    """
    cdef Scan scan
    cdef int position, pivot = match.pivot
    cdef bint may = needed <= match.most_runs
    for position in range(pivot, pivot + w.size if needed > 1 and match.dated > 1 else pivot):
        match.pivot = position % w.size
        if may and 0 < match.lanes[match.pivot].count <= 4 * match.lanes[pivot].count:
            scan.purpose, scan.most = COUNT, match.lanes[match.pivot].count - needed
            scan_options(w, match, &scan)
            may = not scan.is_done
    match.pivot = pivot
    return may


cdef Py_ssize_t choose_runs(Workspace* w, Match* match, Py_ssize_t enough) noexcept nogil:
    """Choose as many runs of a match as can be had with no load used twice, and return their
    number. It may stop at `enough`. The runs are left in the workspace's `chosen`.
    """
    cdef Scan scan
    cdef Option only
    cdef Py_ssize_t i, loads = 0
    w.chosen.count, enough = 0, min(enough, match.most_runs)
    for i in range(w.size):
        loads += match.lanes[i].count
    if not reserve(w, &w.numbers, 5 * loads + 2, sizeof(int32_t)):
        return 0
    if enough > 1 and match.dated > 1 and choose_among(w, match, FEW_OPTIONS, loads):
        w.chosen.count = min(w.chosen.count, enough)
        return w.chosen.count
    scan.purpose, scan.most, scan.taken[0] = TAKE, enough, <uint8_t*>w.numbers.items
    memset(w.numbers.items, 0, loads)
    for i in range(1, w.size):
        scan.taken[i] = scan.taken[i - 1] + match.lanes[i - 1].count
    scan_options(w, match, &scan)
    if w.chosen.count and not match.dated:
        only = (<Option*>w.chosen.items)[0]
        for i in range(1, enough):
            push(w, &w.chosen, &only, sizeof(Option))
    elif 0 < w.chosen.count < enough and match.dated > 1:
        choose_among(w, match, min(OPTIONS_A_RUN * (w.chosen.count + 4), MOST_OPTIONS), loads)
        w.chosen.count = min(w.chosen.count, enough)
    return w.chosen.count


cdef bint choose_among(
    Workspace* w, Match* match, Py_ssize_t most, Py_ssize_t loads
) noexcept nogil:
    """List all possible runs of a match, and choose as many as can be that share no load.

    False, with nothing changed, if there are more than `most` to choose from.
    """
    cdef Scan scan
    cdef Packing p
    cdef Py_ssize_t i, count = match.lanes[match.pivot].count
    cdef int32_t load
    w.options.count, scan.purpose, scan.most = 0, LIST, most
    scan_options(w, match, &scan)
    if w.options.count > most or halted(w):
        return False
    p.match, p.options, p.first = match, <Option*>w.options.items, <int32_t*>w.numbers.items
    w.chosen.count = 0
    if w.options.count < 2:
        if w.options.count and holds(w, &p, 0):
            push(w, &w.chosen, p.options, sizeof(Option))
        return True
    memset(w.numbers.items, 255, (5 * loads + 2) * sizeof(int32_t))
    p.best = p.first + count + 1
    p.trial = p.best + count
    p.seen = p.trial + count
    p.holder[0] = p.seen + count
    for i in range(1, w.size):
        p.holder[i] = p.holder[i - 1] + match.lanes[i - 1].count
    i = 0
    for load in range(count + 1):
        p.first[load] = i
        while i < w.options.count and p.options[i].loads[match.pivot] == load:
            if is_free(w, &p, i) and holds(w, &p, i):
                p.best[load] = i
                hold(w, &p, i, load)
            i += 1
    if match.dated == 2:
        match_pairs(w, &p, count)
    else:
        pack_triples(w, &p, count)
    for load in range(count):
        if p.best[load] >= 0:
            push(w, &w.chosen, &p.options[p.best[load]], sizeof(Option))
    return True


cdef inline bint holds(Workspace* w, Packing* p, int32_t at) noexcept nogil:
    if p.options[at].holds < 0:
        p.options[at].holds = can_run(w, p.match, &p.options[at], False)
    return p.options[at].holds


cdef void match_pairs(Workspace* w, Packing* p, int32_t count) noexcept nogil:
    cdef int32_t load, attempt = 0, other = 0
    while other == p.match.pivot or not p.match.lanes[other].count:
        other += 1
    for load in range(count):
        if p.best[load] < 0:  # what a failed attempt has seen is of no use to the next
            attempt += augment(w, p, load, other, attempt, 0)


cdef bint augment(
    Workspace* w, Packing* p, int32_t load, int other, int32_t attempt, int depth
) noexcept nogil:
    """Search for an augmenting path in the matching of two lanes' dated loads: find this load a
    partner load, moving other loads to new partners if need be. True if one was found.
    """
    cdef int32_t at, holder
    p.seen[load] = attempt
    for at in range(p.first[load], p.first[load + 1] if depth < DEEPEST else 0):
        holder = p.holder[other][p.options[at].loads[other]]
        if (holder < 0 or p.seen[holder] != attempt) and holds(w, p, at) and (
            holder < 0 or augment(w, p, holder, other, attempt, depth + 1)
        ):
            p.holder[other][p.options[at].loads[other]], p.best[load] = load, at
            return True
    return False


cdef void pack_triples(Workspace* w, Packing* p, int32_t count) noexcept nogil:
    cdef int32_t load, at, position, start = 0, end = 0
    cdef Py_ssize_t most
    # First each load's holder is the last load of the pivot that wants it.
    for at in range(p.first[count]):
        for position in range(3):
            p.holder[position][p.options[at].loads[position]] = p.options[at].loads[p.match.pivot]
    for load in range(count):
        for at in range(p.first[load], p.first[load + 1]):
            for position in range(3):
                end = max(end, p.holder[position][p.options[at].loads[position]])
        if end > load:
            continue
        p.best_count = 0
        for at in range(start, load + 1):
            p.best_count += p.best[at] >= 0
        most = free_group(p, start, load + 1)
        if p.best_count < most and load - start < DEEPEST:
            p.steps = STEPS_IF_SMALL if load - start < SMALL_GROUP else STEPS_A_LOAD * most
            try_runs(w, p, start, start, load + 1, 0, most)
        start = load + 1


cdef Py_ssize_t free_group(Packing* p, int32_t start, int32_t stop) noexcept nogil:
    """Reset the assignment of loads for a group of possible truck trips that compete for them.

    Return an upper bound on how many of the trips can be driven: the fewest distinct loads on any
    one lane.
    """
    cdef Py_ssize_t distinct, fewest = stop - start
    cdef int32_t at, position
    for position in range(3):
        distinct = 0
        for at in range(p.first[start], p.first[stop]):
            distinct += p.holder[position][p.options[at].loads[position]] >= 0
            p.holder[position][p.options[at].loads[position]] = -1
        fewest = min(fewest, distinct)
    return fewest


cdef inline bint is_free(const Workspace* w, const Packing* p, int32_t at) noexcept nogil:
    cdef const int32_t* loads = p.options[at].loads
    cdef int32_t position, holders = -1
    if p.match.dated == 3:
        return p.holder[0][loads[0]] & p.holder[1][loads[1]] & p.holder[2][loads[2]] < 0
    for position in range(w.size):
        if loads[position] >= 0:
            holders &= p.holder[position][loads[position]]
    return holders < 0


cdef inline void hold(const Workspace* w, Packing* p, int32_t at, int32_t holder) noexcept nogil:
    cdef int position
    for position in range(w.size):
        if p.options[at].loads[position] >= 0:
            p.holder[position][p.options[at].loads[position]] = holder


cdef void try_runs(
    Workspace* w, Packing* p, int32_t start, int32_t load, int32_t stop, Py_ssize_t count,
    Py_ssize_t most,
) noexcept nogil:
    """Find by branch and bound the largest set of possible truck trips in which no dated load is
    used twice. It tries each trip that uses this load, and then none, and recurses on the next
    load.
    """
    cdef int32_t at, later
    cdef Py_ssize_t possible = count
    if load == stop:
        if count > p.best_count:
            p.best_count = count
            memcpy(p.best + start, p.trial + start, (stop - start) * sizeof(int32_t))
        return
    for later in range(load, stop):
        for at in range(p.first[later], p.first[later + 1]):
            if p.options[at].holds and is_free(w, p, at):
                possible += 1
                break
    p.steps -= 1 + (stop - load) // 8
    for at in range(p.first[load], p.first[load + 1] + 1):
        if min(possible, most) <= p.best_count or p.steps < 0:
            return
        if at == p.first[load + 1]:
            p.trial[load] = -1
            try_runs(w, p, start, load + 1, stop, count, most)
        elif is_free(w, p, at) and holds(w, p, at):
            p.trial[load] = at
            hold(w, p, at, load)
            try_runs(w, p, start, load + 1, stop, count + 1, most)
            hold(w, p, at, -1)
