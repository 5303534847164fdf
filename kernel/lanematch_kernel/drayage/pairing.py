"""Works out what running one container after another saves, and chooses the best set of such pairs.

Arrays have an entry for each container. Times are hours from the start of the plan.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lanematch_kernel.arrays import Floats, Ints
from lanematch_kernel.drayage._matching import heaviest_perfect_matching
from lanematch_kernel.drayage._terms import PairTerms
from lanematch_kernel.errors import StoppedError
from lanematch_kernel.stopping import check_stop

# Times that are equal on paper may differ by this much in floats.
TOLERANCE_HOURS = 1e-9
_ROWS_AT_A_TIME = 64
_LEAST_BATCH = 64


@dataclass(frozen=True)
class Containers:
    origin: Ints
    destination: Ints
    carrier: Ints
    km: Floats
    return_km: Floats
    hours: Floats  # from departure to delivery
    # Departures from `earliest` to `latest` keep opening hours, and to `on_time` the deadline too.
    earliest: Floats
    on_time: Floats
    latest: Floats
    earliest_as_first: Floats  # the earliest departure as the first of a pair
    deadline: Floats  # infinite where there is none
    compensation: Floats  # what its carrier is paid by another that runs it


@dataclass(frozen=True)
class Pairs:
    """Pairs of containers that one truck runs in turn, each at its best times and by its cheapest
    carrier.
    """

    first: Ints
    second: Ints
    carrier: Ints
    empty_km: Floats
    start: Floats
    second_start: Floats
    slack_hours: Floats  # how much later the whole pair may run at no cost
    delay_hours: Floats
    saving: Floats  # 0 where the pair is not allowed


@dataclass(frozen=True)
class Market:
    containers: Containers
    cost_per_km: Floats  # by carrier
    road_km: Callable[[Ints, Ints], Floats]  # between sites; the arguments broadcast
    speed_kmh: float
    delay_cost_per_hour: float
    max_pair_hours: float

    def pairs(self, first: Ints, second: Ints, *, pooled: bool) -> Pairs:
        """Work out the times, carrier and saving of one truck moving container first[i] and then
        second[i], for each i. Unless `pooled`, the first container's own carrier does it.
        """
        empty_km = self.empty_km(first, second)
        carrier, figures = PairTerms(self, TOLERANCE_HOURS, pooled).details(first, second, empty_km)
        return Pairs(first, second, carrier, empty_km, *figures)

    def empty_km(self, first: Ints, second: Ints) -> Floats:
        return self.road_km(self.containers.destination[first], self.containers.origin[second])


def balance(market: Market, stop_flag: Ints) -> Pairs:
    """Pair each carrier's own trips that run in opposite directions between two sites, so as to
    save most. This is the first phase of drayage.
    """
    box = market.containers
    chosen = [np.empty((2, 0), np.int32)]
    for members in _opposite_trips(box):
        savings = _savings(market, members, stop_flag, pooled=False)
        carrier, origin, end = box.carrier[members], box.origin[members], box.destination[members]
        meets = end[:, None] == origin
        savings[~(meets & meets.T & (carrier[:, None] == carrier))] = 0
        chosen.append(members[_best_pairs(savings, stop_flag)])
    first, second = np.concatenate(chosen, axis=1)
    return market.pairs(first, second, pooled=False)


def _opposite_trips(box: Containers) -> Iterator[Ints]:
    """Yield, in batches, the containers whose carrier also has a trip in the opposite direction."""
    trips_between: dict[tuple[int, int, int], list[int]] = {}
    keys = zip(box.carrier.tolist(), box.origin.tolist(), box.destination.tolist(), strict=True)
    for container, key in enumerate(keys):
        trips_between.setdefault(key, []).append(container)
    batch: list[int] = []
    for (carrier, origin, destination), outward in trips_between.items():
        if origin < destination and (back := trips_between.get((carrier, destination, origin))):
            batch += outward + back
        if len(batch) >= _LEAST_BATCH:
            yield np.array(batch, np.int32)
            batch = []
    if batch:
        yield np.array(batch, np.int32)


def pool(market: Market, members: Ints, stop_flag: Ints) -> Pairs:
    """Choose which of these containers one truck should move in pairs, whichever carriers own them,
    so that the total cost falls the most.
    """
    savings = _savings(market, members, stop_flag, pooled=True)
    first, second = members[_best_pairs(savings, stop_flag)]
    return market.pairs(first, second, pooled=True)


def unpaired(members: Ints, pairs: Pairs) -> Ints:
    paired = np.concatenate([pairs.first, pairs.second])
    return members[np.isin(members, paired, invert=True, kind="table")]


def _savings(market: Market, members: Ints, stop_flag: Ints, *, pooled: bool) -> Floats:
    """Return a table whose entry [i, j] is what running container i and then container j saves.

    It is made a few rows at a time, to stay in the cache and to see the stop flag.
    """
    terms = PairTerms(market, TOLERANCE_HOURS, pooled)
    savings = np.empty((len(members), len(members)))
    for row in range(0, len(members), _ROWS_AT_A_TIME):
        check_stop(stop_flag)
        rows = slice(row, row + _ROWS_AT_A_TIME)
        empty_km = market.empty_km(members[rows, None], members)
        savings[rows] = terms.savings(members[rows], members, empty_km)
    np.fill_diagonal(savings, 0)
    return savings


def _best_pairs(savings: Floats, stop_flag: Ints) -> NDArray[np.intp]:
    """Choose the pairs of containers that save the most in all, with no container twice.

    Returns the first and the second container of each pair.
    """
    count, most = len(savings), savings.max(initial=0)
    if most < 1e-100:
        return np.empty((2, 0), np.intp)
    # Savings are compared to 13 digits. A decimal scale keeps equal sums of money equal.
    scale = 10.0 ** (12 - math.floor(math.log10(most)))
    # A pair of weight 0 stands for two singles, so a perfect matching loses nothing.
    weights = np.zeros((count + count % 2,) * 2, np.int64)
    best = np.maximum(savings, savings.T)
    weights[:count, :count] = np.rint(np.multiply(best, scale, out=best), out=best)
    weights *= 2
    mates = heaviest_perfect_matching(weights, stop_flag)
    if mates is None:
        raise StoppedError
    vertices = np.arange(len(mates))
    one = np.flatnonzero((vertices < mates) & (weights[vertices, mates] > 0))
    ends = np.stack([one, mates[one]])
    return np.where(savings[*ends] >= savings.T[*ends], ends, ends[::-1])
