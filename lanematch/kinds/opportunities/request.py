"""The `opportunities` request."""

from typing import Annotated, Literal

from pydantic import Field

from lanematch.control import Control
from lanematch.kinds.neighbours.nearness import NearnessRequest
from lanematch.network import Network
from lanematch.result import DocumentResult, Result

Weight = Annotated[float, Field(ge=-1e12, le=1e12)]
Ratio = Annotated[float, Field(ge=0, le=1)]


class OpportunitiesRequest(NearnessRequest):
    kind: Literal["opportunities"] = "opportunities"
    max_clusters: int = Field(3, ge=2, le=6)

    result_type = DocumentResult
    merges = True

    def run(self, network: Network, piece: range, control: Control) -> Result:
        raise NotImplementedError
