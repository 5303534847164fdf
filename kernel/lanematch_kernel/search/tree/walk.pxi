# Walks the tree level by level, and collects the links that pass a bound and a sieve.
# A test returns one bit for each of eight boxes or links, so the walk has no branch to mispredict.
#
# Fields: conditions, index, listing, round, scratch
# Parts: conditions/partners, conditions/sieve, ranking/km_saved, tree/candidates, tree/lanes

from libc.stdint cimport int32_t, uint8_t, uint64_t

from lanematch_kernel.index._index cimport Tree, likely
from lanematch_kernel.index._layout cimport (
    BLOCKS_PER_LEAF, LANDMARKS, LEAF_SIZE, WIDTH, block_floats, node_floats,
)
from lanematch_kernel.search.vector cimport (
    f8, keep_numbers, keep_values, lowest_bit, prefetch, share_a_bit,
)

# These test eight boxes or eight links against a bound. `loads` has the most loads in each, or is
# NULL if lanes with few loads need meet no stricter rate.
ctypedef int (*BoxTest)(
    const void* bound, int dimensions, const float* node, const float* loads
) noexcept nogil
ctypedef int (*LinkTest)(
    const void* bound, int dimensions, const float* block, const float* loads, f8* near, f8* far
) noexcept nogil

cdef enum:
    CACHE_LINE_FLOATS = 16
    BLOCKS_AT_ONCE = 64  # the bits of a word
    LEAVES_AT_ONCE = BLOCKS_AT_ONCE // BLOCKS_PER_LEAF

cdef struct Passed:
    # By block: what its test gave, and its first link.
    f8 near[BLOCKS_AT_ONCE]
    f8 far[BLOCKS_AT_ONCE]
    int32_t mask[BLOCKS_AT_ONCE]
    int32_t first[BLOCKS_AT_ONCE]


