# The exact search for a lane's best tours or mixed loads, compiled for AVX2 and for any CPU.
#
# The method is that of Kira et al. For one client lane and a threshold on the rate:
#
# 1. Collect the lanes that could be each partner. Bounds rule the others out unseen.
# 2. Join those candidates into pairs, with further bounds on the legs between them.
# 3. Score each pair, and keep the best k. Once k are known, the k-th becomes the threshold.
#
# Read method/ first: tour_bounds.pxi and tours.pxi, or mixed_bounds.pxi and mixed.pxi, and then
# scores.pxi. docs/bounds.md proves the bounds. Each other folder is one refinement, and can be read
# without the others:
#
#     tree/        tests eight boxes or lanes at once, in place of the papers' sorted lists
#     rounds/      starts from a strict threshold, and relaxes it until k matches are found
#     ranking/     scores the likeliest pairs first, breaks ties, and can rank by the km saved
#     conditions/  prunes by company, equipment, weekdays, loads and fill
#     dates/       keeps only matches whose dated loads one truck can drive in turn
#
# batch.pxi is the entry, state.pxi has the structs, and tuning.pxi the figures that affect only the
# speed. Float32 vector code filters with a safe margin, and float64 scalar code decides, so both
# builds give the same matches.
#
# The parts are included, and not compiled apart, so that the hot loops are inlined. Each one's
# header lists the fields of `Search` and the earlier parts that it uses. A test keeps those true.

include "tuning.pxi"
include "dates/state.pxi"
include "state.pxi"
include "tree/lanes.pxi"
include "tree/candidates.pxi"
include "conditions/partners.pxi"
include "conditions/sieve.pxi"
include "conditions/rarity.pxi"
include "ranking/km_saved.pxi"
include "ranking/heap.pxi"
include "ranking/keys.pxi"
include "dates/client.pxi"
include "dates/seasons.pxi"
include "dates/load_columns.pxi"
include "dates/sifting.pxi"
include "dates/runs.pxi"
include "method/scores.pxi"
include "ranking/prospects.pxi"
include "ranking/listing.pxi"
include "tree/walk.pxi"
include "tree/strips.pxi"
include "method/tour_bounds.pxi"
include "method/tours.pxi"
include "method/mixed_bounds.pxi"
include "method/mixed.pxi"
include "conditions/probes.pxi"
include "rounds/triples.pxi"
include "rounds/first_round.pxi"
include "rounds/thresholds.pxi"
include "rounds/rounds.pxi"
include "batch.pxi"
