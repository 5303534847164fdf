# Decides which lanes may be partners, alone and in pairs. A link's lanes all have the same
# equipment and weekdays.
#
# Fields: client, conditions, index, listing
# Parts: tree/lanes

from libc.stdint cimport int32_t

from lanematch_kernel.index._equipment cimport needs_agree
from lanematch_kernel.index._index cimport (
    EVERY_DAY, cell, company_of, days_of, equipment_of, fill_of, loads_of,
)
from lanematch_kernel.search.vector cimport prefetch


cdef inline int32_t rival_of(const Search* s, int32_t lane) noexcept nogil:
    """Return the lane's company if a match may have only one lane of each company, and otherwise
    -1.
    """
    return company_of(&s.index.traits, lane) if s.conditions.other_companies else -1


cdef inline bint companies_differ(int32_t a, int32_t b) noexcept nogil:
    return a < 0 or a != b


cdef inline double room_taken(const Search* s, int32_t lane) noexcept nogil:
    return fill_of(&s.index.traits, lane) if s.conditions.minds_fill else 0


cdef inline bint fits(const Search* s, double partners_fill) noexcept nogil:
    return s.client.outline.fill + partners_fill <= FULL_TRUCK


cdef inline bint is_taken(const Search* s, int32_t lane) noexcept nogil:
    return s.listing.has_taken and s.listing.taken[lane]


cdef inline bint eligible(const Search* s, int32_t lane) noexcept nogil:
    """True if the request allows this lane as a partner of the lane being matched.

    Equipment and weekdays are not checked here.
    """
    if lane == s.client.lane or is_removed(s, lane) or is_taken(s, lane):
        return False
    if not s.conditions.has_filters:
        return True
    cdef int32_t company = company_of(&s.index.traits, lane)
    return not (
        (company >= 0 and (s.conditions.excluded[company] or company == s.client.outline.company))
        or (s.conditions.min_loads > 0 and loads_of(&s.index.traits, lane) < s.conditions.min_loads)
        or not fits(s, room_taken(s, lane))
    )


cdef inline Outline outline_of(const Search* s, int32_t lane) noexcept nogil:
    cdef Outline outline = Outline(room_taken(s, lane), rival_of(s, lane), -1, EVERY_DAY)
    if not s.conditions.runs_alike:
        outline.equipment = equipment_of(&s.index.traits, lane)
        outline.days = days_of(&s.index.traits, lane) | s.conditions.ignored_days
    return outline


cdef inline bint run_together(const Outline* a, const Outline* b) noexcept nogil:
    return (a.days & b.days != 0) & needs_agree(a.equipment, b.equipment)


cdef inline bint may_pair(const Search* s, const Outline* a, const Outline* b) noexcept nogil:
    """Test quickly whether two groups of lanes could supply both partners of one match, by their
    companies, fills, equipment and weekdays. False is certain, and True means only maybe.
    """
    return run_together(a, b) & companies_differ(a.company, b.company) & fits(s, a.fill + b.fill)


cdef inline bint outline_link(const Search* s, int32_t link, Outline* outline) noexcept nogil:
    """Summarise the fill, company, equipment and weekdays of the allowed partners in one group of
    alike lanes. False if the group has no allowed partner.
    """
    cdef Members members = members_of(s, link)
    cdef int32_t i, lane, count = 0
    for i in range(members.count):
        lane = members.lanes[i]
        if not eligible(s, lane):
            continue
        count += 1
        if count == 1:
            outline[0] = outline_of(s, lane)
            if not run_together(outline, &s.client.outline):
                return False
            outline.days &= s.client.outline.days
            outline.equipment &= s.client.outline.equipment
        elif count > MOST_OUTLINED:
            outline.fill, outline.company = 0, -1
        else:
            outline.fill = min(outline.fill, room_taken(s, lane))
            if outline.company != rival_of(s, lane):
                outline.company = -1
        if not s.conditions.minds_pairs or (outline.company < 0 and outline.fill == 0):
            break
    return count > 0


cdef inline void fetch_traits(const Search* s, int32_t link) noexcept nogil:
    cdef int32_t lane = members_of(s, link).lanes[0]
    prefetch(cell(&s.index.traits, &s.index.traits.company, lane))
    if s.conditions.min_loads > 0:
        prefetch(cell(&s.index.traits, &s.index.traits.loads, lane))
    if s.conditions.minds_fill:
        prefetch(cell(&s.index.traits, &s.index.traits.fill, lane))
    if not s.conditions.runs_alike:
        prefetch(cell(&s.index.traits, &s.index.traits.equipment, lane))
        prefetch(cell(&s.index.traits, &s.index.traits.weekdays, lane))


cdef void outline_links(const Search* s, Candidates* candidates) noexcept nogil:
    """Drop the candidates, each a group of alike lanes, in which no lane is allowed as a partner.

    Store a summary of each remaining group's companies, equipment, weekdays and fill.
    """
    cdef Py_ssize_t i, kept = 0
    for i in range(candidates.count):
        fetch_traits(s, candidates.link[min(i + OUTLINED_AHEAD, candidates.count - 1)])
        candidates.link[kept] = candidates.link[i]
        candidates.near[kept], candidates.far[kept] = candidates.near[i], candidates.far[i]
        kept += outline_link(
            s, candidates.link[i], &candidates.outline[kept * s.conditions.minds_pairs]
        )
    candidates.count = kept
