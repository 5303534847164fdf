# An Index as compiled code sees it. index.py describes each array.

from libc.stdint cimport int32_t, uint8_t

from lanematch_kernel._distance cimport Sites

cpdef enum:
    EVERY_DAY = 127


cdef struct Column:
    const void* values
    Py_ssize_t step  # 0 where one value serves all lanes

cdef struct Traits:
    Column company, equipment, weekdays, loads, fill


cdef inline int32_t company_of(const Traits* traits, int32_t lane) noexcept nogil:
    return (<const int32_t*>traits.company.values)[lane * traits.company.step]


cdef inline bint same_company(const Traits* traits, int32_t a, int32_t b) noexcept nogil:
    return company_of(traits, a) >= 0 and company_of(traits, a) == company_of(traits, b)


cdef inline int32_t equipment_of(const Traits* traits, int32_t lane) noexcept nogil:
    return (<const int32_t*>traits.equipment.values)[lane * traits.equipment.step]


cdef inline int days_of(const Traits* traits, int32_t lane) noexcept nogil:
    """A lane that states no weekdays can run on any."""
    cdef int days = (<const uint8_t*>traits.weekdays.values)[lane * traits.weekdays.step]
    return days if days else EVERY_DAY


cdef inline double loads_of(const Traits* traits, int32_t lane) noexcept nogil:
    return (<const double*>traits.loads.values)[lane * traits.loads.step]


cdef inline double fill_of(const Traits* traits, int32_t lane) noexcept nogil:
    """A fill that is not stated takes no room."""
    cdef double fill = (<const double*>traits.fill.values)[lane * traits.fill.step]
    return fill if fill == fill else 0


cdef inline bint may_run_together(
    const Traits* traits, int32_t a, int32_t b, int32_t c
) noexcept nogil:
    """Whether the lanes agree on equipment and share a day. For two lanes, give one twice."""
    cdef int32_t x = equipment_of(traits, a), y = equipment_of(traits, b)
    cdef int32_t z = equipment_of(traits, c), stated = max(x, y, z)
    return (
        (x < 0 or x == stated) and (y < 0 or y == stated) and (z < 0 or z == stated)
        and days_of(traits, a) & days_of(traits, b) & days_of(traits, c) != 0
    )


cdef class IndexView:
    cdef object owners  # of the memory that `sites` and `traits` point into
    cdef Sites sites
    cdef const int32_t[::1] origin, destination, id_rank, link, first_member, members, levels
    cdef Traits traits
    cdef const float[:, :, ::1] blocks, boxes
    cdef const double[::1] excess
    cdef int dimensions, company_count
    cdef double scale_km


cdef inline int check_lanes(IndexView view, const int32_t* lanes, Py_ssize_t count) except -1 nogil:
    cdef Py_ssize_t i
    for i in range(count):
        if not 0 <= lanes[i] < view.origin.shape[0]:
            with gil:
                raise IndexError(f"this index has no lane {lanes[i]}")
    return 0
