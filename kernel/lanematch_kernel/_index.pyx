"""Gives compiled code typed access to an Index."""

from lanematch_kernel._distance cimport Distances
from lanematch_kernel._layout cimport (
    BLOCKS_PER_LEAF, LEAF_SIZE, LENGTH_CLASSES, WIDTH, block_floats, node_floats
)

import numpy as np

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
        self.dimensions = self.blocks.shape[1] // 2
        self.scale_km = index.scale_km[0]
        traits = index.traits
        self.company_count = traits.company.max(initial=-1) + 1
        self.traits = Traits(
            column(traits.company), column(traits.equipment), column(traits.weekdays),
            column(traits.loads), column(traits.fill),
        )


cdef Column column(array):
    return Column(<const void*><size_t>array.ctypes.data, array.strides[0] // array.itemsize)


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
