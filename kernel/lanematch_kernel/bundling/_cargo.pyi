from lanematch_kernel.bundling._chain import Chain
from lanematch_kernel.bundling.atlas import Atlas
from lanematch_kernel.bundling.rules import Rules

class Cargo:
    def __init__(self, chain: Chain, atlas: Atlas, rules: Rules) -> None: ...
