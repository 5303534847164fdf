import numpy as np
from numpy.typing import NDArray

from lanematch_kernel.arrays import Ints

def kd_order(points: NDArray[np.float32], leaf_size: int) -> Ints: ...
