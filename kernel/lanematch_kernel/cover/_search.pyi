from lanematch_kernel._clock import Clock
from lanematch_kernel.arrays import Floats
from lanematch_kernel.cover.links import Links, Potentials, Tour

class TourSearch:
    exhaustive: bool
    looped: bool
    def __init__(
        self, links: Links, potentials: Potentials, surplus: Floats, tolerance: float, clock: Clock
    ) -> None: ...
    def tours(self, first: int, most_steps: int, per_km: float = 0) -> list[tuple[Tour, float]]: ...
