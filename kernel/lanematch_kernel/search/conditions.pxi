# The partner conditions. Equipment and weekdays are alike for all lanes of a link.

cdef inline bint companies_differ(const Search* s, int32_t a, int32_t b) noexcept nogil:
    """True unless the request asks for different companies and these are the same."""
    return not s.other_companies or not same_company(&s.traits, a, b)


cdef inline bint fits(const Search* s, double partners_fill) noexcept nogil:
    return not s.mixed or fill_of(&s.traits, s.client) + partners_fill <= FULL_TRUCK


cdef inline bint eligible(const Search* s, int32_t lane) noexcept nogil:
    """Whether the lane may be a partner of the client."""
    if lane == s.client or is_removed(s, lane):
        return False
    if not s.has_filters:
        return True
    cdef int32_t company = company_of(&s.traits, lane)
    return not (
        (s.distinct_partners and s.taken[lane])
        or (company >= 0 and s.excluded[company])
        or loads_of(&s.traits, lane) < s.min_loads
        or not companies_differ(s, s.client, lane)
        or not fits(s, fill_of(&s.traits, lane))
    )


cdef bint holds_partner(const Search* s, int32_t link) noexcept nogil:
    cdef Members members = members_of(s, link)
    cdef int32_t i, lane = members.lanes[0]
    if may_run_together(&s.traits, s.client, lane, lane):
        for i in range(members.count):
            if eligible(s, members.lanes[i]):
                return True
    return False


cdef void filter_links(const Search* s, Candidates* candidates) noexcept nogil:
    """Drop the links that hold no partner, before they are paired."""
    cdef Py_ssize_t i, kept = 0
    for i in range(candidates.count):
        if holds_partner(s, candidates.link[i]):
            move_candidate(candidates, i, kept)
            kept += 1
    candidates.count = kept


cdef inline void move_candidate(
    Candidates* candidates, Py_ssize_t source, Py_ssize_t target
) noexcept nogil:
    candidates.link[target] = candidates.link[source]
    candidates.near[target] = candidates.near[source]
    candidates.far[target] = candidates.far[source]


cdef inline void drop_candidate(Candidates* candidates, int32_t link) noexcept nogil:
    """Needs the links in ascending order, as a walk lists them. It leaves them unsorted."""
    cdef Py_ssize_t at = 0, half, count = candidates.count
    while count > 1:
        half = count >> 1
        at += half * (candidates.link[at + half] <= link)
        count -= half
    if count and candidates.link[at] == link:
        candidates.count -= 1
        move_candidate(candidates, candidates.count, at)
