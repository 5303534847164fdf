import numpy as np
from numpy.typing import NDArray

from lanematch_kernel.arrays import Ints

def heaviest_perfect_matching(weights: NDArray[np.int64], stop_flag: Ints) -> Ints | None: ...
