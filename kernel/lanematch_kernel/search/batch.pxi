# The search's one entry point. It finds the matches of a batch of clients, without the GIL.
#
# Fields: conditions, dates, first, index, listing, query, ranking, scratch, second
# Parts: conditions/sieve, dates/runs, rounds/first_round, rounds/rounds, tree/candidates

from libc.stdint cimport int32_t, uint8_t, uint32_t
from libc.stdlib cimport free
from libc.string cimport memcpy, memset

from lanematch_kernel.index._index cimport IndexView, check_lanes
from lanematch_kernel.index._layout cimport LEAF_SIZE, WIDTH
from lanematch_kernel.pricing._worth cimport ratio_of
from lanematch_kernel.search.vector cimport list_set_bits
from lanematch_kernel.timing._runs cimport Runs

import numpy as np

from lanematch_kernel.pricing.shares import usual_legs

list_set_bits()


def search(
    IndexView view not None, query, const int32_t[::1] clients, Py_ssize_t k, Py_ssize_t budget,
    const int32_t[::1] stop_flag,
):
    """Find up to k matches for each of the lanes `clients`, and `budget` in all.

    Return the matches' lanes, and how many matches each has.
    """
    cdef Search s
    cdef Listing* matches = &s.listing
    cdef Py_ssize_t i, before
    cdef int32_t[:, ::1] lanes
    cdef uint8_t[::1] allowed
    cdef uint32_t[:, :, ::1] tallies
    cdef const uint8_t[::1] excluded = query.excluded.tobytes() + b"\0"
    cdef Py_ssize_t leaves = max(view.tree.leaves, view.overlay.tree.leaves)
    cdef int32_t[:, ::1] nodes = np.empty((2, leaves + 2 * WIDTH), np.int32)
    cdef uint8_t[::1] taken = np.zeros(view.lane_count * query.distinct_partners + 1, np.uint8)
    counts = np.zeros(clients.shape[0], np.int32)
    cdef int32_t[::1] count = counts
    if not clients.shape[0]:
        return np.empty((0, query.size), np.int32), counts
    check_lanes(view, &clients[0], clients.shape[0])
    if query.size not in (2, 3) or not 0 <= min(budget, 1) <= k or stop_flag.shape[0] != 1:
        raise ValueError("a search needs a size of 2 or 3, k from 1, a budget and one stop flag")
    if excluded.shape[0] <= view.company_count:
        raise ValueError("excluded needs an entry for each company")
    memset(&s, 0, sizeof(s))
    read_index(&s, view)
    read_query(&s, query, view)
    if query.timing is not None:
        runs = Runs(view, query.timing, s.query.mixed, s.query.size, stop_flag)
        read_timing(&s, runs)
        tallies = np.empty(
            (2, (s.index.base.leaves + s.index.overlay.tree.leaves) * LEAF_SIZE, 5), np.uint32
        )
        s.dates.tallies = [<Tally*>&tallies[0, 0, 0], <Tally*>&tallies[1, 0, 0]]
    s.conditions.excluded, s.listing.taken, s.stop_flag = &excluded[0], &taken[0], &stop_flag[0]
    s.conditions.sieve = sieve_of_request(&s, view.company_count)
    if allows_few_companies(&s, view.company_count):
        allowed = np.zeros(view.boxes.shape[0] + view.blocks.shape[0], np.uint8)
        mark_allowed(&s, &allowed[0])
        s.conditions.sieve.allowed = &allowed[0]
    begin_learning(&s, k, view.sites.count)
    s.scratch.nodes, s.scratch.next_nodes = &nodes[0, 0], &nodes[1, 0]
    try:
        with nogil:
            for i in range(clients.shape[0]):
                before = matches.count
                if before == budget or halted(&s):
                    break
                list_matches(&s, clients[i], min(k, budget - before))
                count[i] = matches.count - before
        if s.out_of_memory:
            raise MemoryError
        lanes = np.empty((matches.count, s.query.size), np.int32)
        if matches.count:
            memcpy(&lanes[0, 0], matches.lanes, matches.count * s.query.size * sizeof(int32_t))
        return lanes.base, counts
    finally:
        release(&s)


cdef read_index(Search* s, IndexView view):
    s.index.places, s.index.traits, s.index.dimensions = view.places, view.traits, view.dimensions
    s.index.base, s.index.overlay, s.index.excess = view.tree, view.overlay, &view.excess[0]
    s.index.id_rank = &view.id_rank[0] if view.tree.depth else NULL
    s.index.longest_km, s.conditions.runs_alike = view.scale_km, view.runs_alike
    s.index.least_loads, s.index.loads_levels = view.least_loads, view.loads_levels
    s.index.margin_km = MARGIN * view.scale_km


cdef read_query(Search* s, query, IndexView view):
    s.query.mixed, s.query.size, s.query.threshold = query.mixed, query.size, query.threshold
    s.query.last_score = s.query.threshold if s.query.mixed else -s.query.threshold
    s.query.by_km_saved = query.by_km_saved
    s.query.allowance = ratio_of(1, 1)
    if s.query.by_km_saved and not s.query.mixed:
        empty, loaded = usual_legs(query.empty_share)
        if not 0 <= empty <= loaded:
            raise ValueError("the bounds need an empty share from 0 to one half")
        s.query.allowance = ratio_of(empty, loaded)
    s.query.any_position, s.query.distinct_partners = query.any_position, query.distinct_partners
    s.conditions.other_companies, s.conditions.min_loads = query.other_companies, query.min_loads
    s.query.max_distance_factor = query.max_distance_factor
    # The limits are made finite, so that a leg with no route in the matrix fails them.
    s.query.max_distance_km = min(query.max_distance_km, 1e30)
    s.query.max_empty_leg_km = min(query.max_empty_leg_km, 1e30) + KM_TOLERANCE
    s.conditions.excludes = 1 in query.excluded.tobytes()
    s.conditions.minds_fill = s.query.mixed and view.has_fill
    if not query.minds_lanes:
        s.conditions.runs_alike, s.conditions.minds_fill = True, False
    cdef bint between_lanes = (
        s.conditions.other_companies or s.conditions.minds_fill or not s.conditions.runs_alike
    )
    s.conditions.has_filters = between_lanes or s.conditions.excludes or s.conditions.min_loads > 0
    s.conditions.minds_pairs = between_lanes and s.query.size == 3


cdef void release(Search* s) noexcept nogil:
    free(s.listing.lanes)
    free(s.ranking.heap)
    free(s.scratch.columns)
    free(s.dates.loads[0].columns)
    free(s.dates.loads[1].columns)
    release_candidates(&s.first)
    release_candidates(&s.second)
