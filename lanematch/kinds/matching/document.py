"""The JSON of a search's or an `evaluate`'s result. docs/searches.md explains the fields."""

from typing import Any, Literal, NotRequired, TypedDict

from lanematch.kinds.circuity import CircuityFit


class Share(TypedDict):
    company: str | None
    lanes: list[str]
    alone: float
    share: float
    saving: float


class Stop(TypedDict):
    type: Literal["pickup", "delivery", "return", "break", "rest"]
    load: str | None
    lane: str | None
    site: str | None
    km: float
    arrive: str
    start: str
    end: str
    window_from: str | None
    window_until: str | None
    wait_h: float


class Run(TypedDict):
    loads: list[str]
    stops: list[Stop]


class Match(TypedDict):
    lane: str
    rank: int
    lanes: list[str]
    origins: list[str]
    destinations: list[str]
    rows: list[int | None]
    rate: float
    loaded_km: float
    empty_km: float
    total_km: float
    cost: float
    saving: float
    co2_saved_kg: float
    saving_per_period: float
    km_saved: float
    loads: float
    stable: bool
    shares: list[Share]
    runs: NotRequired[list[Run]]  # with `schedule`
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


class CompanyPart(TypedDict):
    company: str | None
    deals: int
    alone: float
    share: float
    saving: float


PART_FIELDS = tuple(CompanyPart.__annotations__)


class MatchesDocument(TypedDict):
    kind: str
    complete: bool
    rank_by: NotRequired[str]  # not from `evaluate`
    sharing: str
    players: str
    saving_unit: str
    tariff: TariffRates
    tariff_fit: NotRequired[TariffFit]
    circuity: NotRequired[float]  # these two: if it was fitted
    circuity_fit: NotRequired[CircuityFit]
    schedule: NotRequired[dict[str, Any]]
    saving_per_period: NotRequired[float]  # these two: with `shortlist`
    shares: NotRequired[list[CompanyPart]]
    ruled_out_by: NotRequired[list[str]]  # with `explain`
    next: str | None
    matches: list[Match]
