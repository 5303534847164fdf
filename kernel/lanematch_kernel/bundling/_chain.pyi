from lanematch_kernel.bundling.atlas import Atlas
from lanematch_kernel.bundling.plans import Rules

class Chain:
    def __init__(self, atlas: Atlas, rules: Rules) -> None: ...
