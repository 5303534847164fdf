"""Defines what counts as a deal, and what each lane can add to a deal's saving."""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from lanematch_kernel.arrays import Floats
from lanematch_kernel.deals._pool import CLIENT, MIXED_LOAD, PART_LOAD, PARTNER
from lanematch_kernel.index.lane_index import Index
from lanematch_kernel.pricing.shares import Terms
from lanematch_kernel.timing.calendar import Timing


class Shape(NamedTuple):
    """The form of a deal: whether it is a mixed load or a tour, and how many lanes it has."""

    mixed: bool
    size: int


SHAPES = [Shape(mixed, size) for mixed in (False, True) for size in (2, 3)]


def by_shape(deals: NDArray[Any]) -> Iterator[tuple[Shape, NDArray[np.intp]]]:
    """Group deals by whether they are tours or mixed loads, and by their number of lanes.

    Yield each such shape with the indices of its deals.
    """
    is_mixed, sizes = deals["form"] == MIXED_LOAD, (deals["lanes"] >= 0).sum(axis=1)
    for shape in SHAPES:
        yield shape, np.flatnonzero((is_mixed == shape.mixed) & (sizes == shape.size))


@dataclass(frozen=True, eq=False)
class Rules:
    """The limits and conditions that lanes must meet to share a truck, in the form that the
    compiled code takes. Its km are straight or from the matrix, with no factor for roads applied.
    """

    terms: Terms
    forms: Collection[int]
    roles: NDArray[np.uint8]  # by lane, with the bits of _pool.pxd
    company: int | None = None  # whose own saving counts; with None, that of all companies does
    other_companies: bool = False
    min_occupied_rate: float = 0
    max_reduction_rate: float = 1
    max_distance_factor: float = math.inf
    max_distance_km: float = math.inf
    max_empty_leg_km: float = math.inf
    timing: Timing | None = None
    least_runs: int = 1  # with dates: the fewest that a deal's lanes must allow

    @property
    def takes_part(self) -> NDArray[np.bool_]:
        return (self.roles & (CLIENT | PARTNER)).astype(np.bool_)

    @property
    def part_loads(self) -> NDArray[np.bool_]:
        return (self.roles & PART_LOAD).astype(np.bool_)

    @property
    def covers_all_lanes(self) -> bool:
        """True if the request asks about the whole network, so that no lane serves only as a
        partner for others.
        """
        return bool((self.roles[self.takes_part] & CLIENT).all())


class Gains(NamedTuple):
    """The coefficients that bound a deal's saving: a gain for each of its lanes, less a cost for
    each km of empty driving or detour.

    That sum is the saving against each lane running alone. However a request shares or counts
    savings, no deal is worth more.
    """

    # A tour saves its lanes' `in_tour`, less `per_tour`, less `per_empty_km` for each empty km.
    in_tour: Floats
    per_tour: float
    per_empty_km: float
    third_per_km: float  # `in_tour` for each km of a lane, or -1 if the two are not in proportion
    # A mixed load saves the `outside` of each lane but the last, less its detours.
    outside: Floats
    per_detour_km: float

    @classmethod
    def of(cls, index: Index, terms: Terms) -> Self:
        km, per_km = index.lengths_km, terms.per_km * terms.circuity
        mixed = terms.per_truck + per_km * km, per_km
        if (empty := terms.empty_share) is not None:
            return cls(empty * per_km * km, 0, (1 - empty) * per_km, empty * per_km, *mixed)
        back = index.distances.between(index.destination, index.origin)
        per_empty_km = terms.empty_per_km * terms.circuity
        in_tour = terms.per_truck + per_empty_km * np.where(np.isfinite(back), back, km)
        return cls(in_tour, terms.per_truck, per_empty_km, -1, *mixed)
