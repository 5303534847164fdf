"""Defines the arrays that hold a list of matches, with one row for each match."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from lanematch.freight.cards import LaneCards
from lanematch.freight.lanes import Geometry, LaneTable
from lanematch.kinds.matching.timetables import Timetables
from lanematch_kernel.arrays import Floats, Ints
from lanematch_kernel.pricing.shares import Prices


@dataclass(eq=False, repr=False)
class MatchArrays:
    """A list of matches as arrays: their lanes, their prices, and the figures of the whole list."""

    figures: dict[str, Any]  # plain values, dicts of them, and lists of either
    geometry: Geometry
    mixed: bool
    # Fields added to every match: `evaluate` states its violations here.
    remarks: dict[str, Any]
    source: LaneTable | LaneCards  # what `client` and `lanes` are numbers into
    client: Ints
    rank: Ints
    lanes: Ints  # [match, position]
    prices: Prices
    runs: Timetables | None = None  # with a schedule
    # For a list of deals, whose forms differ: each one's place in FORMS. Then `mixed` is not used,
    # and a deal of two lanes has its first lane again, with no player, in the third position.
    forms: Ints | None = None

    @property
    def rates(self) -> Floats:
        """Return each match's rate: the loaded share of a tour's km, or a mixed load's km over its
        lanes' km.
        """
        return self.prices.rate

    @property
    def sizes(self) -> Ints:
        """Return the number of lanes in each match."""
        sizes: Ints = (self.prices.player >= 0).sum(axis=1, dtype=np.int32)
        return sizes

    def __len__(self) -> int:
        return len(self.rank)
