"""Describes the API's answers for the OpenAPI document.

A test holds the real answers to these shapes.
"""

from datetime import datetime
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, create_model

from lanematch.errors.findings import Effect
from lanematch.freight.lane_columns import LANE_COLUMNS
from lanematch.freight.lanes import Geometry
from lanematch.results.miles import Units
from lanematch_api.messages.queries import Status

NEXT = Field(description="The next page's URL, from the root of the host. Null on the last page.")


class Document(BaseModel):
    model_config = ConfigDict(extra="forbid")


class OpenDocument(BaseModel):
    model_config = ConfigDict(extra="allow")


class Remedy(Document):
    """A suggested way to fix a problem in an uploaded file: an upload option to set, or an optional
    package to install.
    """

    option: str
    value: dict[str, str | int | None] | str | None
    is_example: bool = Field(description="Whether the value only shows how one is written.")


class Finding(Document):
    """One thing that the reader noticed in a file."""

    code: str
    effect: Effect
    file: str = Field(description="lanes, places or distances.")
    column: str | None = Field(description="The header of the column that it is about.")
    rows: list[int] = Field(description="The first 1,000 rows that it is about.")
    row_count: int
    parts: list[str | int] = Field(description="Its sentence. A number stands for a remedy.")
    remedies: list[Remedy]


class Problem(Document):
    """An error, as a problem document in the form of RFC 9457."""

    type: str
    title: str
    status: int
    detail: str = Field(description="The cause and the remedy.")
    field: str | None = Field(description="The part of the request at fault.")
    headers: list[str] = Field([], description="A file's headers, if its columns are at fault.")
    finding: Finding | None = Field(None, description="The cause as data, if a file is at fault.")


class NetworkEntry(Document):
    name: str
    version: int
    lanes: int = Field(description="Under a company's key, that company's.")
    geometry: Geometry
    has_matrix: bool
    updated_at: datetime


class NetworkList(Document):
    networks: list[NetworkEntry]


class SkippedRow(OpenDocument):
    row: int
    reason: str


class Doubt(OpenDocument):
    """A lane from an uploaded file whose origin or destination may have been put in the wrong
    place.
    """

    row: int
    rows: int
    lane_id: str
    end: Literal["origin", "destination"] | None
    site: str
    reason: str
    origin: list[float] | None
    destination: list[float] | None


class Suggestion(Document):
    """A header that was not read, and the standard column that it may be."""

    column: str
    header: str


class Summary(OpenDocument):
    """A network's counts of lanes, sites and companies, with a report of how its uploaded file was
    read.
    """

    rows: int
    lanes: int
    sites: int
    companies: int
    loads: float
    lanes_with_price: int | None = None
    lanes_with_distance: int | None = None
    lanes_with_dates: int | None = None
    geometry: Geometry
    has_matrix: bool
    columns: dict[str, Any]
    skipped: list[SkippedRow]
    warnings: list[Any]
    findings: list[Finding] = []
    doubts: list[Doubt] = []
    suggestions: list[Suggestion] = []
    units: Units = Field("km", description="What the file's author seems to use.")
    currency: str | None = Field(None, description="Of the prices, as stated or guessed.")


class NetworkSummary(Summary):
    name: str
    version: int
    updated_at: datetime


class _LaneEnds(Document):
    lane_id: str | None = None
    company: str | None = None
    origin: str | None = None
    destination: str | None = None
    origin_lat: float | None = None
    origin_lon: float | None = None
    destination_lat: float | None = None
    destination_lon: float | None = None
    origin_x: float | None = None
    origin_y: float | None = None
    destination_x: float | None = None
    destination_y: float | None = None


# The page offers a file's columns under these labels.
_COLUMNS: dict[str, Any] = {
    c.name: (c.form.json_type | None, Field(None, json_schema_extra={"x-label": c.label}))
    for c in LANE_COLUMNS
}
_LaneColumns: Any = create_model("_LaneColumns", __base__=_LaneEnds, **_COLUMNS)


class _Dates(Document):
    """A load's time windows, in ISO 8601.

    With no offset a time is local to its site, and a date alone is that whole day.
    """

    pickup_from: str | None = None
    pickup_until: str | None = None
    delivery_from: str | None = None
    delivery_until: str | None = None
    pickup_at: str | None = Field(
        None, description="A fixed appointment. It is listed as a window."
    )
    delivery_at: str | None = None


class DatedLoad(_Dates):
    id: str
    impossible: bool = Field(False, description="A file gave dates that no truck can keep.")


class Lane(_Dates, _LaneColumns):
    """One lane of a network.

    Its ends are in degrees, in planar kilometres, or named sites of the network's matrix.
    """

    merged_ids: list[str] = Field([], description="Other ids that find it. Ignored when sent.")
    dated_loads: list[DatedLoad] = Field(
        [], description="Listed if it has any. A lane that is sent with dates of its own has one."
    )


class LaneChanges(Document):
    lanes: list[Lane] = Field(min_length=1)


class VersionPage(Document):
    version: int
    total: int
    next: str | None = NEXT


class LanePage(VersionPage):
    lanes: list[Lane]


class LaneMap(VersionPage):
    """A page of lanes as compact columns for a map.

    Lane i runs from the site numbered `origin[i]` to `destination[i]`.
    """

    geometry: Geometry
    sites: dict[Literal["name", "lat", "lon", "x", "y"], list[str | float | None]]
    companies: list[str]
    lane_id: list[str]
    company: list[int] = Field(description="A position in `companies`, or -1.")
    origin: list[int]
    destination: list[int]


class Company(Document):
    company: str
    lanes: int
    loads: float


class CompanyList(Document):
    version: int
    companies: list[Company]


class Change(Document):
    network: str
    version: int
    lane_ids: list[str]


class ResultPage(OpenDocument):
    """One page of a result: the kind's own figures, and some of its `matches`, `pairs`,
    `opportunities` or `tours`.
    """

    kind: str
    complete: bool = True
    next: str | None = NEXT


class JobProgress(Document):
    done: int
    total: int
    detail: dict[str, Any] = Field(description="Such as the best plan so far and its bound.")


class Job(Document):
    id: str
    kind: str = Field(description="`import` for an upload.")
    status: Status
    network: str | None
    version: int | None
    company: str | None = Field(description="The company whose key submitted it.")
    request: dict[str, Any]
    request_is_cut: bool = Field(description="Whether long lists in `request` are shortened.")
    progress: JobProgress
    items: int | None = Field(description="The size of the result, once there is one.")
    retries: int = Field(description="How often a worker died on it.")
    timeout_s: float
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    expires_at: datetime | None
    error: Problem | None
    result: ResultPage | Summary | None = Field(None, description="Only with `Prefer: wait`.")


class JobList(Document):
    jobs: list[Job]
    next: str | None = NEXT


class Me(Document):
    keys_required: bool
    role: Literal["operator", "company"] | None = Field(description="Null if a key is missing.")
    company: str | None
    tile_url: str | None
    release: str


class Health(Document):
    status: Literal["ok"]
