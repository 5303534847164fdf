"""The arrays that go into and come out of pricing matches in bulk."""

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from numpy.typing import NDArray

from lanematch_kernel.arrays import Floats

Sharing = Literal["shapley", "nucleolus", "proportional"]
Players = Literal["companies", "lanes"]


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


@dataclass(eq=False)
class Prices:
    """A row for each match. Stored results hold these names."""

    rate: Floats
    loaded_km: Floats
    empty_km: Floats
    cost: Floats
    co2_saved_kg: Floats
    loads: Floats
    stable: NDArray[np.bool_]
    player: NDArray[np.int8]  # [match, position of a lane]: its company's column below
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
        """For matches that run fewer loads than their lanes have."""
        self.km_saved *= loads / self.loads
        self.loads = loads

    def rows(self, rows: slice) -> Self:
        """A view of some rows."""
        return type(self)(*[column[rows] for column in vars(self).values()])
