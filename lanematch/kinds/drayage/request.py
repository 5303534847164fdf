"""Defines the `drayage` request, and checks that its day can be planned."""

from pathlib import Path
from typing import Any, Literal, Self

from pydantic import ValidationError, model_validator

from lanematch.control import Control
from lanematch.errors import RequestError
from lanematch.freight.network import Network
from lanematch.kinds.drayage.fields import DrayageFields
from lanematch.kinds.drayage.planning import plan
from lanematch.kinds.drayage.problem import Problem
from lanematch.kinds.drayage.reading import read_drayage
from lanematch.kinds.drayage.result import DrayageResult

# Finding a missing distance between two trips costs the square of the sites or containers. The API
# checks requests, so beyond this many it is left to the job.
_CHECKED_AT_ONCE = 100


class DrayageRequest(DrayageFields):
    """Asks which container trips to pair for the greatest saving, and which trucks run them."""

    kind: Literal["drayage"] = "drayage"

    result_type = DrayageResult
    companies_see = "own lanes"
    needs_network = False

    @model_validator(mode="after")
    def _can_be_planned(self) -> Self:
        try:
            problem = Problem.of(self)
            if _is_checked_at_once(problem):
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
        if not _is_checked_at_once(problem):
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


def _is_checked_at_once(problem: Problem) -> bool:
    return max(len(problem.request.sites), len(problem.trips)) <= _CHECKED_AT_ONCE
