# Notices when the conditions between the two partners rule out most pairs of candidates.
#
# If the partners' companies must differ, one partner of each match is not of any one company that
# we care to name. If fills count, one partner takes at most half of the room. Where few lanes can
# be that partner, they are *rare*. pairing.pxi then starts from those, which changes no match.

cdef enum:
    LEAST_JUDGED = 128  # fewer candidates than this are cheap to join, and show no pattern
    SAMPLE = 32  # the least; it grows with the candidates
    MOST_SAMPLED = 256
    RARE_SHARE = 8  # at most one in so many
    COMPANIES_TRIED = 4


cdef inline bint is_rare(
    const Search* s, const Rarity* rarity, const Candidates* candidates, Py_ssize_t number
) noexcept nogil:
    cdef const Outline* outline = &candidates.outline[number]
    return (
        outline.company != rarity.common if rarity.common >= 0 else fits(s, 2 * outline.fill)
    ) and link_passes(s, &rarity.sieve, candidates.link[number])


cdef void look_for_rare_lanes(Search* s) noexcept nogil:
    """Judges by the round's candidates."""
    cdef const Candidates* seen = &s.first if s.first.count > s.second.count else &s.second
    cdef int32_t common
    cdef Py_ssize_t i, j, count, sample = min(max(seen.count // 8, SAMPLE), MOST_SAMPLED)
    cdef Py_ssize_t fewest = sample // RARE_SHARE
    cdef Rarity tried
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
            fewest, s.rarity = count, tried
            s.has_rare_lanes, s.probes = True, not s.dates.groups


cdef inline bint mostly_pair(const Search* s, const Candidates* seen) noexcept nogil:
    cdef Py_ssize_t i, count = 0, step = seen.count // (2 * SAMPLE)
    for i in range(SAMPLE):
        count += may_pair(s, &seen.outline[i * step], &seen.outline[(SAMPLE + i) * step])
    return RARE_SHARE * count > 2 * SAMPLE


cdef void leave_room(const Search* s, Sieve* sieve) noexcept nogil:
    """Each partner must suit some other lane that passes the sieve."""
    cdef Sieve partners = sieve[0]
    cdef uint32_t kit = 0
    cdef double fill = INFINITY
    drop_classes(s, &partners)
    sum_up_classes(s, &partners, &kit, &fill)
    sieve[0] = beside_marks(s, sieve[0], -1, kit, fill)


cdef Sieve rare_sieve(const Search* s, int32_t common) noexcept nogil:
    """For the lanes not of this company or, with -1, those that take at most half of the room.

    It asks too for what any partner that is left for them would need.
    """
    cdef double half_room = (FULL_TRUCK - s.client_outline.fill) / 2 if common < 0 else 0
    cdef Sieve partners, sieve = beside_marks(s, s.sieve, common, ALL_BITS, half_room)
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
    cdef int32_t company = classes.company[bit] if s.other_companies else -1
    return beside_marks(s, s.sieve, company, classes.kit[bit], least_fill(classes, bit))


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
