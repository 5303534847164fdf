# Notices when the conditions between the two partners rule out most pairs of candidates.
#
# If the partners' companies must differ, one partner of each match is not of any one company that
# we care to name. If fills count, one partner takes at most half of the room. Where few lanes can
# be that partner, they are *rare*. triples.pxi then starts from those, which changes no match.
#
# Fields: client, conditions, dates, first, rare, second
# Parts: conditions/partners, conditions/sieve, tree/candidates, tree/lanes

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, uint32_t

from lanematch_kernel.index._index cimport Classes
from lanematch_kernel.search.vector cimport lowest_bit


cdef inline bint is_rare(
    const Search* s, const RareLanes* rarity, const Candidates* candidates, Py_ssize_t number
) noexcept nogil:
    cdef const Outline* outline = &candidates.outline[number]
    return (
        outline.company != rarity.common if rarity.common >= 0 else fits(s, 2 * outline.fill)
    ) and link_passes(s, &rarity.sieve, candidates.link[number])


cdef void look_for_rare_lanes(Search* s) noexcept nogil:
    """Sample the candidate partners to see whether most of them cannot go together, as when nearly
    all are of one company. If so, record the few lanes of which every match needs one.
    """
    cdef const Candidates* seen = &s.first if s.first.count > s.second.count else &s.second
    cdef int32_t common
    cdef Py_ssize_t i, j, count
    cdef Py_ssize_t sample = min(max(seen.count // SAMPLED_ONE_IN, LEAST_SAMPLED), MOST_SAMPLED)
    cdef Py_ssize_t fewest = sample // RARE_SHARE
    cdef RareLanes tried
    if seen.count < LEAST_JUDGED or mostly_pair(s, seen):
        return
    for i in range(COMPANIES_TRIED + 1):
        common = seen.outline[i * seen.count // (COMPANIES_TRIED + 1)].company if i else -1
        if i and common == tried.common:
            continue
        tried.common, tried.sieve, count = common, rare_sieve(s, common), 0
        for j in range(sample):
            count += is_rare(s, &tried, seen, j * (seen.count // sample))
        if count <= fewest:
            fewest, s.rare.lanes = count, tried
            s.rare.are_found, s.rare.probes = True, not s.dates.groups


cdef inline bint mostly_pair(const Search* s, const Candidates* seen) noexcept nogil:
    cdef Py_ssize_t i, count = 0, step = seen.count // (2 * LEAST_SAMPLED)
    for i in range(LEAST_SAMPLED):
        count += may_pair(s, &seen.outline[i * step], &seen.outline[(LEAST_SAMPLED + i) * step])
    return RARE_SHARE * count > 2 * LEAST_SAMPLED


cdef void leave_room(const Search* s, Sieve* sieve) noexcept nogil:
    """Tighten a filter on partner lanes, so that a lane passes only if some other passing lane
    could share the match with it.
    """
    cdef Sieve partners = sieve[0]
    cdef uint32_t kit = 0
    cdef double fill = INFINITY
    drop_classes(s, &partners)
    sum_up_classes(s, &partners, &kit, &fill)
    sieve[0] = beside_marks(s, sieve[0], -1, kit, fill)


cdef Sieve rare_sieve(const Search* s, int32_t common) noexcept nogil:
    """Return a filter for the few lanes of which every match needs one.

    Those are the lanes not of company `common` or, if that is -1, the lanes that fill at most half
    of the truck's free room.

    A lane passes only if some other lane is left that could be its partner.
    """
    cdef double half_room = (FULL_TRUCK - s.client.outline.fill) / 2 if common < 0 else 0
    cdef Sieve partners, sieve = beside_marks(s, s.client.sieve, common, ALL_BITS, half_room)
    cdef uint32_t rest, kit = 0
    cdef double fill = INFINITY
    cdef int layer, bit
    drop_classes(s, &sieve)
    for layer in range(2):
        rest = sieve.companies[layer]
        while rest:
            bit, rest = lowest_bit(rest), rest & rest - 1
            partners = beside_class(s, tree_of(s, layer).classes, bit)
            if drop_classes(s, &partners):
                sum_up_classes(s, &partners, &kit, &fill)
            else:
                sieve.companies[layer] ^= <uint32_t>1 << bit
    return beside_marks(s, sieve, -1, kit, fill)


cdef inline double least_fill(const Classes* classes, int bit) noexcept nogil:
    return classes.fill[bit] * (1 - 1e-7)  # it may have been rounded up


cdef inline Sieve beside_class(const Search* s, const Classes* classes, int bit) noexcept nogil:
    cdef int32_t company = classes.company[bit] if s.conditions.other_companies else -1
    return beside_marks(s, s.client.sieve, company, classes.kit[bit], least_fill(classes, bit))


cdef void sum_up_classes(
    const Search* s, const Sieve* sieve, uint32_t* kit, double* fill
) noexcept nogil:
    cdef uint32_t rest
    cdef int layer
    for layer in range(2):
        rest = sieve.companies[layer]
        while rest:
            kit[0] |= tree_of(s, layer).classes.kit[lowest_bit(rest)]
            fill[0] = min(fill[0], least_fill(tree_of(s, layer).classes, lowest_bit(rest)))
            rest &= rest - 1


cdef Py_ssize_t put_rare_first(const Search* s, const Candidates* candidates) noexcept nogil:
    """Move to the front those few candidates of which every match needs one, and return their
    count.
    """
    cdef Py_ssize_t i, count = 0
    for i in range(candidates.count):
        if is_rare(s, &s.rare.lanes, candidates, i):
            swap_candidates(s, candidates, i, count)
            count += 1
    return count
