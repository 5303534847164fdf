from lanematch_kernel._clock import Clock
from lanematch_kernel.arrays import Floats, Ints
from lanematch_kernel.cover.links import Links

class Nearby:
    def __init__(self, links: Links, potential: Floats) -> None: ...
    def pairs(
        self, ends: Ints, reach: Floats, clock: Clock | None, most: int = 0
    ) -> tuple[Ints, Ints, Floats] | None: ...
