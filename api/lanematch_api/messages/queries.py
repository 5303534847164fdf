"""Defines the query parameters of the routes."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from lanematch.reading.dates.times import DateOrder
from lanematch.results.miles import Units
from lanematch.service.store.networks.versions import NAME_PATTERN

JOB_ID_PATTERN = "^[0-9a-f]{32}$"
PAGE_ITEMS = 1000
MOST_PAGE_ITEMS = 10_000
Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]
Offset = Annotated[int, Field(ge=0, lt=2**31, description="How many to pass over.")]
SearchText = Annotated[str, Field(max_length=2000)]


class NoQuery(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class UploadQuery(NoQuery):
    columns: str | None = Field(
        None,
        description='A JSON object from standard column to header or number: {"origin": "Von"}.',
    )
    country: str | None = Field(None, description="Where to look up place names and postcodes.")
    strict: bool = Field(False, description="Refuse the file if any row cannot be used.")
    date_order: DateOrder | None = Field(None, description="For dates such as 03/04/26.")


class RemovalQuery(NoQuery):
    load: SearchText | None = Field(None, description="Remove only the dated load with this id.")


class LanesQuery(NoQuery):
    company: SearchText | None = Field(None, description="Only this company's lanes.")
    q: SearchText | None = Field(
        None, description="Text in the id, company, origin or destination."
    )
    offset: Offset = 0
    limit: int = Field(PAGE_ITEMS, ge=1, le=50_000)
    version: int | None = Field(
        None, ge=1, lt=2**31, description="Default: the current one. `next` sets it."
    )
    edition: str | None = Field(
        None, pattern="^[0-9a-f]{32}$", description="Names the upload. Only `next` needs it."
    )


class MapQuery(LanesQuery):
    limit: int = Field(200_000, ge=1, le=200_000)


class JobsQuery(NoQuery):
    network: str | None = Field(None, pattern=NAME_PATTERN)
    kind: str | None = Field(None, pattern="^[a-z_]{1,40}$")
    status: Status | None = None
    before: str | None = Field(None, pattern=JOB_ID_PATTERN, description="Only older jobs.")
    limit: int = Field(100, ge=1, le=1000)


class ResultQuery(NoQuery):
    format: Literal["json", "csv", "xlsx", "geojson", "parquet"] = "json"
    units: Units = Field("km", description="For csv, xlsx and parquet. JSON is always in km.")
    table: Literal["stops"] | None = Field(
        None, description="For csv and parquet: the timetables, in place of the matches."
    )
    offset: Offset = 0
    limit: int | None = Field(
        None,
        ge=1,
        le=MOST_PAGE_ITEMS,
        description=f"Default: {PAGE_ITEMS} for json, and everything for the other formats.",
    )


class ReadinessQuery(NoQuery):
    to: Literal["run", "accept"] = Field(
        "run", description="`accept` asks only whether a job would be accepted."
    )
