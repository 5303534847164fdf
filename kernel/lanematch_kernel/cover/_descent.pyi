from lanematch_kernel._clock import Clock
from lanematch_kernel.arrays import Floats
from lanematch_kernel.cover.links import Counts
from lanematch_kernel.cover.pool import Pool

def descend(
    pool: Pool,
    loads: Counts,
    times: Floats,
    prices: Floats,
    km_per_load: float,
    steps: int,
    clock: Clock,
) -> tuple[Floats, Floats]: ...
