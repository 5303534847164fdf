"""Defines the base request of the searches for tours and mixed loads, and the steps by which it is
run.
"""

from abc import abstractmethod
from collections.abc import Hashable, Sequence
from dataclasses import replace
from itertools import accumulate, pairwise
from typing import Any, Literal, NamedTuple, Self, cast

import numpy as np
from pydantic import Field

from lanematch.control import Control
from lanematch.freight.network import Network
from lanematch.kinds.matching.batches import (
    QUICK_MATCHES,
    Found,
    clients_a_batch,
    find,
    timetabled,
)
from lanematch.kinds.matching.caveats import caveats, on_fills, on_prices
from lanematch.kinds.matching.fields import MatchTerms
from lanematch.kinds.matching.matches import Matches
from lanematch.kinds.matching.obstacles import ruled_out_by
from lanematch.kinds.matching.pricing import Pricing
from lanematch.kinds.matching.shortlist import Depth, Offers, find_offers, picked
from lanematch.kinds.matching.timetables import Timetables
from lanematch.kinds.matching.totals import totals
from lanematch.request import ScopedRequest, find_lanes
from lanematch_kernel.arrays import Ints
from lanematch_kernel.search.query import Query

# With k null, a result ends after this many matches and `complete` is false.
MAX_MATCHES = 1_000_000
_SAMPLED_CLIENTS = 5000


class _Plan(NamedTuple):
    """All that is needed to run one search: its network, its kernel query and its pricing."""

    network: Network
    control: Control
    query: Query
    pricing: Pricing


