"""Declares the JSON of a result that lists matches, for type checkers. docs/searches.md and
docs/deals.md explain the fields.
"""

from typing import Any, Literal, NotRequired, TypedDict, get_args

from lanematch.kinds.circuity import CircuityFit

Form = Literal["round_trip", "triangular", "mixed"]
FORMS: tuple[Form, ...] = get_args(Form)  # in the order of the kernel's numbers
EMPTY_RETURN = (
    "These savings assume that each lane's truck now returns empty, at your cost. A one-way fare "
    'already pays for that. If you buy fares, they are overstated: set baseline to "fares".'
)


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
    form: NotRequired[Form]  # from `deals` only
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
    saving_ratio: NotRequired[float]  # these three come from `deals` only
    km_saved: NotRequired[float]
    co2_saved_kg: NotRequired[float]


PART_FIELDS = tuple(CompanyPart.__annotations__)
SHORTLIST_PART_FIELDS = PART_FIELDS[:5]

Period = TypedDict("Period", {"from": str, "until": str, "days": int})


class MatchesDocument(TypedDict):
    kind: str
    complete: bool
    rank_by: NotRequired[str]  # not from `evaluate`
    sharing: str
    players: str
    saving_unit: str
    baseline: str
    empty_share: NotRequired[float]  # against fares
    tariff: TariffRates
    tariff_fit: NotRequired[TariffFit]
    circuity: NotRequired[float]  # these two: if it was fitted
    circuity_fit: NotRequired[CircuityFit]
    schedule: NotRequired[dict[str, Any]]
    warnings: list[str]
    saving_per_period: NotRequired[float]  # these two: with `shortlist`, and from `deals`
    shares: NotRequired[list[CompanyPart]]
    alone: NotRequired[float]  # from here to `period`: from `deals` only
    cost: NotRequired[float]
    saving_ratio: NotRequired[float]
    km_saved: NotRequired[float]
    co2_saved_kg: NotRequired[float]
    chosen_for: NotRequired[str | None]
    bound: NotRequired[float]
    bound_covers: NotRequired[Literal["all deals", "candidates"]]
    gap: NotRequired[float]
    period: NotRequired[Period | None]
    ruled_out_by: NotRequired[list[str]]  # with `explain`
    next: str | None
    matches: list[Match]
