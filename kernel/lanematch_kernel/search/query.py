"""Describes what a search for tours or mixed loads looks for."""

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
    mixed: bool  # True for mixed loads, False for tours
    size: int  # the number of lanes in a match, 2 or 3
    threshold: float  # the greatest reduction rate, or the least occupied rate
    excluded: NDArray[np.bool_]  # by company
    other_companies: bool = False
    distinct_partners: bool = False
    min_loads: float = 0
    by_km_saved: bool = False  # True to rank by the km saved, False to rank by rate
    minds_lanes: bool = True  # False to ignore equipment, weekdays and fills
    any_position: bool = False  # for mixed loads only
    max_distance_factor: float = math.inf  # this and the next two are for tours only
    max_distance_km: float = math.inf
    max_empty_leg_km: float = math.inf
    empty_share: float | None = None  # the baseline's, as in Terms; at most one half
    timing: "Timing | None" = None  # if given, a truck must be able to keep a match's dates
