"""Defines the terms by which matches are priced, and the arrays that hold their prices."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, Self

import numpy as np
from numpy.typing import NDArray

from lanematch_kernel.arrays import Floats

Sharing = Literal["shapley", "nucleolus", "proportional"]
Players = Literal["companies", "lanes"]
_DECIMALS = 10**15


@dataclass(slots=True)
class Terms:
    per_km: float
    empty_per_km: float
    per_truck: float
    loaded_g_per_km: float
    empty_g_per_km: float
    circuity: float
    sharing: Sharing
    players: Players = "companies"
    # The part of their km that carriers drive empty, if savings are against fares. With None they
    # are against trucks that return empty.
    empty_share: float | None = None


@lru_cache(maxsize=64)
def usual_legs(empty_share: float | None) -> tuple[int, int]:
    """Return two whole numbers in the ratio of the empty km to the loaded km that trucks drive
    today.

    If 0.17 of all km are empty, that ratio is exactly 17 to 83, which 0.17 / 0.83 in binary is not.
    """
    if empty_share is None:
        return 1, 1
    empty = round(empty_share * _DECIMALS)
    return empty, _DECIMALS - empty


@dataclass(eq=False)
class Prices:
    """The costs, savings and shares of some matches, as arrays with a row for each match.

    Stored results use these field names.
    """

    rate: Floats
    loaded_km: Floats
    empty_km: Floats
    cost: Floats
    co2_saved_kg: Floats
    loads: Floats
    stable: NDArray[np.bool_]
    player: NDArray[np.int8]  # [match, position of a lane]: its company's column below, or -1
    alone: Floats  # [match, company]; 0 past the last company
    share: Floats
    km_saved: Floats  # the client's part, in a period

    @classmethod
    def blank(cls, matches: int, size: int) -> Self:
        new, wide = np.empty, (matches, size)
        return cls(
            *(new(matches), new(matches), new(matches), new(matches), new(matches), new(matches)),
            *(new(matches, np.bool_), new(wide, np.int8), new(wide), new(wide), new(matches)),
        )

    def set_loads(self, loads: Floats) -> None:
        """Replace each match's number of loads with a smaller one, and scale its km saved."""
        self.km_saved *= loads / self.loads
        self.loads = loads

    def rows(self, rows: slice) -> Self:
        """Return the prices of a range of the matches, as a view of the same arrays."""
        return type(self)(*[column[rows] for column in vars(self).values()])
