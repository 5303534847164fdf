# Reads lanes and links by their numbers, whether they are the base's or the overlay's.
#
# Fields: index

from libc.math cimport ilogb, sqrt
from libc.stdint cimport int32_t, int64_t

from lanematch_kernel.index._index cimport (
    Ends, Site, Tree, ends_of, id_key_of, is_marked, likely, sites_km,
)
from lanematch_kernel.index._layout cimport (
    DESTINATION, LANDMARKS, LENGTH_CLASSES, ORIGIN, block_lengths, block_points, field, link_in,
)
from lanematch_kernel.search.vector cimport prefetch

cdef struct Members:
    # The lanes of a link, in id order. Removed ones are among them.
    const int32_t* lanes
    int32_t count


cdef inline const Tree* tree_of(const Search* s, int layer) noexcept nogil:
    """Return the tree of the lanes in the index file for layer 0, and the tree of the lanes added
    since for layer 1.
    """
    return &s.index.overlay.tree if layer else &s.index.base


cdef inline double km(const Search* s, Site start, Site end) noexcept nogil:
    return sites_km(&s.index.places, start, end)


cdef inline double lane_km(const Search* s, Ends lane) noexcept nogil:
    return km(s, lane.origin, lane.destination)


cdef inline double empty_km(const Search* s, Ends before, Ends after) noexcept nogil:
    return km(s, before.destination, after.origin)


cdef inline bint is_removed(const Search* s, int32_t lane) noexcept nogil:
    return (
        s.index.overlay.removed_lanes != NULL and lane < s.index.places.first_added
        and is_marked(s.index.overlay.removed_lanes, lane)
    )


cdef inline int64_t id_key(const Search* s, int32_t lane) noexcept nogil:
    if likely(lane < s.index.places.first_added):
        return id_key_of(s.index.id_rank[lane])
    return s.index.overlay.id_key[lane - s.index.places.first_added]


cdef inline int32_t link_of(const Search* s, int32_t lane) noexcept nogil:
    if likely(lane < s.index.places.first_added):
        return s.index.base.link[lane]
    return s.index.overlay.tree.link[lane - s.index.places.first_added]


cdef inline Members members_in(const Tree* tree, int32_t link) noexcept nogil:
    cdef Members members
    members.lanes = tree.members + tree.first_member[link]
    members.count = tree.first_member[link + 1] - tree.first_member[link]
    return members


cdef inline Members members_of(const Search* s, int32_t link) noexcept nogil:
    if likely(link < s.index.overlay.first_link):
        return members_in(&s.index.base, link)
    return members_in(&s.index.overlay.tree, link - s.index.overlay.first_link)


cdef inline bint has_twins(const Search* s, int32_t link) noexcept nogil:
    return members_of(s, link).count > 1


cdef inline Ends link_ends(const Search* s, int32_t link) noexcept nogil:
    return ends_of(&s.index.places, members_of(s, link).lanes[0])


cdef inline const float* link_fields(const Search* s, int dimensions, int32_t link) noexcept nogil:
    if likely(link < s.index.overlay.first_link):
        return link_in(s.index.base.blocks, dimensions, link)
    return link_in(s.index.overlay.tree.blocks, dimensions, link - s.index.overlay.first_link)


cdef inline float link_km(const Search* s, int32_t link) noexcept nogil:
    return block_lengths(link_fields(s, s.index.dimensions, link), s.index.dimensions)[0]


cdef inline void read_point(int dimensions, const float* fields, float* point) noexcept nogil:
    cdef int i
    if dimensions == 3:
        point[0], point[1], point[2] = fields[0], field(fields, 1)[0], field(fields, 2)[0]
    else:
        for i in range(LANDMARKS):
            point[i] = field(fields, i)[0]


cdef inline void read_ends(
    int dimensions, const float* fields, float* start, float* end
) noexcept nogil:
    read_point(dimensions, block_points(fields, dimensions, ORIGIN), start)
    read_point(dimensions, block_points(fields, dimensions, DESTINATION), end)


cdef inline float point_gap(const Search* s, const float* a, const float* b) noexcept nogil:
    cdef double total = 0
    cdef int i
    for i in range(s.index.dimensions):
        if s.index.dimensions == 3:
            total += (a[i] - b[i]) * (a[i] - b[i])
        else:
            total = max(total, (a[i] - b[i]) * (a[i] - b[i]))
    return sqrt(total)


cdef inline double excess_within(const Search* s, double length_km) noexcept nogil:
    """Return the most by which the road length of a lane of up to this many km can exceed the
    index's lower bound on the distance between its ends.
    """
    cdef int power = max(ilogb(min(length_km, s.index.longest_km)), -1)
    return s.index.excess[min(power + 1, LENGTH_CLASSES - 1)]


cdef inline void fetch_ends(const Search* s, int32_t link) noexcept nogil:
    cdef Ends ends = link_ends(s, link)
    prefetch(ends.origin.row)
    prefetch(ends.destination.row)