cdef inline void fetch(const float* start, Py_ssize_t floats) noexcept nogil:
    cdef Py_ssize_t line
    for line in range((floats + CACHE_LINE_FLOATS - 1) // CACHE_LINE_FLOATS):
        prefetch(start + line * CACHE_LINE_FLOATS)


cdef inline void collect(
    Search* s, const void* bound, BoxTest boxes_pass, LinkTest links_pass, const Sieve* sieve,
    Candidates* candidates,
) noexcept nogil:
    """Collect as candidate partners all the lanes in the index that pass a geometric test and the
    request's conditions. If there are too many, collect none and flag that the threshold must be
    tightened.
    """
    cdef int layer
    candidates.count = 0
    for layer in range(2):
        if not tree_of(s, layer).depth:
            continue
        # Each call is compiled apart, so that the two that rank by rate know their dimensions.
        if has_own_rates(s):
            walk(
                s, layer, s.index.dimensions, True, bound, boxes_pass, links_pass, sieve, candidates
            )
        elif s.index.dimensions == 3:
            walk(s, layer, 3, False, bound, boxes_pass, links_pass, sieve, candidates)
        else:
            walk(s, layer, LANDMARKS, False, bound, boxes_pass, links_pass, sieve, candidates)
    s.round.work += candidates.count
    if candidates.count > s.round.most_candidates:
        s.round.crowded, candidates.count = True, 0
    if s.conditions.has_filters or s.listing.has_taken:
        outline_links(s, candidates)


cdef inline void walk(
    Search* s, int layer, int dimensions, bint by_value, const void* bound, BoxTest boxes_pass,
    LinkTest links_pass, const Sieve* sieve, Candidates* candidates,
) noexcept nogil:
    """Walk one of the index's trees, skipping the nodes that fail `boxes_pass`, and add the leaf
    entries that pass `links_pass` to the candidate partners.
    """
    cdef const Tree* tree = tree_of(s, layer)
    cdef const uint8_t* removed = (
        <uint8_t*>NULL if layer else <uint8_t*>s.index.overlay.removed_links
    )
    cdef int32_t first_link = layer * s.index.overlay.first_link
    cdef Py_ssize_t node_size = node_floats(dimensions), block_size = block_floats(dimensions)
    cdef Py_ssize_t leaf_size = BLOCKS_PER_LEAF * block_size, most = s.round.most_candidates
    cdef Py_ssize_t i, level, first, half, block, row, tested, kept, count = 1
    cdef int32_t* nodes = s.scratch.nodes
    cdef int32_t* children = s.scratch.next_nodes
    cdef const float* boxes
    cdef const float* loads
    cdef int mask
    cdef bint sifts = s.conditions.has_filters, is_plain = not sifts and removed == NULL
    cdef bint fetches = tree.leaves > CACHED_LEAVES
    nodes[0] = 0
    for level in range(tree.depth):
        boxes, kept = tree.boxes + tree.levels[level] * node_size, 0
        for i in range(count):
            if fetches and i + NODES_AHEAD < count:
                fetch(boxes + nodes[i + NODES_AHEAD] * node_size, node_size)
            row = tree.levels[level] + nodes[i]
            loads = loads_row(tree, row) if by_value else NULL
            mask = boxes_pass(bound, dimensions, boxes + nodes[i] * node_size, loads)
            if sifts:
                mask &= marks_pass(sieve, tree, layer, row)
            kept += keep_numbers(children + kept, mask, WIDTH * nodes[i])
        nodes, children, count = children, nodes, kept
    s.round.work += count
    if sifts:
        count = sift_leaves(sieve, tree, layer, nodes, count)
    kept = min(LEAF_SIZE * count, most + LEAF_SIZE * LEAVES_AT_ONCE)
    if not reserve_candidates(s, candidates, candidates.count + kept + WIDTH):
        return
    cdef const float* blocks = tree.blocks
    cdef Passed passed
    for i in range(min(count, NODES_AHEAD) if fetches else 0):
        fetch(blocks + nodes[i] * leaf_size, leaf_size)
    # Links are tested first and kept afterwards, since the CPU cannot overlap much work that waits
    # for a square root.
    for first in range((count + LEAVES_AT_ONCE - 1) // LEAVES_AT_ONCE):
        if candidates.count > most:
            break
        tested = 0
        for i in range(LEAVES_AT_ONCE * first, min(LEAVES_AT_ONCE * (first + 1), count)):
            if fetches and i + NODES_AHEAD < count:
                fetch(blocks + nodes[i + NODES_AHEAD] * leaf_size, leaf_size)
            for half in range(BLOCKS_PER_LEAF):
                block = BLOCKS_PER_LEAF * nodes[i] + half
                row = tree.levels[tree.depth] + block
                loads = loads_row(tree, row) if by_value else NULL
                mask = links_pass(
                    bound, dimensions, blocks + block * block_size, loads, &passed.near[tested],
                    &passed.far[tested],
                )
                if not likely(is_plain):
                    if removed != NULL:
                        mask &= ~removed[block]
                    if sifts:
                        mask &= marks_pass(sieve, tree, layer, row)
                passed.mask[tested], passed.first[tested] = mask, first_link + WIDTH * block
                tested += 1
        keep_passed(&passed, tested, candidates)


cdef inline void keep_passed(
    const Passed* passed, int tested, Candidates* candidates
) noexcept nogil:
    cdef Candidates found = candidates[0]
    cdef uint64_t left = 0
    cdef int i, mask
    for i in range((tested + WIDTH - 1) // WIDTH):
        left |= <uint64_t>share_a_bit(passed.mask + WIDTH * i, ALL_BITS) << WIDTH * i
    left &= ~<uint64_t>0 >> 64 - tested
    while left:
        i, left = lowest_bit(left), left & left - 1
        mask = passed.mask[i]
        keep_values(found.near + found.count, mask, passed.near[i])
        keep_values(found.far + found.count, mask, passed.far[i])
        found.count += keep_numbers(found.link + found.count, mask, passed.first[i])
    candidates.count = found.count


cdef Py_ssize_t sift_leaves(
    const Sieve* sieve, const Tree* tree, int layer, int32_t* leaves, Py_ssize_t count
) noexcept nogil:
    """Keep the tree's leaves in which a single entry meets all of the request's conditions, and
    return how many there are.

    A leaf's summary shows only that each condition is met by some entry.
    """
    cdef Py_ssize_t i, block, row, kept = 0
    cdef int mask
    for i in range(count):
        row, mask = tree.levels[tree.depth] + BLOCKS_PER_LEAF * leaves[i], 0
        for block in range(BLOCKS_PER_LEAF):
            mask |= marks_pass(sieve, tree, layer, row + block)
        leaves[kept] = leaves[i]
        kept += mask != 0
    return kept
