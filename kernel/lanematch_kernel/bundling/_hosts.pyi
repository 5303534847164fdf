from lanematch_kernel.bundling._chain import Chain

class Hosts:
    def __init__(self, chain: Chain) -> None: ...
