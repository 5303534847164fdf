"""Defines a `Network` that combines an index file with the lane changes made since that file was
built.
"""

from collections.abc import Callable
from functools import cache, partial

from lanematch.freight.lanes import LaneTable
from lanematch.freight.live.overlay import Overlay
from lanematch.freight.network import Network
from lanematch_kernel.index.lane_index import Index


class ChangedNetwork(Network):
    """A network that is held as a base and the changes since.

    Searches read it as it is. Reading `table` or `index` first merges the changes into a whole new
    index.
    """

    def __init__(self, overlay: Overlay, compact: Callable[[Overlay], Network]) -> None:
        self.searched = overlay
        self._whole = cache(partial(compact, overlay))
        self._report = {}

    def compacted(self) -> Network:
        return self._whole()

    @property
    def table(self) -> LaneTable:
        return self.compacted().table

    @property
    def index(self) -> Index:
        return self.compacted().index
