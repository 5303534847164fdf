"""The drayage request."""

from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, ValidationError, model_validator

from lanematch.control import Control
from lanematch.errors import RequestError
from lanematch.kinds.conditions import Amount, Circuity, Emissions
from lanematch.kinds.drayage.entries import (
    MOST_CONTAINERS,
    MOST_SITES,
    Carrier,
    Distance,
    Fuel,
    Hours,
    Site,
    Trip,
)
from lanematch.kinds.drayage.planning import plan
from lanematch.kinds.drayage.problem import Problem
from lanematch.kinds.drayage.reading import read_drayage
from lanematch.kinds.drayage.result import DrayageResult
from lanematch.network import Network
from lanematch.request import Listed, Request

# Finding a missing distance between two trips costs the square of the sites or containers. The API
# checks requests, so beyond this many it is left to the job.
_CHECKED_AT_ONCE = 100


class DrayageRequest(Request):
    """Pair carriers' container trips for the greatest saving, and assign their trucks."""

    kind: Literal["drayage"] = "drayage"
    sites: Listed[Site] = Field(min_length=1, max_length=MOST_SITES)
    distances: Listed[Distance] = Field(
        [], max_length=250_000, description="Any that is not listed comes from coordinates."
    )
    carriers: Listed[Carrier] = Field(min_length=1, max_length=1000)
    trips: Listed[Trip] = Field(min_length=1, max_length=MOST_CONTAINERS)
    speed_kmh: float = Field(50, ge=1, le=1000, description="Average speed, loaded or empty.")
    delay_cost_per_hour: Amount = Field(20, description="When a pair's second trip is late.")
    compensation_per_km: Amount = Field(
        0, description="Paid to a trip's carrier by another that runs it."
    )
    max_pair_hours: Hours | None = Field(None, description="The longest pair, waiting included.")
    run_early: bool = Field(
        False, description="Let a pair's first trip end before its deadline, not just at it."
    )
    circuity: Circuity = 1
    time_limit_s: float = Field(10, gt=0, le=3600, description="For assigning all trucks.")
    fuel: Fuel = Fuel()
    emissions: Emissions = Emissions()

    result_type = DrayageResult
    companies_see = "own lanes"
    needs_network = False

    @model_validator(mode="after")
    def _can_be_planned(self) -> Self:
        try:
            problem = Problem.of(self)
            if max(len(self.sites), len(problem.trips)) <= _CHECKED_AT_ONCE:
                problem.check_repositioning(Control().stop_flag)
        except RequestError as error:
            # Only a ValidationError can tell pydantic which field is at fault.
            path = tuple(str(error.field).split("."))
            raise ValidationError.from_exception_data(
                type(self).__name__,
                [{"type": "value_error", "loc": path, "input": {}, "ctx": {"error": str(error)}}],
            ) from None
        return self

    def run(self, network: Network, piece: range, control: Control) -> DrayageResult:
        problem = Problem.of(self)
        problem.check_repositioning(control.stop_flag)
        return plan(problem, control)

    def advice(self) -> str:
        tips = ["a lower compensation_per_km"] if self.compensation_per_km else []
        if self.max_pair_hours is not None:
            tips.append("a higher max_pair_hours")
        if not self.run_early and any(trip.deadline is not None for trip in self.trips):
            tips.append("run_early, so that a pair's first trip may end before its deadline")
        return f"Try {', or '.join(tips or ['more trips in both directions'])}."

    @classmethod
    def read_fields(cls, path: Path) -> dict[str, Any]:
        return read_drayage(path)
