"""What goes into the search for opportunities, and what comes out. Lanes are the atlas's."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lanematch_kernel.arrays import Floats, Ints

FIGURES = (
    "total_km",
    "shared_km",
    "total_loads",
    "shared_loads",
    "total_load_km",
    "shared_load_km",
)
MOST_CLUSTERS = 6
# A recipe is all that is needed to make an opportunity again: the leaders of its main hops,
# padded with -1, and then the client's lane, the equipment and the day.
RECIPE_SIZE = MOST_CLUSTERS + 2


@dataclass(frozen=True, eq=False)
class Rules:
    radius_km: float
    corridor_km: float
    max_lanes: int
    welcome: NDArray[np.bool_]  # by lane: whether it may be a partner
    others: bool  # one lane a company
    as_guest: bool  # whether a client's lane is also tried on the way of other lanes
    # The most that the score gains for each km, load and load-km, and from the ratios.
    gains: tuple[float, float, float, float]


@dataclass(frozen=True, eq=False)
class Plan:
    """One opportunity with its route. A call collects or drops one lane's load."""

    figures: Floats
    clusters: int
    parents: list[int]  # by hop: the hop that it follows, or -1
    # By call, in the order of driving, hop after hop:
    lane: Ints
    hop: Ints
    drops: NDArray[np.bool_]
    shared_km: Floats  # of the call's load, over its whole ride
