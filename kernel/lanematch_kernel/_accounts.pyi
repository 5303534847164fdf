from lanematch_kernel.arrays import Floats, Ints
from lanematch_kernel.shares import Prices

def ranks(clients: Ints, counts: Ints, size: int) -> tuple[Ints, Ints]: ...
def settle(
    lanes: Ints, prices: Prices, company: Ints | None
) -> tuple[Floats, Ints, Floats, Ints]: ...
