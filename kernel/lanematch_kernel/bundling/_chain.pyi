from lanematch_kernel.bundling.atlas import Atlas
from lanematch_kernel.bundling.rules import Rules

MOST_CLUSTERS: int

class Chain:
    def __init__(self, atlas: Atlas, rules: Rules) -> None: ...
