from libc.stdint cimport int32_t, uint8_t, uint32_t

from lanematch_kernel.bundling._corridor cimport Corridor
from lanematch_kernel.bundling._sites cimport SiteTree

cpdef enum:
    MOST_CLUSTERS = 6

cdef enum:
    MOST_HOPS = 30  # one each way between any two clusters, each a bit of a 32-bit word

cdef struct Hop:
    int start, end  # clusters
    int parent  # the main hop into `start`, or -1
    uint32_t ancestors
    int32_t leader
    Corridor corridor

cdef struct Cluster:
    int32_t centre
    int32_t first_site, last_site  # a range of `clustered`
    int arrival  # the main hop that ends here
    int hop_to[MOST_CLUSTERS]  # by cluster: the hop from here to there, or -1
    # Bit n is for the main hop from cluster n, in the chain up to here:
    uint32_t looped  # it is part of a round trip
    uint32_t bundled  # two lanes or more could ride it
    int hops_before
    int32_t region_before, near_before, exits_before
    bint has_exits

cdef struct Entry:
    double loads
    int32_t lane, site

cdef struct Near:
    double loads
    int32_t lane
    int32_t sites[2]  # origin, destination


cdef class Chain:
    cdef SiteTree tree
    cdef const int32_t[::1] origin, destination, company, equipment, kinds
    cdef const uint8_t[::1] weekdays, eligible
    cdef const int32_t[:, ::1] first, far
    cdef const Entry[:, ::1] entries
    cdef double radius_km, corridor_km
    cdef bint others, has_filters
    # The lane that must take part, and the equipment and day that all lanes must accept.
    cdef int32_t client, chosen_equipment, day

    cdef int cluster_count, hop_count
    cdef Cluster clusters[MOST_CLUSTERS]
    cdef Hop hops[MOST_HOPS]
    # By site:
    cdef uint8_t[::1] member  # its cluster + 1, or 0
    cdef uint32_t[::1] corridors  # the hops that pass it, outside their own two clusters
    cdef uint8_t[::1] joined  # the cluster whose hops brought it into the region, or 0
    cdef int32_t[::1] clustered, region, rows
    cdef Near* near
    cdef object storage
    # The lanes that leave the region, each (its row by origin, the exit before it with the same
    # destination). Exits count from 1.
    cdef int32_t[:, ::1] exits
    cdef int32_t[::1] last_exit  # by site
    cdef int32_t region_size, near_count, exit_count

    cdef bint accepts(self, int32_t lane) noexcept nogil
    cdef bint may_lead(self, int32_t lane) noexcept nogil
    cdef void extend(self, int32_t leader) noexcept nogil
    cdef void retract(self) noexcept nogil
    cdef void survey(self) noexcept nogil
    cdef bint hangs_together(self, uint32_t bundled) noexcept nogil
    cdef void add_branches(self, int end) noexcept nogil
    cdef void claim(self, int32_t centre, int32_t rival) noexcept nogil
    cdef int add_hop(self, int start, int end, int32_t leader) noexcept nogil
    cdef void join(self, const int32_t* sites, int32_t count) noexcept nogil
    cdef void list_exits(self) noexcept nogil
    cdef void collect_near(self) noexcept nogil
    cdef int32_t find_rows(
        self, const int32_t* sites, int32_t count, int end, const uint8_t* marks, uint8_t latest
    ) noexcept nogil
