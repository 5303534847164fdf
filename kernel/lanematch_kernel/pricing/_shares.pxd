# Declares how to price one match, for compiled code that tries many. _shares.pyx explains the
# rules.

from libc.stdint cimport int8_t, int32_t

from lanematch_kernel.index._index cimport IndexView

cdef enum Sharing:
    SHAPLEY, NUCLEOLUS, PROPORTIONAL

cdef struct Terms:
    double per_km, empty_per_km, per_truck, loaded_kg_per_km, empty_kg_per_km, circuity
    bint against_fares
    double empty_share
    Sharing sharing
    bint by_company

cdef struct Plan:
    double cost, co2_kg

cdef struct Legs:
    double length[3]
    # Tours: from lane i's end to lane j's origin. Mixed loads: the way to load j inside i.
    double between[3][3]

cdef struct Priced:
    Legs legs
    double lanes_km, loaded_km, empty_km  # without the circuity
    double rate, co2_saved_kg
    Plan plans[8]  # by set of lanes: the cheapest way to run it, or for all of them the match
    bint stable
    int8_t company[3]  # by lane: its company's place in the next two
    double alone[3]
    double share[3]

cdef Terms read_terms(terms) except *
cdef void price_match(
    IndexView view, const Terms* t, const int32_t* lanes, int size, bint mixed, Priced* out
) noexcept nogil
