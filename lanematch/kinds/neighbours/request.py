"""Defines the `neighbours` request, and runs its search in batches of lanes."""

from concurrent.futures import ThreadPoolExecutor
from typing import Literal

import numpy as np
from pydantic import Field

from lanematch.control import Control
from lanematch.freight.network import Network
from lanematch.kinds.nearness import NearnessRequest
from lanematch.kinds.neighbours.result import NeighboursResult
from lanematch_kernel.arrays import Ints
from lanematch_kernel.bundling._neighbours import Neighbours

_LANES_AT_ONCE = 8192


class NeighboursRequest(NearnessRequest):
    """Asks for every lane that runs beside a given lane, runs the opposite way, or lies along its
    route.
    """

    kind: Literal["neighbours"] = "neighbours"
    relation: Literal["bundle", "backhaul", "en_route"] = Field(
        "bundle", description="Same ends, opposite ends, or both ends along the lane."
    )
    max_pairs: int = Field(
        10_000_000, ge=1, le=30_000_000, description="Past this many, complete is false."
    )

    result_type = NeighboursResult
    companies_see = "partners"

    def units(self, network: Network) -> int:
        _ = network.straight_line_index  # refuses a network without coordinates
        return len(self.scope(network))

    def run(self, network: Network, piece: range, control: Control) -> NeighboursResult:
        lanes = self.scope(network)[piece.start : piece.stop]
        asking = lanes[network.table.values["loads"][lanes] >= self.min_loads]
        search = Neighbours(
            network.straight_line_index,
            self.relation,
            self.corridor_km if self.relation == "en_route" else self.radius_km,
            self.eligible(network),
            self.partners == "others",
        )
        room = self.max_pairs + 1  # one more shows that the limit cut the list
        found = [(np.empty(0, np.int32), np.empty(0, np.int32))]

        def find(some: Ints) -> tuple[Ints, Ints]:
            return search.pairs(some, room, control.stop_flag)

        with ThreadPoolExecutor(control.threads) as threads:
            for start in range(0, len(asking), _LANES_AT_ONCE):
                batch = asking[start : start + _LANES_AT_ONCE]
                shares = np.array_split(batch, min(control.threads, len(batch)))
                for lane, partner in (threads.map if len(shares) > 1 else map)(find, shares):
                    found.append((lane, partner))
                room = self.max_pairs + 1 - sum(len(lane) for lane, _ in found)
                control.check()
                control.report(start, len(lanes))
                if room <= 0:
                    break
        control.report(len(lanes), len(lanes))
        lane, partner = (
            np.concatenate(column)[: self.max_pairs] for column in zip(*found, strict=True)
        )
        return NeighboursResult.of(self.relation, room > 0, network.table, lane, partner)

    def advice(self) -> str:
        wider = "corridor_km" if self.relation == "en_route" else "radius_km"
        return f"Try a larger {wider}, or fewer partner conditions."
