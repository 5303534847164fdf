from lanematch_kernel.bundling._cargo import Cargo
from lanematch_kernel.bundling._ceiling import Ceiling

class Route:
    def __init__(self, cargo: Cargo, ceiling: Ceiling) -> None: ...
