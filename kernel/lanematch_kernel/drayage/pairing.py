"""What running one container after another costs and saves, and the best set of such pairs.

Arrays have an entry for each container. Times are hours from the start of the plan.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lanematch_kernel.arrays import Floats, Ints
from lanematch_kernel.drayage._matching import heaviest_perfect_matching

# Times that are equal on paper may differ by this much in floats.
TOLERANCE_HOURS = 1e-9
_CELLS_AT_A_TIME = 1 << 13
_LEAST_BATCH = 64


class InterruptedWorkError(Exception):
    """The stop flag was raised."""


def check_stop(stop_flag: Ints) -> None:
    if stop_flag[0]:
        raise InterruptedWorkError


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
    """Containers `first` then `second`, at their best times and by their cheapest carrier."""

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
        """The terms of these pairs; the arguments broadcast.

        Unless `pooled`, a pair stays with the carrier of its first container.
        """
        box = self.containers
        empty_km = self.road_km(box.destination[first], box.origin[second])
        lead_hours = box.hours[first] + empty_km / self.speed_kmh
        # The second leaves as soon as it can, which gives the least delay. The first then leaves
        # as late as that allows, which gives the least waiting.
        second_start = np.maximum(box.earliest_as_first[first] + lead_hours, box.earliest[second])
        start = np.clip(second_start - lead_hours, box.earliest_as_first[first], box.on_time[first])
        end = second_start + box.hours[second]
        delay_hours = np.maximum(end - box.deadline[second], 0)
        allowed = (second_start <= box.latest[second] + TOLERANCE_HOURS) & (
            end - start <= self.max_pair_hours + TOLERANCE_HOURS
        )
        room = np.minimum(box.on_time[first] - start, box.on_time[second] - second_start)

        km = box.km[first] + empty_km + box.km[second]
        carrier, cost = self._cheapest_carrier(first, second, km, pooled)
        apart = self.round_trip_cost(first) + self.round_trip_cost(second)
        saving = apart - cost - self.delay_cost_per_hour * delay_hours
        # A saving that is only rounding error is none.
        saving = np.where(allowed & (saving > 1e-12 * apart), saving, 0)
        room = np.maximum(room, 0)
        return Pairs(
            first, second, carrier, empty_km, start, second_start, room, delay_hours, saving
        )

    def round_trip_cost(self, containers: Ints) -> Floats:
        box = self.containers
        km = box.km[containers] + box.return_km[containers]
        return self.cost_per_km[box.carrier[containers]] * km

    def _cheapest_carrier(
        self, first: Ints, second: Ints, km: Floats, pooled: bool
    ) -> tuple[Ints, Floats]:
        box = self.containers

        def cost_to(carrier: Ints) -> Floats:
            cost: Floats = self.cost_per_km[carrier] * km
            for container in (first, second):
                cost += box.compensation[container] * (box.carrier[container] != carrier)
            return cost

        carrier = box.carrier[first]
        cost = cost_to(carrier)
        # All third parties pay the same compensation, so only the one of lowest rate can win.
        lowest_rate = np.array(self.cost_per_km.argmin(), np.int32)
        for rival in (box.carrier[second], lowest_rate) if pooled else ():
            offer = cost_to(rival)
            carrier, cost = np.where(offer < cost, rival, carrier), np.minimum(offer, cost)
        return carrier, cost


def balance(market: Market, stop_flag: Ints) -> Pairs:
    """Phase 1: each carrier's best pairs of its own opposite trips on one link."""
    box = market.containers
    chosen = [np.empty((2, 0), np.int32)]
    for members in _two_way_links(box):
        savings = _savings(market, members, stop_flag, pooled=False)
        carrier, origin, end = box.carrier[members], box.origin[members], box.destination[members]
        meets = end[:, None] == origin
        savings *= meets & meets.T & (carrier[:, None] == carrier)
        chosen.append(members[_best_pairs(savings, stop_flag)])
    first, second = np.concatenate(chosen, axis=1)
    return market.pairs(first, second, pooled=False)


def _two_way_links(box: Containers) -> Iterator[Ints]:
    """The containers on links that one carrier runs both ways. Small links come in batches."""
    links: dict[tuple[int, int, int], list[int]] = {}
    keys = zip(box.carrier.tolist(), box.origin.tolist(), box.destination.tolist(), strict=True)
    for container, key in enumerate(keys):
        links.setdefault(key, []).append(container)
    batch: list[int] = []
    for (carrier, origin, destination), outward in links.items():
        if origin < destination and (back := links.get((carrier, destination, origin))):
            batch += outward + back
        if len(batch) >= _LEAST_BATCH:
            yield np.array(batch, np.int32)
            batch = []
    if batch:
        yield np.array(batch, np.int32)


def pool(market: Market, members: Ints, stop_flag: Ints) -> Pairs:
    """Phase 2: the pairs of these containers that save the most in all."""
    savings = _savings(market, members, stop_flag, pooled=True)
    first, second = members[_best_pairs(savings, stop_flag)]
    return market.pairs(first, second, pooled=True)


def unpaired(members: Ints, pairs: Pairs) -> Ints:
    return members[~np.isin(members, np.concatenate([pairs.first, pairs.second]))]


def _savings(market: Market, members: Ints, stop_flag: Ints, *, pooled: bool) -> Floats:
    """Row then column. Made a few rows at a time, to stay in the cache and see the stop flag."""
    savings = np.zeros((len(members), len(members)))
    if len(members) < 2:
        return savings
    step = max(1, _CELLS_AT_A_TIME // len(members))
    for row in range(0, len(members), step):
        check_stop(stop_flag)
        first = members[row : row + step, None]
        savings[row : row + step] = market.pairs(first, members, pooled=pooled).saving
    np.fill_diagonal(savings, 0)
    return savings


def _best_pairs(savings: Floats, stop_flag: Ints) -> NDArray[np.intp]:
    """The rows and the columns of a maximum-weight matching, each pair in its better order."""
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
        raise InterruptedWorkError
    vertices = np.arange(len(mates))
    one = np.flatnonzero((vertices < mates) & (weights[vertices, mates] > 0))
    ends = np.stack([one, mates[one]])
    return np.where(savings[*ends] >= savings.T[*ends], ends, ends[::-1])
