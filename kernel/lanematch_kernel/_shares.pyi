from lanematch_kernel._index import IndexView
from lanematch_kernel.arrays import Floats, Ints
from lanematch_kernel.shares import Prices, Terms

def price(
    view: IndexView,
    clients: Ints,
    lanes: Ints,
    mixed: bool,
    terms: Terms,
    out: Prices,
    fares: Floats | None = None,
) -> None: ...
