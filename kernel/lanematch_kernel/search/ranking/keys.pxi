# The keys of prospects. A key is a float32 estimate of a pair's score or value, and lower is
# better. It is never worse than the truth, so a pair whose key misses the ranking can be dropped.
#
# Fields: client, dates, index, query, ranking
# Parts: ranking/km_saved

from libc.stdint cimport int32_t


cdef inline float tour_key(const Search* s, float empty, float loaded) noexcept nogil:
    """Return a sort key for a tour that is a lower bound on its ratio of empty to loaded km.

    If the empty km could be zero, the key is negative, and lower for shorter tours.
    """
    empty -= s.index.margin_km
    return (empty if empty > 0 else -1) / loaded


cdef inline double tour_key_to_beat(const Search* s) noexcept nogil:
    if only_shorter_wins(s):
        return -1 / (s.ranking.heap[0].total_km * ROUND_UP)
    return (1 + s.ranking.worst_score) / -s.ranking.worst_score * ROUND_UP


cdef inline float mixed_key(const Search* s, float route, float separate) noexcept nogil:
    """Return a lower bound on a mixed load's km divided by the km of its lanes driven separately,
    allowing for rounding.
    """
    return (route - <float>s.index.margin_km) / separate


cdef inline double mixed_key_to_beat(const Search* s) noexcept nogil:
    return s.ranking.worst_score * ROUND_UP


cdef inline float value_key(
    const Search* s, float rate_key, int32_t link, int32_t other
) noexcept nogil:
    """Return a sort key for a pair of candidate partners when matches are ranked by km saved.

    It is the negative of an upper bound on their saving, so lower is better.
    """
    cdef double gain = s.query.allowance.high - <double>max(rate_key, 0) * ROUND_DOWN + 1e-6
    cdef double loads = min(s.client.most_loads, link_loads(s, link))
    if gain < 0:
        return -gain * s.index.least_loads * ROUND_DOWN
    if other >= 0:
        loads = min(loads, link_loads(s, other))
    if s.dates.groups:
        loads = min(loads, s.dates.most_runs)
    return -gain * loads * ROUND_UP - 1e-30


cdef inline double key_to_beat(const Search* s) noexcept nogil:
    if s.client.by_value:
        return -s.ranking.worst_value
    return mixed_key_to_beat(s) if s.query.mixed else tour_key_to_beat(s)
