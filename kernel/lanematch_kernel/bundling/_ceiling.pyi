from lanematch_kernel.bundling._cargo import Cargo
from lanematch_kernel.bundling.atlas import Atlas
from lanematch_kernel.bundling.rules import Rules

class Ceiling:
    def __init__(self, cargo: Cargo, atlas: Atlas, rules: Rules) -> None: ...
