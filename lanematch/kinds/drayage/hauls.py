"""Builds hauls.

A haul is what one truck does in one go: a pair of trips, or one trip and its empty return.
"""

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple, Self

from lanematch.kinds.drayage.problem import Problem
from lanematch_kernel.drayage.pairing import Pairs

HaulType = Literal["balanced", "pair", "single"]


class Move(NamedTuple):
    """One loaded or empty drive within a truck's piece of work.

    Times are hours from the start of that work.
    """

    origin: str
    destination: str
    trip: str | None  # None for an empty leg
    km: float
    start: float
    end: float


class Haul(NamedTuple):
    type: HaulType
    carrier: int
    containers: tuple[int, ...]
    moves: tuple[Move, ...]
    km: float
    empty_km: float
    start: float
    latest_start: float  # until then, a later start costs nothing
    delay_hours: float = 0.0
    saving: float = 0.0
    # What the carrier pays, by the number of the carrier that is paid.
    compensation: Mapping[int, float] = {}
    truck: str | None = None

    @property
    def hours(self) -> float:
        return self.moves[-1].end

    def on_truck(self, truck: str, start: float) -> Self:
        return self._replace(truck=truck, start=start)

    def describe(self, problem: Problem) -> dict[str, Any]:
        carriers = problem.request.carriers
        trips = [problem.trips[container] for container in self.containers]
        return {
            "type": self.type,
            "trips": [trip.id for trip in trips],
            "owners": [trip.carrier for trip in trips],
            "carrier": carriers[self.carrier].id,
            "truck": self.truck,
            "start": self.start,
            "end": self.start + self.hours,
            "km": self.km,
            "empty_km": self.empty_km,
            "cost": carriers[self.carrier].cost_per_km * self.km,
            "delay_hours": self.delay_hours,
            "delay_cost": problem.request.delay_cost_per_hour * self.delay_hours,
            "compensation": sum(self.compensation.values(), 0.0),
            "saving": self.saving,
            "legs": [
                {
                    "from": move.origin,
                    "to": move.destination,
                    "trip": move.trip,
                    "loaded": move.trip is not None,
                    "km": move.km,
                    "start": self.start + move.start,
                    "end": self.start + move.end,
                }
                for move in self.moves
            ],
        }


def single_haul(problem: Problem, container: int) -> Haul:
    box = problem.market.containers
    loaded = _loaded(problem, container, 0.0)
    back = _empty_after(problem, loaded, loaded.origin, box.return_km.item(container))
    window = box.earliest.item(container), box.on_time.item(container)
    carrier, km = box.carrier.item(container), loaded.km + back.km
    return Haul("single", carrier, (container,), (loaded, back), km, back.km, *window)


def pair_hauls(problem: Problem, pairs: Pairs, haul_type: HaulType) -> list[Haul]:
    """Turn pairs of containers into hauls for one truck each, sorted with the greatest saving
    first.
    """
    hauls = [_pair_haul(problem, pairs, number, haul_type) for number in range(len(pairs.first))]
    return sorted(hauls, key=lambda haul: (-haul.saving, haul.containers))


def _pair_haul(problem: Problem, pairs: Pairs, number: int, haul_type: HaulType) -> Haul:
    box = problem.market.containers
    containers = pairs.first.item(number), pairs.second.item(number)
    carrier, start = pairs.carrier.item(number), pairs.start.item(number)
    first = _loaded(problem, containers[0], 0.0)
    second = _loaded(problem, containers[1], pairs.second_start.item(number) - start)
    empty = _empty_after(problem, first, second.origin, pairs.empty_km.item(number))
    compensation: dict[int, float] = {}
    for container in containers:
        if (owner := box.carrier.item(container)) != carrier:
            compensation[owner] = compensation.get(owner, 0) + box.compensation.item(container)
    return Haul(
        haul_type,
        carrier,
        containers,
        (first, second) if first.destination == second.origin else (first, empty, second),
        first.km + empty.km + second.km,
        empty.km,
        start,
        start + pairs.slack_hours.item(number),
        pairs.delay_hours.item(number),
        pairs.saving.item(number),
        compensation,
    )


def _loaded(problem: Problem, container: int, start: float) -> Move:
    box, trip = problem.market.containers, problem.trips[container]
    end = start + box.hours.item(container)
    return Move(trip.origin, trip.destination, trip.id, box.km.item(container), start, end)


def _empty_after(problem: Problem, move: Move, site: str, km: float) -> Move:
    end = move.end + km / problem.request.speed_kmh
    return Move(move.destination, site, None, km, move.end, end)
