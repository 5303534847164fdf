# The searches, compiled once for AVX2 and once for any CPU.
#
# Float32 vector code filters with a safe margin, and float64 scalar code decides, so both
# builds give the same matches.

from cpython.object cimport PyObject
from libc.math cimport INFINITY, NAN, ceil, ilogb, pow, sqrt
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.stdlib cimport free, realloc
from libc.string cimport memcpy, memmove, memset

from lanematch_kernel._distance cimport MATRIX
from lanematch_kernel._equipment cimport needs_agree
from lanematch_kernel._index cimport (
    EVERY_DAY, LOADS_LEVELS, Classes, Column, Ends, IndexView, Overlay, Places, Rows, Site, Traits,
    Tree, cell, check_lanes, company_of, days_of, ends_of, equipment_of, fill_of, id_key_of,
    is_marked, likely, loads_of, sites_km,
)
from lanematch_kernel._layout cimport (
    BLOCKS_PER_LEAF, COMPANY_CLASSES, DAY_BITS, DESTINATION, EQUIPMENT_BITS, LANDMARKS,
    LARGE_COMPANIES, LEAF_SIZE, LENGTH_CLASSES, ORIGIN, SHARED_CLASSES, WIDTH, block_floats,
    block_lengths, block_points, box_excess, box_high, box_least_span, box_longest, box_low, field,
    length_field, link_in, node_floats, point_field,
)
from lanematch_kernel._worth cimport Precise, gain_of, ratio_of, worth
from lanematch_kernel.search.vector cimport (
    add_product, any_bit, as_floats, at_most, below, clamp, count_bits, every, f8, gap,
    greatest_gap, i8, keep_numbers, keep_values, least, least_gap, length_of, list_set_bits, load,
    load_bits, lowest_bit, most, no_bits, not_above, prefetch, share_a_bit, size_of, sort_keys,
    span, splat, store, store_bits, store_whole, with_bits,
)
from lanematch_kernel.timing._runs cimport (
    SEASON_WORDS, Desk, Diary, Rules, Runs, Season, add_to_season
)

import numpy as np

from lanematch_kernel.search import query as _query
from lanematch_kernel.shares import usual_legs

cdef double KM_TOLERANCE = _query.KM_TOLERANCE, FULL_TRUCK = _query.FULL_TRUCK

list_set_bits()

include "state.pxi"
include "lanes.pxi"
include "candidates.pxi"
include "conditions.pxi"
include "sieve.pxi"
include "worth.pxi"
include "ranking.pxi"
include "dates.pxi"
include "seasons.pxi"
include "spread.pxi"
include "sifting.pxi"
include "scheduled.pxi"
include "deciding.pxi"
include "prospects.pxi"
include "listing.pxi"
include "walk.pxi"
include "strips.pxi"
include "tour_bounds.pxi"
include "tours.pxi"
include "mixed_bounds.pxi"
include "mixed.pxi"
include "rarity.pxi"
include "probes.pxi"
include "pairing.pxi"
include "schedule.pxi"
include "rounds.pxi"
include "batch.pxi"
