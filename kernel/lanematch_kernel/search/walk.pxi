# Walks the tree level by level, and collects the links that pass a bound.
# A test returns one bit for each of eight boxes or links, so the walk has no branch to mispredict.

ctypedef int (*BoxTest)(const void* bound, int dimensions, const float* node) noexcept nogil
ctypedef int (*LinkTest)(
    const void* bound, int dimensions, const float* block, f8* near, f8* far
) noexcept nogil

cdef enum:
    AHEAD = 8  # how many nodes early a node is fetched
    CACHE_LINE_FLOATS = 16


cdef inline void fetch(const float* start, Py_ssize_t floats) noexcept nogil:
    cdef Py_ssize_t line
    for line in range((floats + CACHE_LINE_FLOATS - 1) // CACHE_LINE_FLOATS):
        prefetch(start + line * CACHE_LINE_FLOATS)


cdef inline void collect(
    Search* s, const void* bound, BoxTest boxes_pass, LinkTest links_pass, Candidates* candidates
) noexcept nogil:
    cdef int layer
    cdef const Tree* tree = &s.base
    cdef const uint8_t* removed = s.overlay.removed_links
    cdef int32_t first_link = 0
    candidates.count = 0
    for layer in range(2):
        if layer:
            tree, removed, first_link = &s.overlay.tree, NULL, s.overlay.first_link
        if not tree.depth:
            continue
        # Two copies, so that the compiler knows the dimensions in each.
        if s.dimensions == 3:
            walk(s, tree, removed, first_link, bound, 3, boxes_pass, links_pass, candidates)
        else:
            walk(s, tree, removed, first_link, bound, LANDMARKS, boxes_pass, links_pass, candidates)
    if s.has_filters:
        filter_links(s, candidates)


cdef inline void walk(
    Search* s, const Tree* tree, const uint8_t* removed, int32_t first_link, const void* bound,
    int dimensions, BoxTest boxes_pass, LinkTest links_pass, Candidates* candidates,
) noexcept nogil:
    """Add this tree's links to the candidates. `removed` has a byte for each block, or is NULL."""
    cdef Py_ssize_t node_size = node_floats(dimensions), block_size = block_floats(dimensions)
    cdef Py_ssize_t leaf_size = BLOCKS_PER_LEAF * block_size
    cdef Py_ssize_t i, level, first, block, kept, count = 1
    cdef int32_t* nodes = s.nodes
    cdef int32_t* children = s.next_nodes
    cdef const float* boxes
    cdef int mask
    cdef bint fetches = tree.depth > 4  # a smaller tree stays in the cache
    cdef f8 near, far
    nodes[0] = 0
    for level in range(tree.depth):
        boxes, kept = tree.boxes + tree.levels[level] * node_size, 0
        for i in range(count):
            if fetches and i + AHEAD < count:
                fetch(boxes + nodes[i + AHEAD] * node_size, node_size)
            mask = boxes_pass(bound, dimensions, boxes + nodes[i] * node_size)
            kept += keep_numbers(children + kept, mask, WIDTH * nodes[i])
        nodes, children, count = children, nodes, kept
    if not reserve_candidates(s, candidates, candidates.count + LEAF_SIZE * count + WIDTH):
        return
    cdef Candidates found = candidates[0]
    cdef const float* blocks = tree.blocks
    for i in range(count):
        if fetches and i + AHEAD < count:
            fetch(blocks + nodes[i + AHEAD] * leaf_size, leaf_size)
        first = BLOCKS_PER_LEAF * nodes[i]
        for block in range(first, first + BLOCKS_PER_LEAF):
            mask = links_pass(bound, dimensions, blocks + block * block_size, &near, &far)
            if removed != NULL:
                mask &= ~removed[block]
            keep_values(found.near + found.count, mask, near)
            keep_values(found.far + found.count, mask, far)
            found.count += keep_numbers(found.link + found.count, mask, first_link + WIDTH * block)
    candidates.count = found.count


cdef inline bint reserve_candidates(
    Search* s, Candidates* candidates, Py_ssize_t count
) noexcept nogil:
    if count > candidates.capacity and (
        resize(s, &candidates.link, 2 * count * sizeof(int32_t))
        and resize(s, &candidates.near, 2 * count * sizeof(float))
        and resize(s, &candidates.far, 2 * count * sizeof(float))
    ):
        candidates.capacity = 2 * count
    return not s.out_of_memory
