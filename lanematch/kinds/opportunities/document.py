"""Declares the JSON of an `opportunities` result, for type checkers. docs/opportunities.md explains
the fields.
"""

from typing import Literal, NotRequired, TypedDict


class Stop(TypedDict):
    lane: str
    action: Literal["collect", "drop"]
    site: str | None
    lat: NotRequired[float]
    lon: NotRequired[float]
    x: NotRequired[float]  # these two on a plane
    y: NotRequired[float]
    km: float


class Path(TypedDict):
    after: int | None
    aboard: list[str]
    stops: list[Stop]


class Share(TypedDict):
    company: str | None
    lanes: list[str]
    shared_load_km: float


class ListedOpportunity(TypedDict):
    rank: int
    score: float
    clusters: int
    total_km: float
    shared_km: float
    total_loads: float
    shared_loads: float
    total_load_km: float
    shared_load_km: float
    shared_km_ratio: float
    shared_loads_ratio: float
    shared_load_km_ratio: float
    lanes: list[str]
    shares: list[Share]
    paths: list[Path]


class OpportunitiesDocument(TypedDict):
    kind: str
    complete: bool
    next: str | None
    opportunities: list[ListedOpportunity]
