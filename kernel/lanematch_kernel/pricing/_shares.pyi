from lanematch_kernel.arrays import Floats, Ints
from lanematch_kernel.index._index import IndexView
from lanematch_kernel.pricing.shares import Prices, Terms

def price(
    view: IndexView,
    clients: Ints,
    lanes: Ints,
    mixed: bool,
    terms: Terms,
    out: Prices,
    fares: Floats | None = None,
) -> None: ...
