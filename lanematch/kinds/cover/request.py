"""Defines the `cover` request, which asks for one plan of tours for a whole network."""

from typing import Literal, Self

from lanematch.control import Control
from lanematch.errors import RequestError
from lanematch.freight.network import Network
from lanematch.kinds.cover.fields import CoverFields
from lanematch.kinds.cover.planning import plan_network
from lanematch.kinds.cover.result import CoverResult

# Sums of this many loads over millions of lanes are still exact in float64.
MOST_LOADS = 1_000_000_000


class CoverRequest(CoverFields):
    """Asks for closed tours that cover every lane with the least total distance."""

    kind: Literal["cover"] = "cover"

    result_type = CoverResult
    companies_see = "own lanes"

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
        return plan_network(self, network, control)
