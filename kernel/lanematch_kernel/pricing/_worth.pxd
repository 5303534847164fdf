# Defines what a match is worth to its client, for each km of the client's lane.
#
# A match's *gain* is its *allowance* less the km that it spends for each km of its lanes. A tour
# spends its empty km, and is allowed those that the baseline would drive. A mixed load spends its
# whole route, and is allowed 1. Figures have twice a double's digits until the last step, so that
# what ties on paper ties here.

from libc.math cimport fabs, fma

cdef struct Precise:
    double high, low  # their sum is the figure


cdef inline Precise ratio_of(double above, double below) noexcept nogil:
    cdef double high = above / below
    return Precise(high, fma(-high, below, above) / below)


cdef inline Precise gain_of(Precise allowance, double spent_km, double lanes_km) noexcept nogil:
    cdef Precise spent = ratio_of(spent_km, lanes_km)
    cdef double high = allowance.high - spent.high, part = high - allowance.high
    cdef double lost = (allowance.high - (high - part)) - (spent.high + part)  # to rounding
    cdef double low = lost + (allowance.low - spent.low)
    return Precise(high, low if high or fabs(low) > 1e-28 else 0)


cdef inline double worth(double loads, Precise gain) noexcept nogil:
    return fma(loads, gain.high, loads * gain.low)
