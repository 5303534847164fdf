"""Declares the JSON of a `cover` result, for type checkers. docs/cover.md explains the fields."""

from typing import NotRequired, TypedDict

from lanematch.kinds.circuity import CircuityFit


class Tour(TypedDict):
    tour: int
    lanes: list[str]
    times: int
    legs: int
    loaded_km: float
    empty_km: float
    total_km: float
    rate: float
    equipment: str | None
    companies: list[str | None]
    lane_shares: list[float]
    empty_after_km: list[float]
    saving_km: float


class Share(TypedDict):
    company: str | None
    lanes: int
    alone: float | None
    share: float
    saving: float | None


class Unplanned(TypedDict):
    lane: str
    loads: int
    reason: str


class CoverDocument(TypedDict):
    kind: str
    complete: bool
    total_km: float
    loaded_km: float
    empty_km: float
    lower_bound_km: float
    gap: float
    time_limit_reached: bool
    planned_lanes: int
    tour_count: int
    co2_kg: float
    total_km_before: float | None
    empty_km_before: float | None
    co2_kg_before: float | None
    shares: list[Share]
    unplanned: list[Unplanned]
    circuity: NotRequired[float]  # this and the next are there if it was fitted
    circuity_fit: NotRequired[CircuityFit]
    next: str | None
    tours: list[Tour]
