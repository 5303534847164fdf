from lanematch_kernel.arrays import Ints
from lanematch_kernel.index._index import IndexView
from lanematch_kernel.search.query import Query

def search(
    view: IndexView, query: Query, clients: Ints, k: int, budget: int, stop_flag: Ints
) -> tuple[Ints, Ints]: ...
