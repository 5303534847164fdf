"""Gives compiled code typed access to the arrays of the lane index."""

from libc.math cimport pow

from lanematch_kernel.index._distance cimport Distances
from lanematch_kernel.index._layout cimport (
    BLOCKS_PER_LEAF, LEAF_SIZE, LENGTH_CLASSES, WIDTH, block_floats, node_floats
)

import numpy as np

from lanematch_kernel._container import stored_part
from lanematch_kernel.checks import check_numbers, check_sizes, check_starts

include "overlay.pxi"


cdef class IndexView:
    def __init__(self, index):
        check_index(index)
        # Not the index itself: a cycle would keep a deleted file mapped until the next collection.
        self.owners = index.distances, index.traits, index.marks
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
        self.runs_alike, self.least_loads = True, np.inf
        if self.lane_count:
            self.places.base = SitesOfLanes(&self.origin[0], &self.destination[0], self.sites.table)
            read_tree(self, index.marks)
            survey_loads(self, stored_part(traits.loads))
            self.runs_alike = not (self.traits.equipment.stride or self.traits.weekdays.stride)
            self.has_fill = self.traits.fill.stride or fill_of(&self.traits, 0) > 0

    def lengths_km(self, const int32_t[::1] lanes):
        return km_between(self, lanes, False, lanes, True)

    def empty_km(self, const int32_t[::1] before, const int32_t[::1] after):
        """Return the empty km from each lane in `before` to the origin of its counterpart in
        `after`.
        """
        return km_between(self, before, True, after, False)

    def with_overlay(
        self, IndexView added not None, const int32_t[::1] id_slots, const int32_t[::1] removed
    ):
        """Return a view of this index with some lanes added and some removed, in time that depends
        only on their number.

        `added` must map sites to points in the same way as this index. `id_slots` says for each
        added lane how many of this index's ids sort before its id.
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


cdef read_tree(IndexView view, marks):
    cdef Tree* tree = &view.tree
    tree.depth, tree.leaves = view.levels.shape[0] - 1, view.blocks.shape[0] // BLOCKS_PER_LEAF
    tree.levels, tree.blocks = &view.levels[0], &view.blocks[0, 0, 0]
    tree.boxes, tree.link = &view.boxes[0, 0, 0], &view.link[0]
    tree.first_member, tree.members = &view.first_member[0], &view.members[0]
    point_at_rows(&tree.company_marks, marks.company)
    point_at_rows(&tree.kit_marks, marks.kit)
    point_at_rows(&tree.loads_marks, marks.loads)
    point_at_rows(&tree.fill_marks, marks.fill)
    tree.classes = <const Classes*><size_t>marks.classes.ctypes.data


cdef survey_loads(IndexView view, loads):
    cdef const double[:] sample = np.sort(loads[:: 1 + len(loads) // 4096])
    cdef Py_ssize_t level, last = sample.shape[0] - 1
    for level in range(LOADS_LEVELS):
        view.loads_levels[level] = sample[last - <Py_ssize_t>(last * pow(2, -level / 2.0))]
    view.least_loads = loads.min()


cdef point_at_rows(Rows* rows, array):
    rows.first = <const char*><size_t>array.ctypes.data
    rows.stride = array.strides[0] if len(array) > 1 else 0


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
    shapes = (1, WIDTH), (len(index.boxes) + len(index.blocks), WIDTH)
    if (
        [array.dtype for array in index.marks] != ["u4", "u4", "f4", "f4", "u4"]
        or not all([array.flags.c_contiguous for array in index.marks])
        or not all([array.shape in shapes for array in index.marks[:4]])
        or index.marks.classes.nbytes != sizeof(Classes)
    ):
        raise ValueError("the marks are not those of this tree")
