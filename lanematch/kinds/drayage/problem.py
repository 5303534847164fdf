"""Turns a drayage request into the kernel's arrays, and refuses by name any trip that cannot be
planned.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from lanematch.errors import RequestError
from lanematch.kinds.drayage.entries import (
    MOST_CONTAINERS,
    MOST_TRUCKS,
    Site,
    Trip,
    look_up,
    number_ids,
)
from lanematch.kinds.drayage.fields import DrayageFields
from lanematch.kinds.drayage.roads import Roads
from lanematch_kernel.arrays import Floats, Ints
from lanematch_kernel.drayage.pairing import TOLERANCE_HOURS, Containers, Market, balance, unpaired


@dataclass(frozen=True)
class Problem:
    request: DrayageFields
    roads: Roads
    market: Market
    trips: list[Trip]  # by container

    @classmethod
    def of(cls, request: DrayageFields) -> Self:
        sites = number_ids(request.sites, "sites")
        carriers = number_ids(request.carriers, "carriers")
        number_ids(request.trips, "trips")
        for number, carrier in enumerate(request.carriers):
            number_ids(carrier.trucks, f"carriers.{number}.trucks")
        counts = [trip.containers for trip in request.trips]
        _check_count(sum(counts), MOST_CONTAINERS, "containers", "trips")
        trucks = sum(len(carrier.trucks) for carrier in request.carriers)
        _check_count(trucks, MOST_TRUCKS, "trucks", "carriers")
        roads = Roads.of(request.sites, sites, request.distances, request.circuity)
        ids = [_numbers(trip, number, sites, carriers) for number, trip in enumerate(request.trips)]
        origin, destination, owner = np.array(ids, np.int32).T
        by_trip = _trip_arrays(request, roads, origin, destination, owner)
        market = Market(
            Containers(**{name: np.repeat(a, counts) for name, a in vars(by_trip).items()}),
            np.array([carrier.cost_per_km for carrier in request.carriers], float),
            roads.km,
            request.speed_kmh,
            request.delay_cost_per_hour,
            np.inf if request.max_pair_hours is None else request.max_pair_hours,
        )
        trips = [trip for trip in request.trips for _ in range(trip.containers)]
        return cls(request, roads, market, trips)

    @property
    def everything(self) -> Ints:
        return np.arange(len(self.trips), dtype=np.int32)

    def check_repositioning(self, stop_flag: Ints) -> None:
        """Raise an error if a distance is missing between two trips that could be paired.

        Any two may be, unless their own carriers pair them first.
        """
        box = self.market.containers
        if self.roads.first_gap(box.destination, box.origin) is None:
            return
        rest = unpaired(self.everything, balance(self.market, stop_flag))
        if gap := self.roads.first_gap(box.destination[rest], box.origin[rest]):
            first, second = rest[list(gap)]
            need = f"trip {self.trips[second].id!r} could follow trip {self.trips[first].id!r}"
            raise self.roads.missing(box.destination[first], box.origin[second], need)


def _check_count(count: int, most: int, noun: str, field: str) -> None:
    if count > most:
        raise RequestError(
            f"The {field} have {count:,} {noun}, and the limit is {most:,}. "
            "Plan fewer days or ports at a time.",
            field=field,
        )


def _numbers(
    trip: Trip, number: int, sites: dict[str, int], carriers: dict[str, int]
) -> tuple[int, int, int]:
    user, field = f"Trip {trip.id!r}", f"trips.{number}"
    origin = look_up(sites, trip.origin, "site", user, f"{field}.origin")
    destination = look_up(sites, trip.destination, "site", user, f"{field}.destination")
    if origin == destination:
        raise RequestError(
            f"{user} starts and ends at site {trip.origin!r}. Correct one of its ends.",
            field=f"{field}.destination",
        )
    return origin, destination, look_up(carriers, trip.carrier, "carrier", user, f"{field}.carrier")


def _or_else(values: list[float | None], default: float) -> Floats:
    return np.array([default if value is None else value for value in values], float)


def _trip_arrays(
    request: DrayageFields, roads: Roads, origin: Ints, destination: Ints, carrier: Ints
) -> Containers:
    """Work out each trip's distance, duration and departure window, with one entry for each trip
    whatever its number of containers.
    """
    trips, sites = request.trips, request.sites
    km = roads.km(origin, destination)
    if np.isnan(km).any():
        number = int(np.isnan(km).argmax())
        raise roads.missing(
            origin[number], destination[number], f"trip {trips[number].id!r} needs it"
        )
    opens = np.array([site.opens for site in sites], float)
    closes = _or_else([site.closes for site in sites], np.inf)
    deadline = _or_else([trip.deadline for trip in trips], np.inf)
    # A truck that must leave before its origin closes may have to wait for its destination.
    hours = np.maximum(km / request.speed_kmh, opens[destination] - closes[origin])
    earliest = np.maximum(opens[origin], opens[destination] - hours)
    latest = np.minimum(closes[origin], closes[destination] - hours)
    on_time = np.minimum(latest, deadline - hours)
    impossible = on_time < earliest - TOLERANCE_HOURS
    if impossible.any():
        number = int(impossible.argmax())
        arrival = earliest[number] + hours[number]
        raise _too_late(trips[number], number, sites[destination[number]], arrival)
    on_time, latest = np.maximum(on_time, earliest), np.maximum(latest, earliest)
    rates = _or_else([trip.compensation_per_km for trip in trips], request.compensation_per_km)
    return Containers(
        origin=origin,
        destination=destination,
        carrier=carrier,
        km=km,
        return_km=roads.km(destination, origin),
        hours=hours,
        earliest=earliest,
        on_time=on_time,
        latest=latest,
        earliest_as_first=np.where(np.isinf(deadline) | request.run_early, earliest, on_time),
        deadline=deadline,
        compensation=rates * km,
    )


def _too_late(trip: Trip, number: int, site: Site, arrival: float) -> RequestError:
    problem = f"Trip {trip.id!r} cannot deliver at site {site.id!r} before hour {arrival:.6g}"
    if trip.deadline is not None and trip.deadline < arrival - TOLERANCE_HOURS:
        return RequestError(
            f"{problem}, but its deadline is {trip.deadline:g}. "
            "Move the deadline, or check the opening hours and speed_kmh.",
            field=f"trips.{number}.deadline",
        )
    return RequestError(
        f"{problem}, but the site closes at {site.closes:g}. "
        "Widen the opening hours, or check speed_kmh.",
        field=f"trips.{number}",
    )
