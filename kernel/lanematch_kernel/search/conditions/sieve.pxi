# Tests the partner conditions on the marks of eight boxes or links at a time. index/marks.py says
# what the marks hold.
#
# Rounding to float32 keeps the order of two numbers or ties them, so these tests need no margin.
#
# Fields: client, conditions, index
# Parts: tree/lanes

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, uint8_t, uint32_t

from lanematch_kernel.index._index cimport EVERY_DAY, Classes, Rows, Tree, company_of
from lanematch_kernel.index._layout cimport (
    COMPANY_CLASSES, DAY_BITS, EQUIPMENT_BITS, LARGE_COMPANIES, LEAF_SIZE, SHARED_CLASSES, WIDTH,
)
from lanematch_kernel.search.vector cimport at_most, load, share_a_bit, splat


cdef uint32_t own_class(const Tree* tree, int32_t company) noexcept nogil:
    """Return the bit that stands for only this company in the tree's company bit masks, or 0 if it
    shares its bit with others.
    """
    cdef uint32_t bit = 0
    cdef int i
    if tree.depth and company >= 0:
        for i in range(COMPANY_CLASSES):
            bit |= <uint32_t>(tree.classes.company[i] == company) << i
    return bit


cdef Sieve sieve_of_request(const Search* s, int32_t company_count) noexcept nogil:
    cdef Sieve sieve = Sieve([ALL_BITS, ALL_BITS], ALL_BITS, s.conditions.min_loads, INFINITY, NULL)
    cdef int32_t layer, company
    cdef uint32_t bit
    for layer in range(2 * s.conditions.excludes):
        sieve.companies[layer] = <uint32_t>1 << COMPANY_CLASSES - 1
        for company in range(company_count):
            if not s.conditions.excluded[company]:
                bit = own_class(tree_of(s, layer), company)
                sieve.companies[layer] |= (
                    bit if bit else 1 << LARGE_COMPANIES + company % SHARED_CLASSES
                )
    return sieve


cdef inline bint allows_few_companies(const Search* s, int32_t company_count) noexcept nogil:
    """True if the request excludes nearly all of a network's many companies.

    The tree's company bit masks are then too coarse, and it pays to flag the allowed lanes one by
    one.
    """
    cdef int32_t company, allowed = 0
    for company in range(company_count * s.conditions.excludes):
        allowed += not s.conditions.excluded[company]
    return (
        s.conditions.excludes and s.index.base.depth
        and company_count >= max(FEW_ALLOWED * allowed, COMPANY_CLASSES)
    )


cdef void mark_allowed(const Search* s, uint8_t* allowed) noexcept nogil:
    """Flag each leaf entry of the index's tree that has a lane of an allowed company, and every
    node above it.
    """
    cdef const Tree* tree = &s.index.base
    cdef int32_t lane, company, entry, level
    for lane in range(s.index.places.first_added):
        company = company_of(&s.index.traits, lane)
        if company >= 0 and s.conditions.excluded[company]:
            continue
        entry = tree.link[lane]
        for level in reversed(range(tree.depth + 1)):
            allowed[tree.levels[level] + entry // WIDTH] |= 1 << entry % WIDTH
            entry //= LEAF_SIZE if level == tree.depth else WIDTH


cdef inline Sieve narrowed(const Search* s, Sieve sieve, Outline beside) noexcept nogil:
    """Return a stricter filter on lanes, which passes only those that could be the third lane of a
    match with the given partner.
    """
    cdef uint32_t equipment = beside.equipment  # a list of equipment has a bit for each kind
    if beside.equipment >= 0:
        equipment = 1 << beside.equipment % EQUIPMENT_BITS
    return beside_marks(s, sieve, beside.company, equipment << DAY_BITS | beside.days, beside.fill)


cdef Sieve beside_marks(
    const Search* s, Sieve sieve, int32_t company, uint32_t kit, double fill
) noexcept nogil:
    cdef int layer
    for layer in range(2):
        sieve.companies[layer] &= ~own_class(tree_of(s, layer), company)
    if not s.conditions.runs_alike:
        sieve.kit &= kit | s.conditions.ignored_days
    if s.conditions.minds_fill:  # 1e-12 is more than the subtractions can lose
        sieve.most_fill = min(sieve.most_fill, FULL_TRUCK - s.client.outline.fill - fill + 1e-12)
    return sieve


cdef inline int traits_pass(
    const Sieve* sieve, const void* kits, const void* loads, const void* fills
) noexcept nogil:
    cdef int mask = (1 << WIDTH) - 1
    if sieve.kit != ALL_BITS:
        mask = share_a_bit(kits, sieve.kit & EVERY_DAY) & share_a_bit(kits, sieve.kit & ~EVERY_DAY)
    if sieve.least_loads > 0:
        mask &= at_most(splat(sieve.least_loads), load(<const float*>loads))
    if sieve.most_fill < INFINITY:
        mask &= at_most(load(<const float*>fills), splat(sieve.most_fill))
    return mask


cdef inline int marks_pass(
    const Sieve* sieve, const Tree* tree, int layer, Py_ssize_t row
) noexcept nogil:
    cdef int mask = traits_pass(
        sieve, row_of(tree.kit_marks, row), row_of(tree.loads_marks, row),
        row_of(tree.fill_marks, row),
    )
    if sieve.companies[layer] != ALL_BITS:
        mask &= share_a_bit(row_of(tree.company_marks, row), sieve.companies[layer])
    if sieve.allowed != NULL and not layer:
        mask &= sieve.allowed[row]
    return mask


cdef inline Py_ssize_t marks_row(const Search* s, int layer, int32_t link) noexcept nogil:
    cdef const Tree* tree = tree_of(s, layer)
    return tree.levels[tree.depth] + (link - layer * s.index.overlay.first_link) // WIDTH


cdef bint link_passes(const Search* s, const Sieve* sieve, int32_t link) noexcept nogil:
    cdef int layer = link >= s.index.overlay.first_link
    cdef int mask = marks_pass(sieve, tree_of(s, layer), layer, marks_row(s, layer, link))
    return mask >> link % WIDTH & 1


cdef inline const void* row_of(Rows rows, Py_ssize_t row) noexcept nogil:
    return rows.first + row * rows.stride


cdef bint drop_classes(const Search* s, Sieve* sieve) noexcept nogil:
    """Update a filter on lanes to exclude each group of companies none of whose lanes has suitable
    equipment, weekdays, loads or fill. False if no group is left.
    """
    cdef const Classes* classes
    cdef uint32_t passing
    cdef int layer, group, at
    for layer in range(2):
        classes, passing = tree_of(s, layer).classes, 0
        for group in range(COMPANY_CLASSES // WIDTH if classes != NULL else 0):
            at = WIDTH * group
            passing |= <uint32_t>(
                share_a_bit(classes.kit + at, ALL_BITS)
                & traits_pass(sieve, classes.kit + at, classes.loads + at, classes.fill + at)
            ) << at
        sieve.companies[layer] &= passing
    return sieve.companies[0] | sieve.companies[1] != 0
