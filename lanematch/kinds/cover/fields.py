"""Defines the request fields that say which lanes a plan is to cover, and within which limits."""

from collections.abc import Sequence
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from lanematch.freight.network import Network
from lanematch.kinds.circuity import Circuity
from lanematch.kinds.conditions import Emissions, PositiveAmount
from lanematch.request import Listed, ScopedRequest, lanes_of_companies
from lanematch_kernel.arrays import Ints


class CoverFields(ScopedRequest):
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
    order_by: Literal["lanes", "saving"] = Field(
        "lanes", description='"saving" lists first the tours that save the most km.'
    )
    circuity: Circuity = 1
    emissions: Emissions = Emissions()

    @model_validator(mode="after")
    def _companies_stand_alone(self) -> Self:
        if self.companies is not None and (self.lanes is not None or self.company is not None):
            raise ValueError("Give only one of lanes, company and companies")
        return self

    def scope(self, network: Network) -> Ints:
        """Return the numbers of the lanes to plan, each once and in the network's order, so that a
        plan does not depend on how it was asked for.
        """
        if self.companies is not None:
            return lanes_of_companies(network.table, self.companies, "companies")
        return np.unique(super().scope(network))

    def named_companies(self) -> Sequence[str]:
        return self.companies or super().named_companies()
