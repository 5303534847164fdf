# Declares an Index as compiled code sees it. lane_index.py describes each array.
#
# A view may also have an overlay: a second, small index, and marks on what is removed from the
# first. The overlay's lanes and links are numbered after the base's. The functions here take
# either kind of number. Code that reads a view's arrays itself sees only the base.

from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t

from lanematch_kernel.index._distance cimport MATRIX, Geometry, Sites, points_km, rounded_km
from lanematch_kernel.index._equipment cimport needs_agree
from lanematch_kernel.index._layout cimport COMPANY_CLASSES

cdef extern from *:
    bint likely(bint) noexcept nogil

cpdef enum:
    EVERY_DAY = 127

cdef enum:
    LOADS_LEVELS = 24


cdef struct Column:
    const char* values
    Py_ssize_t stride  # in bytes; 0 where one value serves all lanes
    const char* added
    Py_ssize_t added_stride

cdef struct Traits:
    int32_t first_added  # the overlay's first lane
    Column company, equipment, weekdays, loads, fill

cdef struct SitesOfLanes:
    const int32_t* origin
    const int32_t* destination
    const double* table  # as in Sites

cdef struct Places:
    Geometry geometry
    Py_ssize_t row_size  # of either table
    int32_t first_added
    SitesOfLanes base, added

cdef struct Site:
    const double* row  # its point, or its row of the matrix
    Py_ssize_t number

cdef struct Ends:
    Site origin, destination


cdef inline Ends ends_of(const Places* places, int32_t lane) noexcept nogil:
    cdef const SitesOfLanes* sites = &places.base
    cdef Ends ends
    if not likely(lane < places.first_added):
        sites, lane = &places.added, lane - places.first_added
    ends.origin.number, ends.destination.number = sites.origin[lane], sites.destination[lane]
    ends.origin.row = sites.table + ends.origin.number * places.row_size
    ends.destination.row = sites.table + ends.destination.number * places.row_size
    return ends


cdef inline double sites_km(const Places* places, Site start, Site end) noexcept nogil:
    if places.geometry == MATRIX:
        return rounded_km(start.row[end.number])
    return points_km(places.geometry, start.row, end.row)


cdef inline const char* cell(
    const Traits* traits, const Column* column, int32_t lane
) noexcept nogil:
    if likely(lane < traits.first_added):
        return column.values + lane * column.stride
    return column.added + (lane - traits.first_added) * column.added_stride


cdef inline int32_t company_of(const Traits* traits, int32_t lane) noexcept nogil:
    return (<const int32_t*>cell(traits, &traits.company, lane))[0]


cdef inline bint same_company(const Traits* traits, int32_t a, int32_t b) noexcept nogil:
    return company_of(traits, a) >= 0 and company_of(traits, a) == company_of(traits, b)


cdef inline int32_t equipment_of(const Traits* traits, int32_t lane) noexcept nogil:
    return (<const int32_t*>cell(traits, &traits.equipment, lane))[0]


cdef inline int days_of(const Traits* traits, int32_t lane) noexcept nogil:
    """Return the weekdays on which a lane can run, as bits.

    A lane that states none can run on any.
    """
    cdef int days = (<const uint8_t*>cell(traits, &traits.weekdays, lane))[0]
    return days if days else EVERY_DAY


cdef inline double loads_of(const Traits* traits, int32_t lane) noexcept nogil:
    return (<const double*>cell(traits, &traits.loads, lane))[0]


cdef inline double fill_of(const Traits* traits, int32_t lane) noexcept nogil:
    """Return the share of a truck that a lane's load takes, or 0 if the lane does not state it."""
    cdef double fill = (<const double*>cell(traits, &traits.fill, lane))[0]
    return fill if fill == fill else 0


cdef inline bint may_run_together(
    const Traits* traits, int32_t a, int32_t b, int32_t c
) noexcept nogil:
    """True if three lanes agree on equipment and share a weekday. For two lanes, give one twice."""
    cdef int32_t x = equipment_of(traits, a), y = equipment_of(traits, b)
    return (
        needs_agree(x, y) and needs_agree(x & y, equipment_of(traits, c))
        and days_of(traits, a) & days_of(traits, b) & days_of(traits, c) != 0
    )


cdef struct Rows:
    const char* first
    Py_ssize_t stride  # in bytes; 0 where one row serves for all

cdef struct Classes:
    # Marks.classes of marks.py. A class with no lanes has no kit.
    int32_t company[COMPANY_CLASSES]
    uint32_t kit[COMPANY_CLASSES]
    float loads[COMPANY_CLASSES]
    float fill[COMPANY_CLASSES]

cdef struct Tree:
    # The lanes and links of a base or of an overlay. `link` and `members` hold the view's numbers.
    int depth  # 0 if it has no lanes
    int32_t leaves
    const int32_t* levels
    const float* blocks
    const float* boxes
    const int32_t* link
    const int32_t* first_member
    const int32_t* members
    Rows company_marks, kit_marks, loads_marks, fill_marks
    const Classes* classes

cdef struct Overlay:
    Tree tree
    int32_t first_link
    const int64_t* id_key  # by lane of its own; see `id_key_of`
    # A bit for each lane of the base, and for each link that has lost all its lanes. NULL if none.
    const uint8_t* removed_lanes
    const uint8_t* removed_links


cdef inline int64_t id_key_of(int32_t rank_in_base) noexcept nogil:
    """Return a sort key for a lane in the index file, from the rank of its id.

    The keys have gaps, so that lanes added later can be given keys in between.
    """
    return <int64_t>rank_in_base << 32 | 0x7FFFFFFF


cdef inline bint is_marked(const uint8_t* bits, int32_t number) noexcept nogil:
    return bits[number >> 3] >> (number & 7) & 1


cdef class IndexView:
    cdef object owners  # they keep alive the memory that the structs point into
    cdef Sites sites
    cdef const int32_t[::1] origin, destination, id_rank, link, first_member, members, levels
    cdef const float[:, :, ::1] blocks, boxes
    cdef Tree tree
    # From here on, each field covers the overlay too.
    cdef Overlay overlay
    cdef Places places
    cdef Traits traits
    cdef const double[::1] excess
    cdef int dimensions, company_count, lane_count
    cdef double scale_km
    cdef double least_loads
    # About one lane in 2 ** (i / 2) has the loads at i, or more. That only guides a search.
    cdef double loads_levels[LOADS_LEVELS]
    cdef bint runs_alike  # whether all lanes have the same equipment and weekdays
    cdef bint has_fill  # whether any lane may take room in a truck


cdef inline int check_lanes(IndexView view, const int32_t* lanes, Py_ssize_t count) except -1 nogil:
    cdef Py_ssize_t i
    for i in range(count):
        if not 0 <= lanes[i] < view.lane_count:
            with gil:
                raise IndexError(f"this index has no lane {lanes[i]}")
    return 0
