from lanematch_kernel._clock import Clock
from lanematch_kernel.arrays import Ints
from lanematch_kernel.cover.links import Counts

def circuits(
    tail: Ints, head: Ints, trucks: Counts, clock: Clock
) -> list[tuple[list[int], int]]: ...
