"""What a search looks for."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from lanematch_kernel.timing.calendar import Timing

# Decimal inputs are not exact in binary, and a sum that meets its limit on paper should pass.
KM_TOLERANCE = 1e-9
FULL_TRUCK = 1 + 1e-9


@dataclass(eq=False, slots=True)
class Query:
    mixed: bool  # mixed loads, or else tours
    size: int  # lanes in a match, 2 or 3
    threshold: float  # the greatest reduction rate, or the least occupied rate
    excluded: NDArray[np.bool_]  # by company
    other_companies: bool = False
    distinct_partners: bool = False
    min_loads: float = 0
    by_km_saved: bool = False  # or else by rate
    minds_lanes: bool = True  # if not, their equipment, weekdays and fills count for nothing
    any_position: bool = False  # mixed loads only
    max_distance_factor: float = math.inf  # these three: tours only
    max_distance_km: float = math.inf
    max_empty_leg_km: float = math.inf
    empty_share: float | None = None  # of the baseline, as in Terms. At most one half
    timing: "Timing | None" = None  # then only matches with a run count
