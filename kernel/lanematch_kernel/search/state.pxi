# What one thread keeps while it searches for one client after another. Each struct has one
# purpose, and `Search`, at the end, holds one of each.

from cpython.object cimport PyObject
from libc.stdint cimport int32_t, uint8_t, uint32_t
from libc.stdlib cimport realloc

from lanematch_kernel.index._index cimport Ends, Overlay, Places, Traits, Tree
from lanematch_kernel.index._layout cimport LANDMARKS, WIDTH
from lanematch_kernel.pricing._worth cimport Precise
from lanematch_kernel.timing._runs cimport Workspace

from lanematch_kernel.search import query as _query

# Float32 code only filters, and must never drop a match. So it allows this share of the network's
# extent, which covers about 60 rounding errors where no filter makes 40, and rounds its figures.
cdef double MARGIN = 4e-6, ROUND_UP = 1 + 1e-6, ROUND_DOWN = 1 - 1e-6
cdef double KM_TOLERANCE = _query.KM_TOLERANCE, FULL_TRUCK = _query.FULL_TRUCK
cdef uint32_t ALL_BITS = 0xFFFFFFFF

cdef struct Match:
    double value  # higher is better. It is 0 unless the client is searched `by_value`
    double score  # lower is better: minus the occupied rate, or the reduction rate
    double total_km
    int32_t lanes[3]  # in the order of driving or loading

cdef Match NO_MATCH
cdef float[LANDMARKS] NO_POINT

cdef struct Outline:
    # What the conditions between two partners need to know of a link's eligible lanes.
    double fill  # the least among them
    int32_t company  # the one that owns them all, or -1 if no company stands in a partner's way
    int32_t equipment
    int days  # the weekdays that they share with the client

cdef struct Sieve:
    # What the marks of a box or link must show for it to hold an eligible lane.
    uint32_t companies[2]  # the classes of companies allowed in the base, and in the overlay
    uint32_t kit  # a bit for each weekday and each kind of equipment that is allowed
    double least_loads, most_fill
    const uint8_t* allowed  # NULL, or by row of the base's marks: a bit for what is not excluded

cdef struct IndexData:
    # The network, which no search changes. index/_index.pxd describes these types.
    Places places
    Tree base
    Overlay overlay
    Traits traits
    int dimensions  # of a site's point: 3, or LANDMARKS with a matrix
    const int32_t* id_rank  # by lane of the base: its position when the ids are sorted
    const double* excess  # by class of length: the most by which a lane exceeds its span
    const double* loads_levels
    double margin_km  # what float32 tests allow for rounding
    double longest_km  # no lane is longer
    double least_loads  # no lane has fewer

cdef struct QueryData:
    # What is asked for, as in query.py. It is the same for all clients.
    bint mixed, any_position, distinct_partners, by_km_saved
    int size
    double threshold, max_distance_factor, max_distance_km, max_empty_leg_km
    double last_score  # the threshold as a score
    Precise allowance  # at most 1; see pricing/_worth.pxd

cdef struct Conditions:
    # Which lanes the request allows as partners.
    bint has_filters  # True if a condition may leave a link with no eligible lane
    bint minds_pairs  # True if a condition may rule out two eligible lanes together
    bint other_companies  # True if all lanes of a match must be of different companies
    bint minds_fill  # True if the lanes' fills must fit into one truck
    bint runs_alike  # True if equipment and weekdays rule nothing out
    bint excludes  # True if any company is excluded
    const uint8_t* excluded  # by company
    double min_loads
    int ignored_days  # all weekdays under a schedule, which tests them on each run instead
    Sieve sieve

cdef struct Client:
    # The lane whose matches are being sought.
    int32_t lane
    Ends ends
    double km, max_total_km  # its length, and the greatest length of its tours
    float start[LANDMARKS]  # its origin and its destination as points
    float end[LANDMARKS]
    Outline outline
    Sieve sieve  # the request's, narrowed to this lane's partners
    bint by_value  # True if matches rank by the km saved, and the rate alone does not settle that
    double most_loads  # its own loads if it is searched by value, and otherwise 0
    double perfect_value  # of a tour with that many loads and no empty leg

