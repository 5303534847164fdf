from lanematch_kernel._clock import Clock
from lanematch_kernel.arrays import Floats, Ints
from lanematch_kernel.deals._pool import Pool
from lanematch_kernel.deals.rules import Gains, Rules, Shape
from lanematch_kernel.index.lane_index import Index
from lanematch_kernel.timing._runs import Runs

class Prospector:
    steps: int
    gave_up: bool
    def __init__(
        self,
        pool: Pool,
        index: Index,
        rules: Rules,
        gains: Gains,
        loads: Floats,
        prices: Floats,
        place_price: float,
        runs: dict[Shape, Runs],
        most_steps: int,
        clock: Clock,
    ) -> None: ...
    def search(self, clients: Ints, k: int, floor: float) -> Floats: ...
