import numpy as np
from numpy.typing import NDArray

from lanematch_kernel.arrays import Ints

def split_rows(
    chunk: bytes, separator: int, final: bool
) -> tuple[int, int, NDArray[np.int64], NDArray[np.uint8], Ints, NDArray[np.int64], Ints]: ...
def group_cells(
    offsets: NDArray[np.int64], text: NDArray[np.uint8], cells: Ints
) -> tuple[Ints, Ints]: ...
