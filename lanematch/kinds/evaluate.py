"""Prices a combination that the user names, and says which limits or conditions it breaks."""

from collections.abc import Iterator, Sequence
from typing import Literal

import numpy as np
from pydantic import Field

from lanematch.control import Control
from lanematch.errors import RequestError
from lanematch.freight.network import Network
from lanematch.kinds.matching.batches import timetabled
from lanematch.kinds.matching.caveats import caveats, on_fills, on_prices
from lanematch.kinds.matching.fields import MatchTerms, MixedLimits, TourLimits
from lanematch.kinds.matching.matches import Matches
from lanematch.kinds.matching.misses import nearest_miss
from lanematch.request import Listed, Request, find_lanes
from lanematch_kernel.arrays import Ints
from lanematch_kernel.index.equipment import agree
from lanematch_kernel.pricing.shares import Prices
from lanematch_kernel.search.query import FULL_TRUCK, KM_TOLERANCE

_Violations = Iterator[tuple[str, str]]


class EvaluateRequest(MixedLimits, TourLimits, MatchTerms, Request):
    """Asks for the cost and shares of lanes that the caller chooses, as one tour or as one mixed
    load. Limits on length are measured against the first lane.
    """

    kind: Literal["evaluate"]
    form: Literal["tour", "mixed"] = Field("tour", description="How one truck runs the lanes.")
    lanes: Listed[str] = Field(
        min_length=2, max_length=3, description="Lane ids in the order of driving or loading."
    )

    result_type = Matches
    companies_see = "own lanes"

    def units(self, network: Network) -> int:
        if len(set(find_lanes(network.searched, self.lanes).tolist())) < len(self.lanes):
            raise RequestError("lanes names one lane twice. Name each once.", field="lanes")
        return 1

    def is_quick(self) -> bool:
        return True

    def named_lanes(self) -> Sequence[str]:
        return self.lanes

    def run(self, network: Network, piece: range, control: Control) -> Matches:
        lanes, mixed = find_lanes(network.searched, self.lanes), self.form == "mixed"
        pricing = self.pricing(network, control)
        prices, circuity = pricing.prices(mixed, lanes[:1], lanes[None]), pricing.terms.circuity
        if not np.isfinite(prices.cost[0]):
            raise RequestError(
                f"The distance matrix has no road for one leg of {', '.join(self.lanes)} in this "
                "order, so it has no price. Add the distance, or change the order.",
                field="lanes",
            )
        if mixed:
            limits = self._mixed_limits(network, lanes, prices)
        else:
            limits = self._tour_limits(network, lanes, prices, circuity)
        searched, runs, missed = network.searched, None, {}
        if self.schedule is not None:
            timing = self.schedule.timing(searched, circuity)
            control.on_begin()
            runs = timetabled(searched, timing, mixed, lanes[None], prices, control)
            if not prices.loads[0]:
                missed["schedule"] = nearest_miss(searched, timing, mixed, lanes, control)
        broken = dict([*limits, *self._conditions(network, lanes, prices.loads[0])]) | missed
        source, client, shown = network.searched.shown(lanes[:1], lanes[None])
        warnings = [
            *caveats(self, pricing, has_tours=not mixed),
            *on_prices(pricing, lanes),
            *(on_fills(pricing, lanes) if mixed else ()),
        ]
        return Matches(
            {"kind": self.kind, "complete": True, **pricing.stated, "warnings": warnings},
            network.searched.geometry,
            mixed,
            remarks={"violations": list(broken), "explanations": list(broken.values())},
            source=source,
            client=client,
            rank=np.ones(1, np.int32),
            lanes=shown,
            prices=prices,
            runs=runs,
        )

    def _tour_limits(
        self, network: Network, lanes: Ints, prices: Prices, circuity: float
    ) -> _Violations:
        view = network.searched.view
        client_km = circuity * float(view.lengths_km(lanes)[0])
        empty_leg_km = circuity * view.empty_km(lanes, np.roll(lanes, -1)).max()
        total_km = prices.loaded_km[0] + prices.empty_km[0]
        if prices.rate[0] < self.min_occupied_rate:
            yield (
                "min_occupied_rate",
                f"The occupied rate is {prices.rate[0]:.4f}, below {self.min_occupied_rate:g}.",
            )
        factor = self.max_distance_factor
        for name, what, km, limit_km in [
            ("max_distance_factor", "tour", total_km, factor and factor * client_km),
            ("max_distance_km", "tour", total_km, self.max_distance_km),
            ("max_empty_leg_km", "longest empty leg", empty_leg_km, self.max_empty_leg_km),
        ]:
            if limit_km is not None and km > limit_km + circuity * KM_TOLERANCE:
                yield name, f"The {what} is {km:,.1f} km, above the {limit_km:,.1f} km of {name}."

    def _mixed_limits(self, network: Network, lanes: Ints, prices: Prices) -> _Violations:
        if prices.rate[0] > self.max_reduction_rate:
            yield (
                "max_reduction_rate",
                f"The reduction rate is {prices.rate[0]:.4f}, above {self.max_reduction_rate:g}.",
            )
        if (fill := np.nansum(network.searched.column("fill", lanes))) > FULL_TRUCK:
            yield "fill", f"The loads fill {fill:g} trucks."

    def _conditions(self, network: Network, lanes: Ints, loads: float) -> _Violations:
        searched = network.searched
        company = searched.column("company", lanes)
        companies = list(filter(None, searched.names("company", company)))
        if self.partners == "others" and len(set(companies)) < len(companies):
            yield "partners", f"{max(companies, key=companies.count)} has more than one lane."
        partners = company[1:][company[1:] >= 0]
        if barred := searched.names("company", partners[self.excluded(searched)[partners]]):
            yield "exclude_companies", f"Excluded: {', '.join(sorted(set(filter(None, barred))))}."
        equipment = set(
            filter(None, searched.names("equipment", searched.column("equipment", lanes)))
        )
        if len(equipment) > 1 and not agree(searched.equipment(lanes)):
            yield (
                "equipment",
                f"The lanes need different equipment: {', '.join(sorted(equipment))}.",
            )
        days = searched.column("weekdays", lanes)
        if self.schedule is None and days.any() and not np.bitwise_and.reduce(days[days > 0]):
            yield "weekdays", "The lanes have no weekday in common."
        if loads < self.min_loads:
            yield "min_loads", f"Only {loads:g} loads can run together, below {self.min_loads:g}."
