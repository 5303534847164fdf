import numpy as np
from numpy.typing import NDArray

from lanematch_kernel._clock import Clock
from lanematch_kernel.arrays import Floats, Ints

def anneal(
    rows: Ints,
    deal: Ints,
    value: Floats,
    is_whole: NDArray[np.bool_],
    stock: Floats,
    runs: Floats,
    places: int,
    place_price: float,
    moves: int,
    clock: Clock,
) -> Floats: ...
