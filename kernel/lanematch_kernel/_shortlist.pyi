from lanematch_kernel._index import IndexView
from lanematch_kernel.arrays import Floats, Ints

def pick(view: IndexView, lanes: Ints, savings: Floats, wanted: int) -> tuple[Ints, Floats]: ...
