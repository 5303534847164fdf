"""The JSON of a search's or an `evaluate`'s result. docs/searches.md explains the fields."""

from typing import NotRequired, TypedDict


class Share(TypedDict):
    company: str | None
    lanes: list[str]
    alone: float
    share: float
    saving: float


class Match(TypedDict):
    lane: str
    rank: int
    lanes: list[str]
    rate: float
    loaded_km: float
    empty_km: float
    total_km: float
    cost: float
    saving: float
    co2_saved_kg: float
    saving_per_period: float
    loads: float
    stable: bool
    shares: list[Share]
    violations: NotRequired[list[str]]  # these two come from `evaluate` only
    explanations: NotRequired[list[str]]


class TariffRates(TypedDict):
    per_km: float
    empty_per_km: float
    per_truck: float


class TariffFit(TypedDict):
    lanes: int
    held_out_median_relative_error: float
    held_out_median_absolute_error: float
    held_out_mean_absolute_error: float


class MatchesDocument(TypedDict):
    kind: str
    complete: bool
    sharing: str
    tariff: TariffRates
    tariff_fit: NotRequired[TariffFit]
    ruled_out_by: NotRequired[list[str]]  # with `explain`
    next: str | None
    matches: list[Match]
