# Ranking by the km that a match saves. docs/bounds.md proves the bounds.
#
# A match's *gain* is the allowance less p for a tour, and less its rate for a mixed load (see
# _worth.pxd). Its *value* is the gain times the fewest loads on its lanes. To reach the value to
# beat, a lane with few loads needs a greater gain than one with many. So every link and box has a
# rate of its own to meet.
#
# Fields: client, index, offer, query, ranking
# Parts: conditions/partners, conditions/sieve, tree/lanes

from libc.math cimport INFINITY
from libc.stdint cimport int32_t

from lanematch_kernel.index._index cimport Tree, loads_of
from lanematch_kernel.index._layout cimport WIDTH
from lanematch_kernel.pricing._worth cimport worth
from lanematch_kernel.search.vector cimport f8, least, load, splat

cdef struct Worth:
    # A lane's own p, or its own rate, is most_gain - value / min(its loads, most_loads).
    float value  # 0 if lanes have none that is stricter than the search's
    float most_loads, most_gain


cdef inline double most_gain(const Search* s) noexcept nogil:
    """Return an upper bound on the share of its km that any match can save, allowing for rounding.
    """
    return s.query.allowance.high * (1 + 2e-7)


cdef inline double plain_gain(const Search* s) noexcept nogil:
    """Return the share of its km that the match being scored saves, as one ordinary double."""
    return s.offer.gain.high + s.offer.gain.low


cdef inline bint has_own_rates(const Search* s) noexcept nogil:
    return s.ranking.worst_value > 1e-30  # float32 cannot compare loads that are tinier


cdef inline Worth worth_to_beat(const Search* s) noexcept nogil:
    """Return the saving that a match must beat to reach the top k, with the figures needed to turn
    that into a limit for any one lane. It is lowered a little for rounding.
    """
    return Worth(
        s.ranking.worst_value * ROUND_DOWN if has_own_rates(s) else 0, s.client.most_loads,
        most_gain(s)
    )


cdef inline f8 own_rates(const Worth* to_beat, const float* loads) noexcept nogil:
    return (
        splat(to_beat.most_gain)
        - splat(to_beat.value) / least(load(loads), splat(to_beat.most_loads))
    )


cdef inline float own_rate(const Worth* to_beat, float loads) noexcept nogil:
    return to_beat.most_gain - to_beat.value / min(loads, to_beat.most_loads)


cdef inline f8 pair_rates(
    const Search* s, Worth to_beat, int32_t link, const float* loads
) noexcept nogil:
    to_beat.most_loads = min(to_beat.most_loads, link_loads(s, link))
    return own_rates(&to_beat, loads)


cdef inline float link_loads(const Search* s, int32_t link) noexcept nogil:
    """Return the most loads that any lane in a group of alike lanes has, to float32's precision."""
    cdef int layer = link >= s.index.overlay.first_link
    return loads_row(tree_of(s, layer), marks_row(s, layer, link))[link % WIDTH]


cdef inline const float* loads_row(const Tree* tree, Py_ssize_t row) noexcept nogil:
    return <const float*>row_of(tree.loads_marks, row)


cdef inline void set_value_to_beat(Search* s, double value) noexcept nogil:
    """Set the saving that a match must reach to enter the top k.

    Also tighten the limit on empty km or detours to what a match with the most loads would need for
    that saving.
    """
    cdef double gain = value / (s.client.most_loads if value > 0 else s.index.least_loads)
    gain -= 1e-12 * (1 + abs(gain))
    s.ranking.worst_value = value
    s.ranking.worst_score = min(
        s.query.last_score, 1 - gain if s.query.mixed else -1 / (1 + s.query.allowance.high - gain)
    )


cdef inline bint only_shorter_wins(const Search* s) noexcept nogil:
    """True if the ranking is full of tours with no empty leg, so that only a shorter one can enter
    it.
    """
    return (
        s.ranking.worst_score == -1 and s.ranking.found == s.ranking.wanted
        and s.ranking.worst_value == s.client.perfect_value
    )


cdef inline double value_with(const Search* s, double loads) noexcept nogil:
    """Return the saving by which the match being scored would be ranked, if the smaller of its
    partner lanes had this many loads.
    """
    return worth(min(loads, s.client.most_loads), s.offer.gain)


cdef double best_loads(const Search* s, Members members) noexcept nogil:
    """Return the loads of whichever allowed lane in a group would make the match being scored rank
    highest. That is the most loads if the match saves km, and the fewest if it loses km.
    """
    cdef double loads, most = 0, fewest = INFINITY
    cdef int32_t i
    for i in range(members.count):
        if members.count == 1 or eligible(s, members.lanes[i]):
            loads = loads_of(&s.index.traits, members.lanes[i])
            most, fewest = max(most, loads), min(fewest, loads)
            if most >= s.client.most_loads and plain_gain(s) >= 0:
                break
    return most if plain_gain(s) >= 0 else fewest
