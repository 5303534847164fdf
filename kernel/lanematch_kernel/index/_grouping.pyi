from typing import Any

from numpy.typing import NDArray

from lanematch_kernel.arrays import Ints

def group_rows(*columns: NDArray[Any]) -> tuple[Ints, Ints]: ...
