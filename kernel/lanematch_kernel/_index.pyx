"""Gives compiled code typed access to an Index."""

from lanematch_kernel._distance cimport Distances
from lanematch_kernel._layout cimport (
    BLOCKS_PER_LEAF, LEAF_SIZE, LENGTH_CLASSES, WIDTH, block_floats, node_floats
)

import numpy as np

from lanematch_kernel._container import stored_part
from lanematch_kernel.checks import check_numbers, check_sizes, check_starts


cdef class IndexView:
    def __init__(self, index):
        check_index(index)
        # Not the index itself: a cycle would keep a deleted file mapped until the next collection.
        self.owners = index.distances, index.traits
        self.sites = (<Distances?>index.distances).sites
        self.origin, self.destination = index.origin, index.destination
        self.id_rank, self.link = index.id_rank, index.link
        self.first_member, self.members = index.first_member, index.members
        self.blocks, self.boxes, self.levels = index.blocks, index.boxes, index.levels
        self.excess = index.excess
        self.dimensions, self.lane_count = self.blocks.shape[1] // 2, self.origin.shape[0]
        self.scale_km = index.scale_km[0]
        traits = index.traits
        self.company_count = stored_part(traits.company).max(initial=-1) + 1
        self.traits.first_added = self.lane_count
        point_at(&self.traits.company, traits.company)
        point_at(&self.traits.equipment, traits.equipment)
        point_at(&self.traits.weekdays, traits.weekdays)
        point_at(&self.traits.loads, traits.loads)
        point_at(&self.traits.fill, traits.fill)
        self.places.geometry, self.places.first_added = self.sites.geometry, self.lane_count
        self.places.row_size = index.distances.table.shape[1]
        self.overlay.first_link = self.blocks.shape[0] * WIDTH
        self.runs_alike = True
        if self.lane_count:
            self.places.base = SitesOfLanes(&self.origin[0], &self.destination[0], self.sites.table)
            self.tree = Tree(
                self.levels.shape[0] - 1, self.blocks.shape[0] // BLOCKS_PER_LEAF, &self.levels[0],
                &self.blocks[0, 0, 0], &self.boxes[0, 0, 0], &self.link[0], &self.first_member[0],
                &self.members[0],
            )
            self.runs_alike = not (self.traits.equipment.stride or self.traits.weekdays.stride)
            self.has_fill = self.traits.fill.stride or fill_of(&self.traits, 0) > 0

    def lengths_km(self, const int32_t[::1] lanes):
        return km_between(self, lanes, False, lanes, True)

    def empty_km(self, const int32_t[::1] before, const int32_t[::1] after):
        """From each lane's destination to the origin of the lane after it."""
        return km_between(self, before, True, after, False)

    def with_overlay(
        self, IndexView added not None, const int32_t[::1] id_slots, const int32_t[::1] removed
    ):
        """A view with more lanes and without some of its own, in time linear in their number.

        `added` must have this view's embedding. `id_slots` says for each added lane how many of
        this view's ids sort before its id.
        """
        if self.overlay.tree.depth or self.overlay.removed_lanes or added.overlay.tree.depth:
            raise ValueError("a view takes only one overlay")
        if (added.dimensions, added.sites.geometry) != (self.dimensions, self.sites.geometry) or (
            self.sites.geometry == MATRIX and added.sites.table != self.sites.table
        ):
            raise ValueError("an overlay needs the distances of its base")
        if id_slots.shape[0] != added.lane_count:
            raise ValueError("id_slots needs an entry for each added lane")
        cdef IndexView view = copy_of(self)
        if removed.shape[0]:
            check_lanes(self, &removed[0], removed.shape[0])
            mark_removed(view, removed)
        if added.lane_count:
            add_lanes(view, added, id_slots)
        return view


cdef point_at(Column* column, array):
    column.values, column.stride = <const char*><size_t>array.ctypes.data, array.strides[0]


cdef km_between(
    IndexView view, const int32_t[::1] first, bint from_end, const int32_t[::1] second, bint to_end
):
    cdef Py_ssize_t i, count = first.shape[0]
    cdef Ends a, b
    if second.shape[0] != count:
        raise ValueError("there must be as many lanes before as after")
    result = np.empty(count)
    cdef double[::1] km = result
    if count:
        check_lanes(view, &first[0], count)
        check_lanes(view, &second[0], count)
    for i in range(count):
        a, b = ends_of(&view.places, first[i]), ends_of(&view.places, second[i])
        km[i] = sites_km(
            &view.places, a.destination if from_end else a.origin,
            b.destination if to_end else b.origin,
        )
    return result