class SearchRequest(MatchTerms, ScopedRequest):
    k: int | None = Field(
        10, ge=1, le=MAX_MATCHES, description="Matches for each lane; null for all of them."
    )
    distinct_partners: bool = Field(
        False, description="Going down the ranking, skip a match that reuses a partner lane."
    )
    rank_by: Literal["rate", "km_saved"] = Field(
        "rate", description='"km_saved" ranks by the km that the client saves in a period.'
    )
    shortlist: int | None = Field(
        None,
        ge=1,
        le=MAX_MATCHES,
        description="List only so many deals: those that save the most, with no load used twice.",
    )
    explain: bool = Field(
        False, description="Add `ruled_out_by`: the conditions that leave lanes without a match."
    )

    result_type = Matches
    piece_type = Offers

    @property
    def merges(self) -> bool:  # type: ignore[override]
        return self.shortlist is not None

    @abstractmethod
    def query(self, network: Network, circuity: float) -> Query: ...

    def conditions(self, network: Network, circuity: float) -> dict[str, Any]:
        """Return the partner conditions, ranking and schedule of this search, as keywords for the
        kernel's Query.
        """
        return {
            "excluded": self.excluded(network.searched),
            "other_companies": self.partners == "others",
            "distinct_partners": self.distinct_partners,
            "min_loads": self.min_loads,
            "by_km_saved": self.rank_by == "km_saved",
            "empty_share": self.usual_empty_share(),
            "timing": self.schedule and self.schedule.timing(network.searched, circuity),
        }

    def scope(self, network: Network) -> Ints:
        return self.scope_in(network.searched)

    def units(self, network: Network) -> int:
        # `run` refuses an unknown lane, and looking twice would slow down a search for one.
        return len(self.scope(network) if self.lanes is None else self.lanes)

    def piece_size(self, network: Network) -> int | None:
        if self.shortlist is not None:
            return clients_a_batch(Depth.of(self.k, self.units(network)).k)
        # With k null the job is one piece, so the library and the service stop at the same match.
        return None if self.k is None else clients_a_batch(self.k)

    def is_quick(self) -> bool:
        return bool(self.lanes and self.k and len(self.lanes) * max(self.k, 10) <= QUICK_MATCHES)

    def weight(self) -> int:
        return len(self.named_lanes()) * max(self.k or 0, 10) // 10

    def most_items(self, lanes_in_scope: int) -> int:
        return lanes_in_scope * (self.k or 0)

    def ruled_out_by(self, network: Network, clients: Ints, control: Control) -> list[str]:
        return ruled_out_by(network.searched, self._plan(network, control).query, clients, control)

    def saves_only_within_companies(self, network: Network, control: Control) -> bool:
        """True if the search found no savings only because each good match lies within one company,
        which could plan it alone. It is judged from a sample of the lanes.
        """
        if self.players == "lanes" or self.baseline == "fares":
            return False
        plan, scope = self._plan(network, control), self.scope(network)
        sample = np.ascontiguousarray(scope[:: 1 + len(scope) // _SAMPLED_CLIENTS])
        pricing = plan.pricing._replace(terms=replace(plan.pricing.terms, players="lanes"))
        quiet, depth = Control(stop_flag=control.stop_flag), Depth.of(1, len(sample))
        return len(find_offers(plan.query, pricing, sample, depth, quiet).saving) > 0

    def run(self, network: Network, piece: range, control: Control) -> Matches | Offers:
        plan, scope = self._plan(network, control), self.scope(network)
        clients = scope[piece.start : piece.stop]
        if self.shortlist is None:
            # A job's overall figures come from its first piece, so only that one explains.
            return self._result(plan, self._find(plan, clients), explains=not piece.start)
        control.on_begin()
        return find_offers(plan.query, plan.pricing, clients, Depth.of(self.k, len(scope)), control)

    def merge(self, network: Network, pieces: Sequence[Any], control: Control) -> Matches:
        if self.shortlist is None:
            return cast(Matches, super().merge(network, pieces, control))
        plan, searched, offers = self._plan(network, control), network.searched, Offers.join(pieces)
        client, lanes, loads, runs = picked(searched, plan.query, offers, self.shortlist, control)
        prices = plan.pricing.prices(plan.query.mixed, client, lanes)
        prices.set_loads(loads)
        rank = np.arange(1, len(lanes) + 1, dtype=np.int32)
        found = Found(client, rank, lanes, prices, rank[:0], offers.complete)
        result = self._result(plan, found, runs)
        result.figures |= totals(searched, lanes, prices)
        if self.explain and not len(lanes) and self.saves_only_within_companies(network, control):
            result.figures["ruled_out_by"] = ["players"]
        return result

    def group_key(self) -> Hashable | None:
        if self.lanes is None or self.k is None or self.explain or self.shortlist:
            return None
        fields = (value for name, value in vars(self).items() if name != "lanes")
        return type(self), *(tuple(value) if type(value) is list else value for value in fields)

    def solve_together(
        self, requests: Sequence[Self], network: Network, control: Control
    ) -> Sequence[Matches]:
        ids = [lane for one in requests for lane in one.named_lanes()]
        plan = self._plan(network, control)
        found = self._find(plan, find_lanes(network.searched, ids))
        whole, before = self._result(plan, found), [0, *accumulate(found.counts.tolist())]
        edges = accumulate((len(one.named_lanes()) for one in requests), initial=0)
        return [whole.part(before[start], before[stop]) for start, stop in pairwise(edges)]

    def _plan(self, network: Network, control: Control) -> _Plan:
        pricing = self.pricing(network, control)
        return _Plan(network, control, self.query(network, pricing.terms.circuity), pricing)

    def _find(self, plan: _Plan, clients: Ints) -> Found:
        plan.control.on_begin()
        return find(plan.query, plan.pricing, clients, self.k, MAX_MATCHES, plan.control)

    def _result(
        self, plan: _Plan, found: Found, runs: Timetables | None = None, explains: bool = True
    ) -> Matches:
        network, control, searched = plan.network, plan.control, plan.network.searched
        figures = {"kind": self.kind, "complete": found.complete, "rank_by": self.rank_by}
        figures |= plan.pricing.stated
        figures["warnings"] = [
            *caveats(self, plan.pricing, has_tours=not plan.query.mixed),
            *on_prices(plan.pricing),
            *(on_fills(plan.pricing) if plan.query.mixed else ()),
        ]
        if self.explain and explains:
            figures["ruled_out_by"] = self.ruled_out_by(network, self.scope(network), control)
        if plan.query.timing is not None and runs is None:
            runs = timetabled(
                searched, plan.query.timing, plan.query.mixed, found.lanes, found.prices, control
            )
        source, client, lanes = searched.shown(found.client, found.lanes)
        columns = client, found.rank, lanes, found.prices, runs
        result = Matches(figures, searched.geometry, plan.query.mixed, {}, source, *columns)
        if control.company is None:
            return result
        return result.seen_by(searched.spelling_of(control.company))
