from lanematch_kernel.arrays import Floats

class Sequencer:
    gave_up: bool
    def __init__(
        self, earliest: Floats, latest: Floats, hours: Floats, tolerance_hours: float
    ) -> None: ...
    def starts(self, hauls: list[int], most_steps: int) -> list[float] | None: ...