cdef IndexView copy_of(IndexView base):
    cdef IndexView view = IndexView.__new__(IndexView)
    view.owners = [base]
    view.sites, view.tree, view.overlay = base.sites, base.tree, base.overlay
    view.origin, view.destination = base.origin, base.destination
    view.id_rank, view.link = base.id_rank, base.link
    view.first_member, view.members = base.first_member, base.members
    view.blocks, view.boxes, view.levels = base.blocks, base.boxes, base.levels
    view.places, view.traits, view.excess = base.places, base.traits, base.excess
    view.dimensions, view.company_count = base.dimensions, base.company_count
    view.lane_count, view.scale_km = base.lane_count, base.scale_km
    view.runs_alike, view.has_fill = base.runs_alike, base.has_fill
    return view


cdef mark_removed(IndexView view, const int32_t[::1] removed):
    cdef Py_ssize_t i, lane_bytes = view.lane_count // 8 + 1
    cdef uint8_t[::1] bits = np.zeros(lane_bytes + view.blocks.shape[0], np.uint8)
    cdef uint8_t* lanes = &bits[0]
    cdef uint8_t* links = lanes + lane_bytes
    cdef int32_t link, member
    for i in range(removed.shape[0]):
        lanes[removed[i] >> 3] |= 1 << (removed[i] & 7)
    for i in range(removed.shape[0]):
        link = view.link[removed[i]]
        if view.members[view.first_member[link]] == removed[i]:  # so each link is looked at once
            for member in range(view.first_member[link], view.first_member[link + 1]):
                if not is_marked(lanes, view.members[member]):
                    break
            else:
                links[link >> 3] |= 1 << (link & 7)
    view.owners.append(bits)
    view.overlay.removed_lanes, view.overlay.removed_links = lanes, links


cdef add_lanes(IndexView view, IndexView added, const int32_t[::1] id_slots):
    cdef int32_t i, first = view.lane_count, count = added.lane_count
    cdef int32_t[:, ::1] numbers = np.empty((2, count), np.int32)
    cdef int64_t[::1] id_key = np.empty(count, np.int64)
    cdef Traits* traits = &view.traits
    view.owners += added, numbers, id_key
    for i in range(count):
        numbers[0, i] = view.overlay.first_link + added.link[i]
        numbers[1, i] = first + added.members[i]
        id_key[i] = <int64_t>id_slots[i] << 32 | added.id_rank[i]
    view.places.added = added.places.base
    view.overlay.tree, view.overlay.id_key = added.tree, &id_key[0]
    view.overlay.tree.link, view.overlay.tree.members = &numbers[0, 0], &numbers[1, 0]
    extend(&traits.company, &added.traits.company)
    extend(&traits.equipment, &added.traits.equipment)
    extend(&traits.weekdays, &added.traits.weekdays)
    extend(&traits.loads, &added.traits.loads)
    extend(&traits.fill, &added.traits.fill)
    for i in range(first, first + count):
        view.runs_alike &= (
            equipment_of(traits, i) == equipment_of(traits, 0)
            and days_of(traits, i) == days_of(traits, 0)
        )
        view.has_fill |= fill_of(traits, i) > 0
    view.excess = np.maximum(view.excess, added.excess)
    view.company_count = max(view.company_count, added.company_count)
    view.lane_count, view.scale_km = first + count, max(view.scale_km, added.scale_km)


cdef void extend(Column* column, const Column* added) noexcept:
    column.added, column.added_stride = added.values, added.stride


cdef check_index(index):
    traits, count, links = vars(index.traits), len(index.origin), len(index.first_member) - 1
    by_lane = {"id_rank": index.id_rank, "members": index.members}
    check_sizes(count, destination=index.destination, link=index.link, **by_lane, **traits)
    check_numbers(len(index.distances.table), origin=index.origin, destination=index.destination)
    check_numbers(count, **by_lane)
    check_numbers(links, link=index.link)
    check_starts("first_member", index.first_member, count)
    check_sizes(LENGTH_CLASSES, excess=index.excess)
    check_sizes(1, scale_km=index.scale_km)
    if [column.dtype for column in traits.values()] != ["i4", "i4", "u1", "f8", "f8"]:
        raise ValueError("the traits are not of the types that Traits declares")
    leaves, dimensions = -(-links // LEAF_SIZE), index.blocks.shape[1] // 2
    nodes = [-(-leaves // WIDTH)]
    while nodes[0] > 1:
        nodes.insert(0, -(-nodes[0] // WIDTH))
    if (
        index.blocks.shape != (BLOCKS_PER_LEAF * leaves, block_floats(dimensions) // WIDTH, WIDTH)
        or index.boxes.shape != (sum(nodes), node_floats(dimensions) // WIDTH, WIDTH)
        or np.diff(index.levels, prepend=0).tolist() != [0, *nodes]
    ):
        raise ValueError("the blocks, boxes and levels are not a tree over these links")
