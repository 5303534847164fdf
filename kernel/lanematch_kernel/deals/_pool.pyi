from typing import Any

import numpy as np
from numpy.typing import NDArray

from lanematch_kernel.arrays import Ints
from lanematch_kernel.deals.rules import Rules
from lanematch_kernel.index._index import IndexView

ROUND_TRIP: int
TRIANGLE: int
MIXED_LOAD: int
CLIENT: int
PARTNER: int
PART_LOAD: int
DEAL: np.dtype[Any]

class Pool:
    def __init__(self, view: IndexView, rules: Rules) -> None: ...
    def __len__(self) -> int: ...
    def listed(self) -> NDArray[Any]: ...
    def offer(self, lanes: Ints, mixed: bool) -> None: ...
