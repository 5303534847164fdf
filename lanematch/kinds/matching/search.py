"""Runs a search for a batch of clients, and prices what it finds."""

import sys
from abc import abstractmethod
from collections.abc import Callable, Hashable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import accumulate, pairwise
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field

from lanematch.control import Control
from lanematch.kinds.matching.fields import MatchTerms
from lanematch.kinds.matching.matches import Matches
from lanematch.kinds.matching.obstacles import ruled_out_by
from lanematch.network import Network
from lanematch.request import ScopedRequest, find_lanes
from lanematch_kernel import _shares
from lanematch_kernel._accounts import ranks
from lanematch_kernel.arrays import Ints
from lanematch_kernel.search import find_matches
from lanematch_kernel.search.query import Query
from lanematch_kernel.shares import Prices, Terms

# With k null, a result ends after this many matches and `complete` is false.
MAX_MATCHES = 1_000_000
_MATCHES_A_PIECE = 20_000
_QUICK_MATCHES = 500
_FEW_CLIENTS = 8  # up to here, batches and threads would cost more than they save
_Map = Callable[..., Iterator[Any]]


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
    explain: bool = Field(
        False, description="Add `ruled_out_by`: the conditions that leave lanes without a match."
    )

    result_type = Matches

    @abstractmethod
    def query(self, network: Network) -> Query: ...

    def conditions(self, network: Network) -> dict[str, Any]:
        """The fields of a Query that all searches share."""
        return {
            "excluded": self.excluded(network.searched),
            "other_companies": self.partners == "others",
            "distinct_partners": self.distinct_partners,
            "min_loads": self.min_loads,
            "by_km_saved": self.rank_by == "km_saved",
        }

    def scope(self, network: Network) -> Ints:
        return self.scope_in(network.searched)

    def units(self, network: Network) -> int:
        return len(self.scope(network))

    def piece_size(self, network: Network) -> int | None:
        # With k null the job is one piece, so the library and the service stop at the same match.
        return None if self.k is None else max(_MATCHES_A_PIECE // max(self.k, 10), 1)

    def is_quick(self) -> bool:
        return bool(self.lanes and self.k and len(self.lanes) * max(self.k, 10) <= _QUICK_MATCHES)

    def weight(self) -> int:
        return len(self.named_lanes()) * max(self.k or 0, 10) // 10

    def most_items(self, lanes_in_scope: int) -> int:
        return lanes_in_scope * (self.k or 0)

    def condition_advice(self) -> str:
        limiting = ("partners", "exclude_companies", "min_loads", "max_empty_leg_km")
        fields = type(self).model_fields
        used = [name for name in limiting if getattr(self, name) != fields[name].default]
        return f" Or relax {' or '.join(used)}." if used else ""

    def ruled_out_by(self, network: Network, clients: Ints, control: Control) -> list[str]:
        return ruled_out_by(network.searched, self.query(network), clients, control)

    def run(self, network: Network, piece: range, control: Control) -> Matches:
        scope = self.scope(network)
        found = self._matches(network, scope[piece.start : piece.stop], control)[0]
        if self.explain and not piece.start:  # a job has the head of its first piece
            found.figures["ruled_out_by"] = self.ruled_out_by(network, scope, control)
        return found

    def solve(self, network: Network, control: Control) -> Matches:
        return self.run(network, range(sys.maxsize), control)

    def group_key(self) -> Hashable | None:
        if self.lanes is None or self.k is None or self.explain:
            return None
        fields = (value for name, value in vars(self).items() if name != "lanes")
        return type(self), *(tuple(value) if type(value) is list else value for value in fields)

    def solve_together(
        self, requests: Sequence[Self], network: Network, control: Control
    ) -> Sequence[Matches]:
        ids = [lane for one in requests for lane in one.named_lanes()]
        clients = find_lanes(network.searched, ids)
        whole, counts = self._matches(network, clients, control)
        before = [0, *accumulate(counts.tolist())]
        edges = accumulate((len(one.named_lanes()) for one in requests), initial=0)
        return [whole.part(before[start], before[stop]) for start, stop in pairwise(edges)]

    def _matches(self, network: Network, clients: Ints, control: Control) -> tuple[Matches, Ints]:
        """The matches, and how many each client has."""
        query, searched = self.query(network), network.searched
        terms, stated = self.pricing(network, control)
        complete = True
        control.on_begin()
        if self.k is not None and 0 < len(clients) <= _FEW_CLIENTS and self.k <= _QUICK_MATCHES:
            budget, view = len(clients) * self.k, searched.view
            lanes, counts = find_matches(view, query, clients, self.k, budget, control.stop_flag)
            control.check()
            control.report(len(clients), len(clients))
            client, rank = ranks(clients, counts, len(lanes))
            prices = Prices.blank(len(lanes), query.size)
            _shares.price(view, client, lanes, query.mixed, terms, prices)
        else:
            with _mapping(control.threads if len(clients) > 1 else 1) as each:
                lanes, counts = self._find(network, query, clients, control, each)
                if self.k is None and len(lanes) > MAX_MATCHES:
                    lanes, complete = lanes[:MAX_MATCHES], False
                client, rank = ranks(clients, counts, len(lanes))
                prices = _priced(network, client, lanes, query, terms, control, each)
        figures = {"kind": self.kind, "complete": complete, **stated}
        source, client, lanes = searched.shown(client, lanes)
        found = Matches(
            figures, searched.geometry, query.mixed, {}, source, client, rank, lanes, prices
        )
        return found, counts

    def _find(
        self, network: Network, query: Query, clients: Ints, control: Control, each: _Map
    ) -> tuple[Ints, Ints]:
        # One match past the limit shows that a complete listing was cut short.
        budget = MAX_MATCHES + 1 if self.k is None else len(clients) * self.k
        found = [np.empty((0, query.size), np.int32)]
        counts, view = np.zeros(len(clients), np.int32), network.searched.view

        def search(rows: slice) -> tuple[Ints, Ints]:
            k = self.k or budget
            return find_matches(view, query, clients[rows], k, budget, control.stop_flag)

        if self.k is None:
            each = map  # each batch needs the budget that the one before it left
        batches = _batches(len(clients), self.piece_size(network) or 64, control.threads)
        for rows, (lanes, counts[rows]) in zip(batches, each(search, batches), strict=True):
            control.check()
            found.append(lanes)
            budget -= len(lanes) if self.k is None else 0
            control.report(rows.stop, len(clients))
        return np.concatenate(found), counts


def _priced(
    network: Network, client: Ints, lanes: Ints, query: Query, terms: Terms, control: Control, each: _Map
) -> Prices:
    prices, view = Prices.blank(len(lanes), query.size), network.searched.view

    def price(rows: slice) -> None:
        control.check()
        _shares.price(view, client[rows], lanes[rows], query.mixed, terms, prices.rows(rows))

    list(each(price, _batches(len(lanes), 100_000, control.threads)))
    return prices


def _batches(count: int, largest: int, threads: int) -> list[slice]:
    """With several threads, batches shrink towards the end, so that all finish together."""
    batches, start = [], 0
    while start < count:
        fair = count if threads == 1 else max((count - start) // (2 * threads), 8)
        stop = min(start + min(largest, fair), count)
        batches.append(slice(start, stop))
        start = stop
    return batches


@contextmanager
def _mapping(threads: int) -> Iterator[_Map]:
    if threads == 1:
        yield map
        return
    pool = ThreadPoolExecutor(threads)
    try:
        yield pool.map
    finally:
        pool.shutdown(cancel_futures=True)
