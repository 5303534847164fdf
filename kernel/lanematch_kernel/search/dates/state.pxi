# What a search keeps to filter its candidates by their dates. sifting.pxi explains the terms.
# Times are hours from the epoch of the base's calendar.

from libc.math cimport INFINITY
from libc.stdint cimport uint32_t

cdef enum:
    BITS = 16  # the groups of the client's loads share so many bits
    GROUPS = 256  # the most groups
    # The two ways in which a partner's load may be driven, seen from the client's.
    AFTER = 0
    BEFORE = 1

cdef struct Span:
    float low, high

cdef Span NO_TIME
NO_TIME.low, NO_TIME.high = INFINITY, -INFINITY

cdef struct LoadColumns:
    # The dated loads of one side's candidates. load_columns.pxi lists the columns.
    float* columns
    Py_ssize_t count, capacity
    float tight_km, loose_km  # the most that a tight candidate adds to the middle leg, and any

cdef struct Tally:
    # What is known of one candidate's loads.
    uint32_t date_bits  # on side 0 the tight bits and above them the loose; on side 1 the reverse
    float tight, loose  # how many of its loads are each
    float lasts, middle_km  # the longest that a load takes, and the most it adds to the middle leg

cdef struct Dates:
    # The schedule's durations. A Span holds one that was rounded down and up.
    Span per_km, work, rest  # driving a km, handling at a stop, and a daily rest
    float per_day  # one over a day's driving hours, or 0 without such a limit
    float pause, wait  # a break, and the longest wait
    float shift  # from the base's epoch to the overlay's
    # The client's loads.
    float margin, margin_km  # for rounding, in hours and in km
    float half_client_km
    int groups  # how many groups they form; 0 if it has no dates
    bint has_loads  # False if none of them lies within the schedule
    bint are_scarce  # True if runs are scarce, so that it pays to look closely
    float loads_a_bit  # the most that share one bit
    Span own[2][GROUPS]  # by way: when the client's truck may leave, and when its pickup may start
    Span unloading[GROUPS]
    uint32_t bits[GROUPS]
    # The round's candidates.
    float p, longest_leg  # the limits on this round's tours
    Span hulls[2][2][GROUPS]  # by side and way: as `own`, for the tight loads
    LoadColumns loads[2]  # by side
    Tally* tallies[2]  # by side and link
    float most_runs  # of the prospect that is being added
