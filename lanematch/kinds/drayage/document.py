"""Declares the JSON of a `drayage` result for type checkers. docs/drayage.md explains it."""

from typing import Literal, TypedDict

TimedLeg = TypedDict(
    "TimedLeg",
    {
        "from": str,
        "to": str,
        "trip": str | None,
        "loaded": bool,
        "km": float,
        "start": float,
        "end": float,
    },
)


class ListedHaul(TypedDict):
    type: Literal["balanced", "pair", "single"]
    trips: list[str]
    owners: list[str]
    carrier: str
    truck: str | None
    start: float
    end: float
    km: float
    empty_km: float
    cost: float
    delay_hours: float
    delay_cost: float
    compensation: float
    saving: float
    legs: list[TimedLeg]


class UnassignedHaul(ListedHaul):
    reason: str


class TruckDay(TypedDict):
    carrier: str
    truck: str
    hours: float
    hours_used: float
    km: float
    cost: float
    jobs: list[ListedHaul]


class TruckFigures(TypedDict):
    assignment_cost: float | None
    gap: float | None
    optimal: bool | None


class CarrierAccount(TruckFigures):
    carrier: str
    trips_owned: int
    trips_run: int
    pairs_run: int
    cost_before: float
    cost_after: float
    compensation_paid: float
    compensation_received: float
    saving: float
    worse_off: bool


class DrayageDocument(TruckFigures):
    kind: str
    complete: bool
    pairing_saving: float
    balanced_saving: float
    cost_before: float
    cost_after: float
    loaded_km: float
    empty_before_km: float
    empty_after_km: float
    fuel_before_l: float
    fuel_after_l: float
    co2_before_kg: float
    co2_after_kg: float
    carriers: list[CarrierAccount]
    balanced: list[ListedHaul]
    singles: list[ListedHaul]
    assignments: list[TruckDay]
    unassigned: list[UnassignedHaul]
    next: str | None
    pairs: list[ListedHaul]
