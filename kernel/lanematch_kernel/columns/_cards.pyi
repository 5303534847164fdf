from typing import Any

from lanematch_kernel.arrays import Floats, Ints
from lanematch_kernel.text.labels import Labels

def renumber(clients: Ints, lanes: Ints) -> tuple[Ints, Ints, Ints]: ...
def describe(table: Any, lanes: Ints) -> tuple[Ints, Floats]: ...
def name_sites(
    labels: Labels, numbers: Ints, points: Floats, axis: int
) -> tuple[Any, Any] | None: ...
