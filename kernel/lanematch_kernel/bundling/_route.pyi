from lanematch_kernel.bundling._cargo import Cargo

class Route:
    def __init__(self, cargo: Cargo) -> None: ...
