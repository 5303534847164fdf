# Chooses each round's threshold. That affects only the speed.
#
# A round's `slack` is how far its threshold lies from a perfect match: the p of tour_bounds.pxi, or
# about the reduction rate's rise over 1 / size.
#
# Fields: client, dates, first, index, learnt, query, rare, round, second
# Parts: rounds/first_round

from libc.math cimport INFINITY, pow, sqrt

from lanematch_kernel.index._index cimport LOADS_LEVELS

cdef struct Thresholds:
    double slack  # of the next round; 0 for perfect matches only
    double failed  # the greatest slack that found too few
    double step  # by which the slack last grew
    int gains  # failed rounds that found more than the one before
    Py_ssize_t work, found  # of the round that failed last
    bint learns


cdef inline Thresholds begin_thresholds(Search* s, Py_ssize_t k) noexcept nogil:
    s.round.most_candidates = LEAST_CANDIDATES + s.index.base.leaves // LEAVES_A_CANDIDATE + k * (
        CANDIDATES_A_DISTINCT_MATCH if s.query.distinct_partners else CANDIDATES_A_MATCH
    )
    s.round.most_candidates *= DATED_CANDIDATES if s.dates.groups else 1
    cdef double slack = 0 if s.learnt.perfect_share >= PERFECT_SHARE else first_slack(s)
    return Thresholds(slack=slack, failed=0, step=1, gains=0, work=0, found=0, learns=True)


cdef void relax(Search* s, Thresholds* thresholds, Py_ssize_t found, Py_ssize_t k) noexcept nogil:
    """Loosen the threshold after a round that found too few matches."""
    cdef Py_ssize_t kept = s.first.count + s.second.count
    if not thresholds.slack:
        thresholds.slack = first_slack(s)
        return
    cdef double step, shortfall = k / (found + 0.5)
    if s.dates.groups:  # a round then costs more for its candidates, and less for its pairs
        step, kept = pow(shortfall, DATED_STEP_POWER) * DATED_OVERSHOOT, s.round.work
        step = min(max(step, LEAST_DATED_STEP), MOST_DATED_STEP)
    else:
        step = CLIENT_FIRST_OVERSHOOT if s.query.mixed and not s.query.any_position else OVERSHOOT
        step = min(max(pow(shortfall, STEP_POWER) * step, LEAST_STEP), MOST_STEP)
    thresholds.gains += found > thresholds.found
    if (
        s.round.work > max(s.index.base.leaves, WORK_A_CANDIDATE * kept, LITTLE_WORK)
        and not s.rare.probes
    ):
        step = MOST_SLACK  # it read much of the tree for a few lanes, so it may as well read it all
    elif thresholds.gains > PATIENCE or (thresholds.failed and found <= thresholds.found):
        # Now the work should double each time, or the rounds would add up.
        step = max(step, STALLED_STEP)
        if s.round.work <= 2 * thresholds.work:
            step = pow(
                max(thresholds.step, STALLED_STEP),
                FLAT_POWER if s.round.work <= FLAT_WORK * thresholds.work else STALLED_POWER,
            )
    thresholds.failed, thresholds.step = thresholds.slack, min(step, MOST_REMEMBERED_STEP)
    thresholds.work, thresholds.found = s.round.work, found
    thresholds.slack *= step
    s.round.most_candidates = max(s.round.most_candidates, 2 * s.round.work)


cdef void tighten(Search* s, Thresholds* thresholds) noexcept nogil:
    """Tighten the threshold after a round that had too many candidates.

    The limit on candidates rises too, since even a strict round may have many.
    """
    cdef double lowest = max(2 * thresholds.failed, LEAST_HALVED_SLACK)
    s.round.most_candidates += s.round.most_candidates // 2
    while thresholds.slack > lowest and reaches_the_end(s, thresholds.slack / 2):
        thresholds.slack /= 2
    thresholds.step = 1
    if thresholds.slack > STALLED_STEP * thresholds.failed:
        thresholds.slack = (
            sqrt(thresholds.slack * thresholds.failed) or thresholds.slack / MOST_STEP
        )
    else:
        s.round.most_candidates *= FORCED_GROWTH


cdef inline bint reaches_the_end(const Search* s, double slack) noexcept nogil:
    if s.query.mixed:
        return slack >= MOST_SLACK or score_at(s, slack) >= min(s.query.threshold, LOOSEST_LOAD)
    return -score_at(s, slack) <= max(s.query.threshold, LOOSEST_TOUR)


cdef inline double score_at(const Search* s, double slack) noexcept nogil:
    """Convert a threshold from `slack`, its distance from a perfect match, to the worst score that
    passes it. The result always rules something out, however great the slack.
    """
    cdef double share, rate = 1.0 / s.query.size
    if not s.query.mixed:
        return -1 / (1 + slack)
    if s.query.any_position and s.query.size == 3:
        # At a rate of one half, any two long lanes that run side by side can take a short client
        # along. So the shorter the client, the more slowly the rate passes one half.
        share = min(s.client.km / s.index.longest_km, 1)
        rate += (1 - share) * slack / (1 + SHORT_CLIENT_DAMPING * slack)
        slack *= share
    return rate + slack * (1 - rate) / (1 - rate + slack)


cdef double value_at(const Search* s, double slack) noexcept nogil:
    """Convert a threshold on empty km or detours, given as `slack`, to a threshold on km saved that
    about as many matches should pass.

    Lanes with many loads are fewer and lie further apart, so their matches are allowed more slack.
    """
    cdef double loads, score, value = -INFINITY
    cdef int level
    for level in range(LOADS_LEVELS):
        loads, score = min(s.index.loads_levels[level], s.client.most_loads), score_at(s, slack)
        value = max(
            value, loads * (s.query.allowance.high - (score if s.query.mixed else -1 / score - 1))
        )
        slack *= TRIPLE_LEVEL_STEP if s.query.size == 3 else PAIR_LEVEL_STEP
        if loads == s.client.most_loads or reaches_the_end(s, slack):
            break
    return min(value, s.client.perfect_value)
