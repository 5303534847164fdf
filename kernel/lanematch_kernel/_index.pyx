"""Gives compiled code typed access to an Index."""

from lanematch_kernel._distance cimport Distances


cdef class IndexView:
    def __init__(self, index):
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
        self.traits = Traits(
            column(traits.company), column(traits.equipment), column(traits.weekdays),
            column(traits.loads), column(traits.fill),
        )


cdef Column column(array):
    return Column(<const void*><size_t>array.ctypes.data, array.strides[0] // array.itemsize)
