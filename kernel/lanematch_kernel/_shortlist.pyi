from lanematch_kernel._index import IndexView
from lanematch_kernel.arrays import Floats, Ints

class Stock:
    def __init__(self, view: IndexView, size: int) -> None: ...

def pick(stock: Stock, lanes: Ints, savings: Floats, wanted: int) -> tuple[Ints, Floats]: ...
