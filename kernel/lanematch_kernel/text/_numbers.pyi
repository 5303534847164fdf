from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from lanematch_kernel.arrays import Floats, Ints

class Form(IntEnum):
    BLANK = 0
    PLAIN = 1
    POINT = 2
    COMMA = 3
    POINT_OR_GROUP = 4
    COMMA_OR_GROUP = 5
    OTHER = 6

def parse_numbers(
    offsets: NDArray[np.int64], text: NDArray[np.uint8], cells: Ints
) -> tuple[Floats, NDArray[np.uint8]]: ...
