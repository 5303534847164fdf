import numpy as np
from numpy.typing import NDArray

from lanematch_kernel.arrays import Ints
from lanematch_kernel.index.lane_index import Index

class Neighbours:
    def __init__(
        self, index: Index, relation: str, km: float, eligible: NDArray[np.bool_], others: bool
    ) -> None: ...
    def pairs(self, lanes: Ints, room: int, stop_flag: Ints) -> tuple[Ints, Ints]: ...
