"""Defines the `opportunities` request, and how it is split into pieces and merged."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Literal, Self, cast

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from lanematch.control import Control
from lanematch.freight.network import Network
from lanematch.kinds.nearness import NearnessRequest
from lanematch.kinds.opportunities.opportunity import Opportunity
from lanematch.kinds.opportunities.ranking import Measure, Ranking, Ratio
from lanematch.kinds.opportunities.result import OpportunitiesResult
from lanematch.kinds.opportunities.searching import MOST_PIECES, Finder
from lanematch.request import Listed, lanes_of_companies
from lanematch.results.base import Result
from lanematch_kernel.arrays import Ints
from lanematch_kernel.bundling._chain import MOST_CLUSTERS
from lanematch_kernel.bundling._listing import MOST_LISTED
from lanematch_kernel.bundling.atlas import atlas_of
from lanematch_kernel.bundling.rules import Rules

_MOST_LANES_LISTED = 1_000_000
_NO_LANES = np.empty(0, np.int32)


class OpportunitiesRequest(NearnessRequest):
    """Asks for the best groups of lanes, of any size, that could share trucks because they run
    together, in opposite directions or along each other's way.
    """

    kind: Literal["opportunities"] = "opportunities"
    companies: Listed[str] | None = Field(
        None, min_length=1, description="Only these companies, among themselves."
    )
    k: int | None = Field(
        10, ge=1, le=MOST_LISTED, description=f"How many to list; null for up to {MOST_LISTED}."
    )
    max_clusters: int = Field(
        3, ge=2, le=MOST_CLUSTERS, description="The most areas that one opportunity may join."
    )
    max_lanes: int = Field(
        1000, ge=2, le=5000, description="The most lanes in one opportunity; the heaviest stay."
    )
    weights: dict[Measure, Annotated[float, Field(ge=-1e12, le=1e12)]] = Field(
        {"shared_load_km": 1}, min_length=1, description="The score is this weighted sum."
    )
    min_ratios: dict[Ratio, Annotated[float, Field(ge=0, le=1)]] = Field(
        {}, description="The least that each ratio may be."
    )
    max_overlap: float = Field(
        0.5,
        ge=0,
        le=1,
        description="The most of its lanes that one may have in common with another.",
    )
    pareto: bool = Field(False, description="List only those that no other beats on `objectives`.")
    objectives: Listed[Measure] = Field(
        ["shared_km", "shared_loads", "shared_load_km", "shared_load_km_ratio"],
        min_length=1,
        max_length=4,
        description="With `pareto`: the figures or ratios, of which more is better.",
    )
    time_limit_s: float = Field(
        60, gt=0, le=86_400, description="Then the best so far is listed, and complete is false."
    )

    result_type = OpportunitiesResult
    companies_see = "partners"
    merges = True

    @model_validator(mode="after")
    def _result_is_bounded(self) -> Self:
        if (self.k or MOST_LISTED) * self.max_lanes > _MOST_LANES_LISTED:
            raise ValueError(f"k times max_lanes is over {_MOST_LANES_LISTED:,}. Lower one of them")
        return self

    def scope(self, network: Network) -> Ints:
        """Return the lanes for which groups of partners are sought, each once.

        Lanes that the request names, directly or by company, are never excluded.
        """
        if self.lanes is None and self.company is None:
            return np.flatnonzero(self.eligible(network)).astype(np.int32)
        lanes = np.unique(super().scope(network))
        return lanes[network.table.values["loads"][lanes] >= self.min_loads]

    def eligible(self, network: Network) -> NDArray[np.bool_]:
        eligible = super().eligible(network)
        if self.companies is None:
            return eligible
        group = lanes_of_companies(network.table, self.companies, "companies")
        return eligible & np.isin(np.arange(len(network)), group)

    def named_companies(self) -> Sequence[str]:
        return (*super().named_companies(), *(self.companies or ()))

    def units(self, network: Network) -> int:
        _ = network.straight_line_index, self.eligible(network)  # each may refuse the request
        return len(self.scope(network))

    def piece_size(self, network: Network) -> int:
        return max(-(-self.units(network) // MOST_PIECES), 16)

    def run(self, network: Network, piece: range, control: Control) -> OpportunitiesResult:
        nothing = OpportunitiesResult.of(True, network.table, _NO_LANES, [])
        if not piece:
            return nothing
        shortlist = self._finder(network, control).shortlist(piece)
        return replace(nothing, complete=shortlist.next_step is None, shortlist=shortlist)

    def merge(
        self, network: Network, pieces: Sequence[Result], control: Control
    ) -> OpportunitiesResult:
        found = [cast(OpportunitiesResult, piece).shortlist for piece in pieces]
        shortlists = [shortlist for shortlist in found if shortlist is not None]
        if not shortlists:
            return OpportunitiesResult.of(True, network.table, _NO_LANES, [])
        finder = self._finder(network, control)
        itineraries, complete = finder.listed(shortlists)
        complete, itineraries = (
            complete and len(itineraries) <= MOST_LISTED,
            itineraries[:MOST_LISTED],
        )
        carded = np.unique(
            np.concatenate([_NO_LANES, *(itinerary.lane for itinerary in itineraries)])
        )
        listed = [
            Opportunity.of(
                rank,
                float(finder.ranking.scores(itinerary.figures[None])[0]),
                itinerary,
                finder.atlas,
                carded,
            )
            for rank, itinerary in enumerate(itineraries, 1)
        ]
        return OpportunitiesResult.of(complete, network.table, finder.atlas.lane[carded], listed)

    def advice(self) -> str:
        return (
            "Try a larger radius_km or corridor_km, lower min_ratios, or fewer partner conditions."
        )

    def _finder(self, network: Network, control: Control) -> Finder:
        atlas = atlas_of(network.straight_line_index)
        ranking = Ranking(self.weights, self.min_ratios, self.objectives if self.pareto else ())
        rules = Rules(
            self.radius_km,
            self.corridor_km,
            self.max_lanes,
            self.eligible(network)[atlas.lane],
            others=self.partners == "others",
            as_guest=self.lanes is not None or self.company is not None,
            gains=ranking.gains(),
        )
        return Finder(
            atlas,
            rules,
            ranking,
            atlas.number[self.scope(network)],
            self.k or MOST_LISTED + 1,
            self.max_clusters,
            self.max_overlap,
            self.time_limit_s,
            control,
        )
