"""Defines the settings of the search for groups of lanes that can share a route, and the routes
that it returns. Lanes are numbered as in atlas.py.
"""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from numpy.typing import NDArray

from lanematch_kernel.arrays import Floats, Ints

# These are in the order of the columns that _route.pxd declares.
Figure = Literal[
    "total_km", "shared_km", "total_loads", "shared_loads", "total_load_km", "shared_load_km"
]
FIGURES: tuple[Figure, ...] = get_args(Figure)


@dataclass(frozen=True, eq=False)
class Rules:
    radius_km: float
    corridor_km: float
    max_lanes: int
    eligible: NDArray[np.bool_]  # by lane: whether it may be a partner
    others: bool  # whether each company may have only one lane
    as_guest: bool  # whether a client's lane is also tried on the way of other lanes
    # The most that the score gains for each km, load and load-km, and from the ratios.
    gains: tuple[float, float, float, float]


@dataclass(frozen=True, eq=False)
class Itinerary:
    """One group of lanes that could share a truck, with the order in which they are collected and
    dropped. Each *call* collects or drops all of one lane's loads.
    """

    figures: Floats
    clusters: int
    parents: list[int]  # by hop: the hop that it follows, or -1
    # By call, in the order of driving, hop after hop:
    lane: Ints
    hop: Ints
    drops: NDArray[np.bool_]
    shared_km: Floats  # of the call's lane, over its whole ride
