from lanematch_kernel.arrays import Ints

class Groups:
    def __init__(self, keys: Ints, key_count: int, values: Ints | None = None) -> None: ...
