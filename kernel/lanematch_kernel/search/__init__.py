"""Exact top-k searches for tours and mixed loads. search.pxi lists the parts."""

import os
from functools import cache
from importlib import import_module

from lanematch_kernel.arrays import Ints
from lanematch_kernel.index._index import IndexView
from lanematch_kernel.search._cpu import has_avx2
from lanematch_kernel.search.query import Query

_build = cache(import_module)


def cpu_path() -> str:
    """Return the name of the compiled search that this CPU runs, "avx2" or "portable".

    Setting LANEMATCH_CPU=portable turns AVX2 off.
    """
    return "avx2" if has_avx2() and os.environ.get("LANEMATCH_CPU") != "portable" else "portable"


def find_matches(
    view: IndexView, query: Query, clients: Ints, k: int, budget: int, stop_flag: Ints
) -> tuple[Ints, Ints]:
    """Find the best k matches for each of the lanes `clients`, and stop at `budget` matches in all.

    Return a row of lanes for each match, in the order of `clients` and then by rank, and how many
    matches each has. The answer must not be used if `stop_flag` was set meanwhile.
    """
    found: tuple[Ints, Ints] = _build(f"{__name__}._search_{cpu_path()}").search(
        view, query, clients, k, budget, stop_flag
    )
    return found
