# All that one thread needs to search for one client after another.

cdef struct Match:
    double value  # higher is better; see worth.pxi. 0 unless the search is `by_value`
    double score  # lower is better: minus the occupied rate, or the reduction rate
    double total_km
    int32_t lanes[3]

cdef Match NO_MATCH
cdef float[LANDMARKS] NO_POINT

cdef enum:
    # Multiples of WIDTH. See prospects.pxi.
    DECIDED_AT_ONCE = 48  # at most 64, for `sort_keys`
    MOST_PROSPECTS = 32 * DECIDED_AT_ONCE

cdef struct Outline:
    # What the conditions between two partners need to know of a link's eligible lanes.
    double fill  # the least
    int32_t company  # of them all; -1 if it stands in nobody's way
    int32_t equipment
    int days  # that the client has too

cdef struct Sieve:
    uint32_t companies[2]  # the classes allowed in the base, and in the overlay
    uint32_t kit
    double least_loads, most_fill
    const uint8_t* allowed  # NULL, or by row of the base's marks: a bit for what is not excluded

cdef struct Rarity:
    int32_t common  # the company that rare lanes are not of; if -1, they have a small fill
    Sieve sieve

cdef struct Candidates:
    # Links that passed a walk of the tree, with the two figures that the walk worked out.
    Py_ssize_t count, capacity
    int32_t* link
    float* near
    float* far
    Outline* outline  # only if the search `minds_pairs`

cdef struct Prospects:
    int count
    bint are_all  # whether none has been decided yet in this round
    float key[MOST_PROSPECTS + WIDTH]
    int32_t link[MOST_PROSPECTS]
    int32_t other[MOST_PROSPECTS]

# dates.pxi, spread.pxi and sifting.pxi explain these.
cdef enum:
    BITS = 16
    GROUPS = 256
    AFTER = 0
    BEFORE = 1

cdef struct Span:
    float low, high

cdef struct Spread:
    float* columns
    Py_ssize_t count, capacity
    float tight_km, loose_km  # the most that a tight candidate adds to the middle leg, and any

cdef struct Tally:
    uint32_t marks  # on side 0 the tight bits and above them the loose, and on side 1 the reverse
    float tight, loose  # how many loads
    float lasts, middle_km  # the most that a load takes, and that it adds to the middle leg

cdef struct Dates:
    Span per_km, work, rest
    float per_day, pause, wait, shift, margin, margin_km, half_client_km
    float p, longest_leg  # of this round's tours
    int groups
    bint has_loads  # False if none of the client's lies within the schedule
    bint are_scarce  # whether runs are, so that it pays to look closely
    Span own[2][GROUPS]  # by way: when the client's truck may leave, and when its pickup may start
    Span unloading[GROUPS]
    uint32_t bits[GROUPS]
    Span hulls[2][2][GROUPS]  # by side and way: as `own`, for the tight loads
    Spread spreads[2]
    Tally* tallies[2]  # by side and link
    float loads_a_bit  # the most of the client's
    float most_runs  # of the prospect that is being added

cdef struct MatchList:
    int32_t* lanes
    Py_ssize_t count, capacity

cdef struct Search:
    # The index; see index.py and _index.pxd. lanes.pxi reads it.
    Places places
    Tree base
    Overlay overlay
    int dimensions
    const int32_t* id_rank
    const double* excess
    Traits traits
    bint runs_alike
    double margin_km, longest_km, least_loads
    const double* loads_levels

    # The request; see query.py.
    bint mixed, any_position, other_companies, distinct_partners, by_km_saved
    bint has_filters  # whether a condition may leave a link with no eligible lane
    bint minds_pairs  # whether one may rule out two eligible lanes together
    bint excludes, minds_fill
    int size
    double threshold, max_distance_factor, max_distance_km, max_empty_leg_km, min_loads
    double last_score  # the threshold as a score
    Precise allowance  # see _worth.pxd; at most 1
    const uint8_t* excluded
    Sieve request_sieve
    const volatile int32_t* stop_flag
    # Under a schedule; otherwise NULL and 0.
    PyObject* runs
    Desk* desk
    double least_runs
    int ignored_days

    # The client: its lane, its length, and its ends as sites and as points of the embedding.
    int32_t client
    Ends client_ends
    double client_km, max_total_km
    float start[LANDMARKS]
    float end[LANDMARKS]
    Outline client_outline
    Sieve sieve  # for its partners
    uint8_t* taken  # by lane, for distinct_partners
    bint has_taken
    bint by_value  # False also where no lane has fewer loads, for then the rate decides
    double most_loads  # the client's, if `by_value`; otherwise 0
    double perfect_value  # of a tour with that many loads and no empty leg

    # See rarity.pxi.
    bint has_rare_lanes, probes
    Rarity rarity

    # The best matches so far, a heap with the worst on top. `worst_score` and `worst_value` are
    # the round's thresholds until the heap is full, and follow from the top from then on.
    Match* heap
    Py_ssize_t found, wanted, heap_capacity
    double worst_score, worst_value
    double separate_km  # the length of the lanes of the match on offer
    Precise gain  # of that match, if `by_value`
    Prospects prospects

    # The matches listed so far, and how many more the client may have.
    MatchList listed
    Py_ssize_t left

    # See rounds.pxi and schedule.pxi.
    double slack_per_size, perfect_share
    Py_ssize_t most_candidates
    Py_ssize_t work  # of this round: the leaves that it reached, and the candidates
    bint crowded

    # Scratch memory.
    int32_t* nodes
    int32_t* next_nodes
    Candidates first, second
    float* columns
    Py_ssize_t columns_capacity
    bint out_of_memory
    Dates dates


cdef inline bint halted(const Search* s) noexcept nogil:
    return s.stop_flag[0] or s.out_of_memory


cdef bint resize(Search* s, void* pointer, Py_ssize_t size) noexcept nogil:
    cdef void* larger = realloc((<void**>pointer)[0], size)
    if larger == NULL:
        s.out_of_memory = True
        return False
    (<void**>pointer)[0] = larger
    return True


cdef inline bint reserve_columns(Search* s, Py_ssize_t floats) noexcept nogil:
    if floats > s.columns_capacity and resize(s, &s.columns, 2 * floats * sizeof(float)):
        s.columns_capacity = 2 * floats
    return not s.out_of_memory
