from collections.abc import Callable

from lanematch_kernel.arrays import Floats, Ints
from lanematch_kernel.bundling._listing import Listing
from lanematch_kernel.bundling.atlas import Atlas
from lanematch_kernel.bundling.rules import Itinerary, Rules

CLIENT: int
RECIPE_SIZE: int

class Search:
    floor: float
    def __init__(self, atlas: Atlas, rules: Rules, listing: Listing) -> None: ...
    def explore(
        self, clients: Ints, clusters: int, report: Callable[[Ints, Floats], bool]
    ) -> bool: ...
    def add_to_listing(self, recipe: Ints) -> Itinerary | None: ...
