"""The request that the searches share, and the steps by which it is run."""

import sys
from abc import abstractmethod
from collections.abc import Hashable, Sequence
from dataclasses import replace
from itertools import accumulate, pairwise
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field

from lanematch.control import Control
from lanematch.kinds.matching.fields import MatchTerms
from lanematch.kinds.matching.finding import (
    QUICK_MATCHES,
    Found,
    clients_a_batch,
    find,
    priced,
    timetabled,
)
from lanematch.kinds.matching.matches import Matches
from lanematch.kinds.matching.obstacles import ruled_out_by
from lanematch.kinds.matching.shortlist import Offers, totals
from lanematch.kinds.matching.timetables import Timetables
from lanematch.network import Network
from lanematch.request import ScopedRequest, find_lanes
from lanematch_kernel._shortlist import Stock, pick
from lanematch_kernel.arrays import Ints
from lanematch_kernel.search.query import Query
from lanematch_kernel.shares import Terms
from lanematch_kernel.timing._runs import Runs

# With k null, a result ends after this many matches and `complete` is false.
MAX_MATCHES = 1_000_000
_SAMPLED_CLIENTS = 5000


class _Plan(NamedTuple):
    """A request in the kernel's terms."""

    network: Network
    control: Control
    query: Query
    terms: Terms
    stated: dict[str, Any]  # the result's figures that say how it was priced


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

    @abstractmethod
    def query(self, network: Network, circuity: float) -> Query: ...

    def conditions(self, network: Network, circuity: float) -> dict[str, Any]:
        """The fields of a Query that all searches share."""
        return {
            "excluded": self.excluded(network.searched),
            "other_companies": self.partners == "others",
            "distinct_partners": self.distinct_partners,
            "min_loads": self.min_loads,
            "by_km_saved": self.rank_by == "km_saved",
            "timing": self.schedule and self.schedule.timing(network.searched, circuity),
        }

    def scope(self, network: Network) -> Ints:
        return self.scope_in(network.searched)

    def units(self, network: Network) -> int:
        return len(self.scope(network))

    def piece_size(self, network: Network) -> int | None:
        # With k null the job is one piece, so the library and the service stop at the same match.
        return None if self.k is None else clients_a_batch(self.k)

    def is_quick(self) -> bool:
        return bool(self.lanes and self.k and len(self.lanes) * max(self.k, 10) <= QUICK_MATCHES)

    def weight(self) -> int:
        return len(self.named_lanes()) * max(self.k or 0, 10) // 10

    def most_items(self, lanes_in_scope: int) -> int:
        return lanes_in_scope * (self.k or 0)

    def condition_advice(self) -> str:
        limiting = ("partners", "exclude_companies", "min_loads", "max_empty_leg_km", "schedule")
        fields = type(self).model_fields
        used = [name for name in limiting if getattr(self, name) != fields[name].default]
        return f" Or relax {' or '.join(used)}." if used else ""

    def ruled_out_by(self, network: Network, clients: Ints, control: Control) -> list[str]:
        return ruled_out_by(network.searched, self._plan(network, control).query, clients, control)

    def saves_only_within_companies(self, network: Network, control: Control) -> bool:
        """For an empty shortlist: whether a sample of its lanes has deals with lanes as players."""
        if self.players == "lanes":
            return False
        plan, scope = self._plan(network, control), self.scope(network)
        sample = np.ascontiguousarray(scope[:: 1 + len(scope) // _SAMPLED_CLIENTS])
        view, terms = network.searched.view, replace(plan.terms, players="lanes")
        found = find(
            view, plan.query, terms, sample, 1, MAX_MATCHES, Control(stop_flag=control.stop_flag)
        )
        return len(Offers.of(found.client, found.lanes, found.prices).saving) > 0

    def run(self, network: Network, piece: range, control: Control) -> Matches:
        plan = self._plan(network, control)
        found = self._find(plan, self.scope(network)[piece.start : piece.stop])
        if self.shortlist is None:
            # A job has the head of its first piece.
            return self._result(plan, found, explains=not piece.start)
        offers = Offers.of(found.client, found.lanes, found.prices)
        return self._shortlisted(plan, offers, found.complete)

    def solve(self, network: Network, control: Control) -> Matches:
        return self.run(network, range(sys.maxsize), control)

    def needs_merge(self) -> bool:
        return self.shortlist is not None

    def run_to_merge(self, network: Network, piece: range, control: Control) -> bytes:
        clients = self.scope(network)[piece.start : piece.stop]
        found = self._find(self._plan(network, control), clients)
        return Offers.of(found.client, found.lanes, found.prices).to_bytes(network.searched)

    def merge_stored(self, network: Network, pieces: Sequence[bytes], control: Control) -> Matches:
        offers = Offers.from_pieces(pieces, network.searched)
        return self._shortlisted(self._plan(network, control), offers, complete=True)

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
        terms, stated = self.pricing(network, control)
        return _Plan(network, control, self.query(network, terms.circuity), terms, stated)

    def _find(self, plan: _Plan, clients: Ints) -> Found:
        view = plan.network.searched.view
        plan.control.on_begin()
        return find(view, plan.query, plan.terms, clients, self.k, MAX_MATCHES, plan.control)

    def _shortlisted(self, plan: _Plan, offers: Offers, complete: bool) -> Matches:
        searched = plan.network.searched
        view, query, stop_flag = searched.view, plan.query, plan.control.stop_flag
        runs = query.timing and Runs(view, query.timing, query.mixed, query.size, stop_flag)
        stock = runs or Stock(view, query.size)
        rows, loads = pick(stock, offers.lanes, offers.saving, self.shortlist or 0)
        plan.control.check()
        timetables = (
            Timetables.of(searched, loads.astype(np.int32), [runs.listed()]) if runs else None
        )
        client, lanes = offers.client[rows], offers.lanes[rows]
        prices = priced(searched.view, plan.query.mixed, plan.terms, client, lanes)
        prices.set_loads(loads)
        rank = np.arange(1, len(rows) + 1, dtype=np.int32)
        result = self._result(
            plan, Found(client, rank, lanes, prices, rank[:0], complete), timetables
        )
        result.figures |= totals(searched, lanes, prices)
        if (
            self.explain
            and not len(rows)
            and self.saves_only_within_companies(plan.network, plan.control)
        ):
            result.figures["ruled_out_by"] = ["players"]
        return result

    def _result(
        self, plan: _Plan, found: Found, runs: Timetables | None = None, explains: bool = True
    ) -> Matches:
        network, control, searched = plan.network, plan.control, plan.network.searched
        figures = {"kind": self.kind, "complete": found.complete, "rank_by": self.rank_by}
        figures |= plan.stated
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
