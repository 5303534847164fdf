from lanematch_kernel.arrays import Floats, Ints
from lanematch_kernel.index._index import IndexView

class Stock:
    def __init__(self, view: IndexView, size: int) -> None: ...

def pick(stock: Stock, lanes: Ints, savings: Floats, wanted: int) -> tuple[Ints, Floats]: ...
