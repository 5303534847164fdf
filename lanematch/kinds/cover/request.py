"""What a plan is asked with."""

from collections.abc import Sequence
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from lanematch.control import Control
from lanematch.errors import RequestError
from lanematch.kinds.conditions import Circuity, Emissions, PositiveAmount
from lanematch.kinds.cover.result import CoverResult
from lanematch.network import Network
from lanematch.request import Listed, ScopedRequest, lanes_of_companies
from lanematch_kernel.arrays import Ints

# Sums of this many loads over millions of lanes are still exact in float64.
MOST_LOADS = 1_000_000_000


class CoverRequest(ScopedRequest):
    """Put every lane on a closed tour, with the least total distance."""

    kind: Literal["cover"] = "cover"
    companies: Listed[str] | None = Field(
        None, min_length=1, description="Plan only the lanes of these companies."
    )
    max_legs: int | None = Field(
        5, ge=2, le=1_000_000, description="Loaded and empty legs in a tour; null for no limit."
    )
    max_empty_legs: int | None = Field(
        None, ge=1, le=1_000_000, description="Empty legs in a tour."
    )
    max_tour_km: PositiveAmount | None = Field(None, description="The length of a tour.")
    method: Literal["best", "greedy"] = Field(
        "best", description='"greedy" keeps taking the tour with the highest loaded share.'
    )
    use_loads: bool = Field(False, description="Cover each lane as often as it has loads.")
    time_limit_s: float = Field(
        60, gt=0, le=86_400, description="The best plan so far is returned by then."
    )
    circuity: Circuity = 1
    emissions: Emissions = Emissions()

    result_type = CoverResult
    companies_see = "own lanes"

    @model_validator(mode="after")
    def _companies_stand_alone(self) -> Self:
        if self.companies is not None and (self.lanes is not None or self.company is not None):
            raise ValueError("Give only one of lanes, company and companies")
        return self

    def scope(self, network: Network) -> Ints:
        """Each lane once, in the network's order: a plan does not depend on how it was asked."""
        if self.companies is not None:
            return lanes_of_companies(network, self.companies, "companies")
        return np.unique(super().scope(network))

    def named_companies(self) -> Sequence[str]:
        return self.companies or super().named_companies()

    def for_company(self, company: str) -> Self:
        return super().for_company(company).model_copy(update={"companies": None})

    def units(self, network: Network) -> int:
        lanes = self.scope(network)
        if (
            self.use_loads
            and (busy := lanes[network.table.values["loads"][lanes] > MOST_LOADS]).size
        ):
            [lane] = network.table.ids.strings(busy[:1])
            raise RequestError(
                f"Lane {lane!r} has more than {MOST_LOADS:,} loads. "
                "Count loads over a shorter period, or leave out use_loads.",
                field="use_loads",
            )
        return 1

    def advice(self) -> str:
        return "No lane fits a tour. See unplanned for the reasons, and loosen the limits."

    def run(self, network: Network, piece: range, control: Control) -> CoverResult:
        from lanematch.kinds.cover.planning import plan_network  # it imports this module

        return plan_network(self, network, control)
