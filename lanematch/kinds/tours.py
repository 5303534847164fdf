"""Defines the `triangular` and `round_trip` requests, which search for closed tours of three lanes
and of two.
"""

from typing import ClassVar, Literal

from lanematch.freight.network import Network
from lanematch.kinds.matching.fields import TourLimits
from lanematch.kinds.matching.search import SearchRequest
from lanematch_kernel.search.query import Query


class _TourRequest(TourLimits, SearchRequest):
    lanes_a_tour: ClassVar[int]

    def query(self, network: Network, circuity: float) -> Query:
        return Query(
            mixed=False,
            size=self.lanes_a_tour,
            threshold=self.min_occupied_rate,
            **self.tour_lengths(circuity, self.max_empty_leg_km),
            **self.conditions(network, circuity),
        )

    def advice(self) -> str:
        limits = [
            f", or raise {name} (now {limit:g})"
            for name in ("max_distance_factor", "max_distance_km")
            if (limit := getattr(self, name)) is not None
        ]
        return (
            f"Lower min_occupied_rate (now {self.min_occupied_rate:g}){''.join(limits)}."
            f"{self.condition_advice()}"
        )


class TriangularRequest(_TourRequest):
    """Asks for each lane's best pairs of partner lanes, so that one truck drives all three in a
    loop.
    """

    kind: Literal["triangular"]
    lanes_a_tour = 3
    companies_see = "partners"


class RoundTripRequest(_TourRequest):
    """Asks for each lane's best return lanes, so that one truck drives both and ends where it
    began.
    """

    kind: Literal["round_trip"]
    lanes_a_tour = 2
    companies_see = "partners"
