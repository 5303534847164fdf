"""Defines the `deals` request.

Its pieces search for good matches, and its last step chooses the list.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field

from lanematch.control import Control
from lanematch.errors import RequestError
from lanematch.freight.network import Network
from lanematch.kinds.circuity import ABOUT_CIRCUITY, Circuity, road_factor
from lanematch.kinds.conditions import of_companies
from lanematch.kinds.deals.listing import lanes_in, listed, on_low_prices, quality
from lanematch.kinds.deals.period import period_of
from lanematch.kinds.deals.seeds import Seeds, find_seeds
from lanematch.kinds.matching.caveats import caveats, on_prices
from lanematch.kinds.matching.document import FORMS, Form
from lanematch.kinds.matching.fields import (
    ABOUT_BASELINE,
    Baseline,
    MatchTerms,
    MixedLimits,
    TourLimits,
)
from lanematch.kinds.matching.matches import Matches
from lanematch.kinds.matching.obstacles import ruled_out_by
from lanematch.kinds.matching.pricing import Pricing
from lanematch.kinds.matching.search import MAX_MATCHES, SearchRequest
from lanematch.kinds.matching.tariff import Tariff, fit_tariff
from lanematch.kinds.mixed import MixedRequest
from lanematch.kinds.tours import RoundTripRequest, TriangularRequest
from lanematch.request import Listed, ScopedRequest, lanes_of_companies
from lanematch_kernel.arrays import Ints
from lanematch_kernel.deals._pool import CLIENT, PART_LOAD, PARTNER
from lanematch_kernel.deals.choice import Choice, choose
from lanematch_kernel.deals.rules import Rules
from lanematch_kernel.pricing.shares import Players
from lanematch_kernel.search.query import Query

_CLIENTS_A_PIECE = 4000
_DATED_CLIENTS_A_PIECE = 500
# As a share of a truck's fare; prices that rise by less do not follow distance.
_LEAST_PER_KM = 1e-6


class DealsRequest(MixedLimits, TourLimits, MatchTerms, ScopedRequest):
    """Asks for the round trips, triangles and mixed loads that together save the most, with no load
    used twice.
    """

    kind: Literal["deals"]
    forms: Listed[Form] = Field(
        list(FORMS), min_length=1, description="Mixed loads need a fill on each of their lanes."
    )
    shortlist: int | None = Field(
        50, ge=1, le=MAX_MATCHES, description="The most deals to list; null for no limit."
    )
    time_limit_s: float = Field(
        60, gt=0, le=86_400, description="Then the best so far is listed, and complete is false."
    )
    explain: bool = Field(
        False, description="Add `ruled_out_by`: the conditions that leave lanes without a match."
    )
    baseline: Baseline = Field("fares", description=ABOUT_BASELINE)
    players: Players = Field("lanes", description="Who shares a deal's saving.")
    tariff: Tariff | Literal["fitted"] = Field(
        "fitted", description="What a truck costs. If left out: fitted if prices allow, else km."
    )
    circuity: Circuity = Field(
        "fitted", description=f"{ABOUT_CIRCUITY} If left out: fitted if distances allow, else 1."
    )

    result_type = Matches
    piece_type = Seeds
    merges = True
    companies_see = "partners"

    def scope(self, network: Network) -> Ints:
        """Return the lanes for which deals are sought, each once.

        An excluded company's lanes are among them only if the request names them.
        """
        searched = network.searched
        lanes = self.scope_in(searched)
        if self.lanes is not None:
            return searched.lanes_at(np.unique(searched.places_of(lanes)))
        if self.company is None and self.exclude_companies:
            lanes = lanes[~of_companies(self.excluded(searched), searched.column("company", lanes))]
        return lanes

    def units(self, network: Network) -> int:
        return len(self.scope(network))

    def piece_size(self, network: Network) -> int:
        return _CLIENTS_A_PIECE if self.schedule is None else _DATED_CLIENTS_A_PIECE

    def run(self, network: Network, piece: range, control: Control) -> Seeds:
        request = self._with_circuity(network, control)
        if "tariff" in self.model_fields_set:  # a tariff that cannot be fitted then fails at once
            request.pricing(network, control)
        clients = self.scope(network)[piece.start : piece.stop]
        return find_seeds(network.searched, request._queries(network, control), clients, control)

    def merge(self, network: Network, pieces: Sequence[Any], control: Control) -> Matches:
        network = network.compacted()
        request = self._with_circuity(network, control)._with_tariff(network, control)
        pricing, count = request.pricing(network, control), self.units(network)
        rules = request._rules(network, pricing)
        choice = choose(
            network.index,
            rules,
            Seeds.join(pieces).matches(),
            self.shortlist,
            self.time_limit_s,
            control.stop_flag,
            lambda bound: control.report(count, count, {"bound": bound}),
        )
        control.check()
        figures = {"kind": self.kind, "complete": choice.complete, **pricing.stated}
        result = listed(choice, pricing, figures)
        company = self.company or control.company
        if control.company is None:
            dated_lanes = network.table.in_order()
        else:
            dated_lanes = lanes_of_companies(network.table, [control.company], "company")
        result.figures |= {
            "period": period_of(network.table, dated_lanes, self.schedule),
            **quality(choice, result, company and network.searched.spelling_of(company)),
            "warnings": [
                *caveats(request, pricing, has_tours=self.forms != ["mixed"]),
                *on_prices(pricing, lanes_in(choice)),
                *on_low_prices(result),
                *self._on_fills(network, control),
                *self._on_time(choice),
            ],
        }
        if self.explain:
            clients, queries = self.scope(network), request._queries(network, control)
            causes = (ruled_out_by(network.searched, query, clients, control) for query in queries)
            result.figures["ruled_out_by"] = list(dict.fromkeys(c for own in causes for c in own))
        return result

    def advice(self) -> str:
        rate = max(self.min_occupied_rate, 1 - (self.usual_empty_share() or 0.5))
        return (
            f"A tour must be loaded for over {rate:.0%} of its km to be a deal. More lanes would "
            f"give more to choose from.{self.condition_advice()}"
        )

    def _with_circuity(self, network: Network, control: Control) -> Self:
        """Return this request, changed to use straight-line km if it states no road factor and none
        can be fitted to the lanes.
        """
        if "circuity" not in self.model_fields_set:
            try:
                road_factor(network, "fitted", control.company)
            except RequestError:
                return self.model_copy(update={"circuity": 1})
        return self

    def _with_tariff(self, network: Network, control: Control) -> Self:
        """Return this request, changed to count costs in km if it states no tariff and none can be
        fitted to the prices.
        """
        if "tariff" in self.model_fields_set:
            return self
        try:
            fit = fit_tariff(network, control.company)
        except RequestError:
            fit = None
        if fit is not None and fit.per_km > _LEAST_PER_KM * fit.per_truck:
            return self
        return self.model_copy(update={"tariff": Tariff(), "currency": None})

    def _queries(self, network: Network, control: Control) -> list[Query]:
        """Return the searches whose results become the optimiser's first candidate deals.

        There is one each for round trips, triangles, and mixed loads of two and of three lanes.
        Each ranks its matches by the km saved.
        """
        circuity = road_factor(network, self.circuity, control.company).value
        shared = {name: getattr(self, name) for name in MatchTerms.model_fields}
        tours = {name: getattr(self, name) for name in TourLimits.model_fields}
        if self.baseline == "fares":  # no tour with a lower rate saves anything
            tours["min_occupied_rate"] = max(self.min_occupied_rate, 1 - self.empty_share)
        mixed: dict[str, Any] = {"max_reduction_rate": self.max_reduction_rate, "position": "any"}
        searches: dict[Form, list[SearchRequest]] = {
            "round_trip": [RoundTripRequest.model_construct(**shared, **tours)],
            "triangular": [TriangularRequest.model_construct(**shared, **tours)],
            "mixed": [MixedRequest.model_construct(**shared, **mixed, size=n) for n in (2, 3)],
        }
        return [
            replace(search.query(network, circuity), by_km_saved=True)
            for form in self._possible_forms(network)
            for search in searches[form]
        ]

    def _possible_forms(self, network: Network) -> list[Form]:
        has_fills = network.searched.lanes_stating("fill") > 1
        return [form for form in FORMS if form in self.forms and (form != "mixed" or has_fills)]

    def _rules(self, network: Network, pricing: Pricing) -> Rules:
        searched, traits, circuity = network.searched, network.index.traits, pricing.terms.circuity
        roles = np.where(of_companies(self.excluded(searched), traits.company), 0, PARTNER)
        roles[self.scope(network)] |= CLIENT
        roles[~np.isnan(traits.fill)] |= PART_LOAD
        roles[traits.loads < self.min_loads] = 0
        company = self.company or pricing.company
        return Rules(
            pricing.terms,
            [FORMS.index(form) for form in self._possible_forms(network)],
            roles.astype(np.uint8),
            company=None if company is None else int(searched.find_companies([company])[0]),
            other_companies=self.partners == "others",
            min_occupied_rate=self.min_occupied_rate,
            max_reduction_rate=self.max_reduction_rate,
            timing=None if self.schedule is None else self.schedule.timing(searched, circuity),
            least_runs=int(np.clip(math.ceil(self.min_loads), 1, 1e9)),
            **self.tour_lengths(circuity, self.max_empty_leg_km),
        )

    def _on_fills(self, network: Network, control: Control) -> Iterator[str]:
        """Yield a warning if some lanes could not be considered for sharing a truck's space,
        because they do not say how much of a truck they fill. It is left out if the user shows no
        interest in that.
        """
        lanes = network.table.in_order() if control.company is None else self.scope(network)
        lacking = int(np.isnan(network.table.values["fill"][lanes]).sum())
        is_expected = lacking < len(lanes) or "forms" in self.model_fields_set
        if "mixed" in self.forms and lacking and is_expected:
            whose = "the network's" if control.company is None else "your"
            yield (
                f"Lanes that state no fill are in no mixed load: {lacking:,} of {whose} "
                f"{len(lanes):,}. Give them a fill to find such deals."
            )

    def _on_time(self, choice: Choice) -> Iterator[str]:
        if not choice.complete:
            yield (
                f"The time limit of {self.time_limit_s:g} s ran out, so a better list may exist. "
                "Raise time_limit_s to find it."
            )
