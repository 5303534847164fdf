"""Turns the solver's plan into the user's result: tours of lanes, totals, shares and what was left
out.
"""

from itertools import chain
from typing import Any

import numpy as np

from lanematch.freight.equipment import narrowest
from lanematch.freight.network import Network
from lanematch.kinds.cover.alone import OwnPlan
from lanematch.kinds.cover.fields import CoverFields
from lanematch.kinds.cover.lanes import Demand
from lanematch.kinds.cover.result import CoverResult
from lanematch_kernel.arrays import Floats, Ints
from lanematch_kernel.cover.links import Counts, Plan
from lanematch_kernel.cover.solve import Cover


def gap(total_km: float, bound_km: float) -> float:
    """Return how far a plan's km lie above its lower bound, as a share of that bound."""
    return total_km / bound_km - 1 if bound_km else float(total_km > 0)


class Account:
    """Works out the figures of a finished plan.

    `tours` name lanes by their rows in `demand`, and `planned` says how often each lane is driven.
    """

    def __init__(
        self,
        request: CoverFields,
        network: Network,
        demand: Demand,
        cover: Cover,
        tours: Plan,
        planned: Counts,
    ) -> None:
        self._request, self._table, self._demand = request, network.table, demand
        self._hopeless, self._planned = cover.hopeless[demand.link], planned
        self._ids = self._table.ids.strings(demand.lanes)
        self._tours = sorted(tours.items())
        self._length_km = demand.circuity * demand.links.length_km[demand.link]
        self._prices = self._length_km + demand.circuity * cover.prices[demand.link]

        pairs = [(t, (*t[1:], t[0])) for t, _ in self._tours]
        self._rows, following = (
            np.fromiter(chain.from_iterable(pair[side] for pair in pairs), np.int32)
            for side in (0, 1)
        )
        index = network.index
        self._empty_after_km = demand.circuity * index.distances.between(
            index.destination[demand.lanes[self._rows]], index.origin[demand.lanes[following]]
        )
        self._back_km = demand.circuity * index.distances.between(
            index.destination[demand.lanes], index.origin[demand.lanes]
        )
        times = np.repeat([n for _, n in self._tours], [len(t) for t, _ in self._tours])
        self._loaded_km = float(self._length_km @ planned)
        self._empty_km = float(self._empty_after_km @ times)
        self._total_km = self._loaded_km + self._empty_km

    def result(
        self, groups: dict[int, Ints], alone: dict[int, OwnPlan], cut_short: bool
    ) -> CoverResult:
        bound_km = max(float(self._prices @ self._planned), self._loaded_km)
        if bound_km >= self._total_km * (1 - 1e-9):  # the rest is rounding
            bound_km = self._total_km
        lane_shares = self._lane_shares()
        shares = [self._share(c, groups[c], alone[c], lane_shares) for c in groups]
        before = None
        if all(share["alone"] is not None for share in shares):
            before = self._demand.circuity * sum(own.empty_km or 0 for own in alone.values())
        figures = {
            "kind": "cover",
            "complete": True,
            "total_km": self._total_km,
            "loaded_km": self._loaded_km,
            "empty_km": self._empty_km,
            "lower_bound_km": bound_km,
            "gap": gap(self._total_km, bound_km),
            "time_limit_reached": cut_short,
            "planned_lanes": int(np.count_nonzero(self._planned)),
            "tour_count": len(self._tours),
            "co2_kg": self._co2_kg(self._empty_km),
            "total_km_before": None if before is None else self._loaded_km + before,
            "empty_km_before": before,
            "co2_kg_before": None if before is None else self._co2_kg(before),
            "shares": sorted(shares, key=lambda s: (s["company"] is None, s["company"])),
            "unplanned": self._unplanned(),
        }
        points = self._table.coordinates(self._demand.lanes)
        ends = dict(zip(self._ids, np.where(np.isnan(points), None, points).tolist(), strict=True))  # type: ignore[call-overload]
        return CoverResult(
            figures, self._entries(lane_shares), self._table.geometry, {"ends": ends}
        )

    def _lane_shares(self) -> Floats:
        """Split the plan's total km among its loads, and return what one load of each lane pays.

        A lane whose price is negative, as can happen on a matrix, pays 0.
        """
        for weights in (self._prices.clip(0), self._length_km, np.ones(len(self._planned))):
            if (total := weights @ self._planned) > 0:
                return np.asarray(weights * (self._total_km / total))
        return np.zeros(len(self._planned))

    def _share(self, company: int, rows: Ints, own: OwnPlan, shares: Floats) -> dict[str, Any]:
        share, alone = float(shares[rows] @ self._planned[rows]), None
        if own.empty_km is not None:
            loaded_km = float(self._length_km[rows] @ self._planned[rows])
            alone = loaded_km + self._demand.circuity * own.empty_km
        return {
            "company": self._table.companies.optional([company])[0],
            "lanes": len(rows),
            "alone": alone,
            "share": share,
            "saving": None if alone is None else alone - share,
        }

    def _co2_kg(self, empty_km: float) -> float:
        rates = self._request.emissions
        return (self._loaded_km * rates.loaded_g_per_km + empty_km * rates.empty_g_per_km) / 1000

    def _entries(self, lane_shares: Floats) -> list[dict[str, Any]]:
        table, lanes = self._table, self._demand.lanes
        companies = table.companies.optional(table.company[lanes])
        equipment = table.names["equipment"].optional(table.values["equipment"][lanes])
        length, shares = self._length_km.tolist(), lane_shares.tolist()
        # As for matches: with no road back, a lone truck returns the way that it came.
        back = np.where(np.isinf(self._back_km), self._length_km, self._back_km).tolist()
        empty_after = iter(self._empty_after_km.tolist())
        entries: list[dict[str, Any]] = []
        for number, (tour, times) in enumerate(self._tours, 1):
            empties = [next(empty_after) for _ in tour]
            loaded, empty = sum(length[row] for row in tour), sum(empties)
            entries.append(
                {
                    "tour": number,
                    "lanes": [self._ids[row] for row in tour],
                    "times": times,
                    "legs": 2 * len(tour) - empties.count(0),
                    "loaded_km": loaded,
                    "empty_km": empty,
                    "total_km": loaded + empty,
                    "rate": loaded / (loaded + empty) if empty else 1.0,
                    "equipment": narrowest(equipment[row] for row in tour),
                    "companies": [companies[row] for row in tour],
                    "lane_shares": [shares[row] for row in tour],
                    "empty_after_km": empties,
                    "saving_km": times * (sum(back[row] for row in tour) - empty),
                }
            )
        if self._request.order_by == "saving":
            entries.sort(key=lambda entry: -entry["saving_km"])
            entries = [entry | {"tour": number} for number, entry in enumerate(entries, 1)]
        return entries

    def _unplanned(self) -> list[dict[str, Any]]:
        left = self._demand.loads - self._planned
        return [
            {"lane": self._ids[row], "loads": int(left[row]), "reason": self._reason(row)}
            for row in np.flatnonzero(left).tolist()
        ]

    def _reason(self, row: int) -> str:
        back_km = self._back_km[row]
        cause = "The matrix has no road back from its destination"
        if back_km < np.inf:
            cause = (
                f"Out and back is {self._length_km[row] + back_km:,.1f} km, "
                f"over max_tour_km of {self._request.max_tour_km:,.10g}"
            )
        if self._hopeless[row]:
            return f"{cause}, and no tour within the limits can hold it."
        return f"{cause}, and no tour was found for it with the lanes that other tours leave."