cdef struct Ranking:
    # The round's best matches so far, in a heap with the worst on top.
    Match* heap
    Py_ssize_t found, wanted, capacity
    # What a match must reach: the round's threshold until the heap is full, and then its top.
    double worst_score, worst_value

cdef struct Offer:
    # The match that is being offered to the ranking.
    double separate_km  # the sum of its lanes' lengths
    Precise gain  # only if the client is searched by value

cdef struct Candidates:
    # Links that passed a walk of the tree, with the two figures that the walk's bound worked out.
    Py_ssize_t count, capacity
    int32_t* link
    float* near
    float* far
    Outline* outline  # only if the conditions mind pairs

cdef struct Prospects:
    # Pairs of links that passed the float32 tests, and wait to be scored exactly.
    int count
    bint are_all  # True if none has been scored yet in this round
    float key[MOST_PROSPECTS + WIDTH]
    int32_t link[MOST_PROSPECTS]
    int32_t other[MOST_PROSPECTS]

cdef struct Listing:
    # The answer: the lanes of all clients' matches so far.
    int32_t* lanes
    Py_ssize_t count, capacity
    Py_ssize_t left  # how many more matches this client may have
    uint8_t* taken  # by lane, with distinct partners: whether one of those matches has it
    bint has_taken

cdef struct RareLanes:
    int32_t common  # the company that rare lanes are not of; if -1, they have a small fill
    Sieve sieve

cdef struct Rarity:
    bint are_found  # True if each of the client's matches needs one of a few lanes
    bint probes  # True if those are few enough for a walk of the tree each
    RareLanes lanes

cdef struct Round:
    Py_ssize_t work  # the leaves that it has reached, plus the candidates
    Py_ssize_t most_candidates
    bint crowded  # True if it was given up for having more

cdef struct Learnt:
    # What the earlier clients of the batch have shown about good first rounds.
    double slack_per_size
    double perfect_share  # of the latest clients, those with enough triangles with no empty leg

cdef struct Timing:
    # What finds the runs of a match. Without a schedule it is all NULL and 0.
    PyObject* runs
    Workspace* workspace
    double least_runs

cdef struct Scratch:
    int32_t* nodes  # the walk's present level, and its next
    int32_t* next_nodes
    float* columns  # the strips of a join
    Py_ssize_t columns_capacity

cdef struct Search:
    # For the whole batch.
    IndexData index
    QueryData query
    Conditions conditions
    Timing timing
    Listing listing
    Learnt learnt
    Scratch scratch
    const volatile int32_t* stop_flag
    bint out_of_memory
    # For one client.
    Client client
    Rarity rare
    # For one round.
    Round round
    Candidates first, second  # for each of the two partners
    Ranking ranking
    Offer offer
    Prospects prospects
    Dates dates


cdef inline bint halted(const Search* s) noexcept nogil:
    """True if the search was told to stop, or has run out of memory."""
    return s.stop_flag[0] or s.out_of_memory


cdef bint resize(Search* s, void* pointer, Py_ssize_t size) noexcept nogil:
    """Give the array at this address a new size in bytes. False if memory has run out."""
    cdef void* larger = realloc((<void**>pointer)[0], size)
    if larger == NULL:
        s.out_of_memory = True
        return False
    (<void**>pointer)[0] = larger
    return True


cdef inline bint reserve_columns(Search* s, Py_ssize_t floats) noexcept nogil:
    cdef Scratch* scratch = &s.scratch
    if floats > scratch.columns_capacity and resize(
        s, &scratch.columns, 2 * floats * sizeof(float)
    ):
        scratch.columns_capacity = 2 * floats
    return not s.out_of_memory
