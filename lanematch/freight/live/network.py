"""Defines the `Network` that a job gets when lanes have changed since its base was built."""

from collections.abc import Callable
from functools import cached_property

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
        self.searched = self._overlay = overlay
        self._compact = compact
        self._report = {}

    @cached_property
    def _whole(self) -> Network:
        return self._compact(self._overlay)

    def compacted(self) -> Network:
        return self._whole

    @property
    def table(self) -> LaneTable:
        return self._whole.table

    @property
    def index(self) -> Index:
        return self._whole.index
