"""Defines the `mixed` request, which searches for lanes whose loads can share one truck."""

from typing import Literal

from pydantic import Field

from lanematch.freight.network import Network
from lanematch.kinds.matching.fields import MixedLimits
from lanematch.kinds.matching.search import SearchRequest
from lanematch_kernel.search.query import Query


class MixedRequest(MixedLimits, SearchRequest):
    """Asks for lanes that can fill one truck together, loaded in turn and unloaded in reverse."""

    kind: Literal["mixed"]
    size: Literal[2, 3] = Field(3, description="Lanes in a load.")
    position: Literal["first", "any"] = Field("first", description="When the client is loaded.")

    companies_see = "partners"

    def query(self, network: Network, circuity: float) -> Query:
        return Query(
            mixed=True,
            size=self.size,
            threshold=self.max_reduction_rate,
            any_position=self.position == "any",
            **self.conditions(network, circuity),
        )

    def advice(self) -> str:
        position = ', or set position to "any"' if self.position == "first" else ""
        return (
            f"Raise max_reduction_rate (now {self.max_reduction_rate:g}){position}."
            f"{self.condition_advice()}"
        )
