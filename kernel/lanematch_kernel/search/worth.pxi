# Ranking by the km that a match saves. docs/bounds.md proves the bounds.
#
# A match's *gain* is the allowance less p for a tour, and less its rate for a mixed load (see
# _worth.pxd). Its *value* is the gain times the fewest loads on its lanes. To reach the value to
# beat, a lane with few loads needs a greater gain than one with many. So every link and box has a
# rate of its own to meet.

cdef struct Worth:
    # A lane's own p, or its own rate, is most_gain - value / min(its loads, most_loads).
    float value  # 0 if lanes have none that is stricter than the search's
    float most_loads, most_gain


cdef inline double most_gain(const Search* s) noexcept nogil:
    """The allowance, and a little more for the rounding."""
    return s.allowance.high * (1 + 2e-7)


cdef inline double plain_gain(const Search* s) noexcept nogil:
    """The gain of the match on offer, as one number."""
    return s.gain.high + s.gain.low


cdef inline bint has_own_rates(const Search* s) noexcept nogil:
    return s.worst_value > 1e-30  # float32 cannot compare loads that are tinier


cdef inline Worth worth_to_beat(const Search* s) noexcept nogil:
    """A little less, for the rounding."""
    return Worth(s.worst_value * (1 - 1e-6) if has_own_rates(s) else 0, s.most_loads, most_gain(s))


cdef inline f8 own_rates(const Worth* bar, const float* loads) noexcept nogil:
    return splat(bar.most_gain) - splat(bar.value) / least(load(loads), splat(bar.most_loads))


cdef inline float own_rate(const Worth* bar, float loads) noexcept nogil:
    return bar.most_gain - bar.value / min(loads, bar.most_loads)


cdef inline f8 pair_rates(
    const Search* s, Worth bar, int32_t link, const float* loads
) noexcept nogil:
    bar.most_loads = min(bar.most_loads, link_loads(s, link))
    return own_rates(&bar, loads)


cdef inline float link_loads(const Search* s, int32_t link) noexcept nogil:
    """The most on any of its lanes, to float32's precision."""
    cdef int layer = link >= s.overlay.first_link
    return loads_row(tree_of(s, layer), marks_row(s, layer, link))[link % WIDTH]


cdef inline const float* loads_row(const Tree* tree, Py_ssize_t row) noexcept nogil:
    return <const float*>row_of(tree.loads_marks, row)


cdef inline float value_key(
    const Search* s, float rate_key, int32_t link, int32_t other
) noexcept nogil:
    """Minus a value that no match of these links exceeds."""
    cdef double gain = s.allowance.high - <double>max(rate_key, 0) * (1 - 1e-6) + 1e-6
    cdef double loads = min(s.most_loads, link_loads(s, link))
    if gain < 0:
        return -gain * s.least_loads * (1 - 1e-6)
    if other >= 0:
        loads = min(loads, link_loads(s, other))
    if s.dates.groups:
        loads = min(loads, s.dates.most_runs)
    return -gain * loads * (1 + 1e-6) - 1e-30


cdef inline void set_value_to_beat(Search* s, double value) noexcept nogil:
    """And the score that even a match with the most fitting loads needs for it."""
    cdef double gain = value / (s.most_loads if value > 0 else s.least_loads)
    gain -= 1e-12 * (1 + abs(gain))
    s.worst_value = value
    s.worst_score = min(s.last_score, 1 - gain if s.mixed else -1 / (1 + s.allowance.high - gain))


cdef inline bint only_shorter_wins(const Search* s) noexcept nogil:
    """Whether the ranking is full of perfect tours, which nothing but their length tells apart."""
    return s.worst_score == -1 and s.found == s.wanted and s.worst_value == s.perfect_value


cdef inline double value_with(const Search* s, double loads) noexcept nogil:
    """Of the match that is being offered, if its partners have at least these loads."""
    return worth(min(loads, s.most_loads), s.gain)


cdef double best_loads(const Search* s, Members members) noexcept nogil:
    """Of the eligible lanes, the loads that give the match on offer its greatest value."""
    cdef double loads, most = 0, fewest = INFINITY
    cdef int32_t i
    for i in range(members.count):
        if members.count == 1 or eligible(s, members.lanes[i]):
            loads = loads_of(&s.traits, members.lanes[i])
            most, fewest = max(most, loads), min(fewest, loads)
            if most >= s.most_loads and plain_gain(s) >= 0:
                break
    return most if plain_gain(s) >= 0 else fewest


cdef inline bint is_worth_ranking(const Search* s, Match* match, double loads) noexcept nogil:
    match.value = value_with(s, loads)
    return makes_ranking(s, match)
