"""Runs a search for a batch of clients, and prices what it finds."""

from abc import abstractmethod
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

import numpy as np
from pydantic import Field

from lanematch.control import Control, Progress
from lanematch.kinds.matching.fields import MatchTerms
from lanematch.kinds.matching.matches import Matches
from lanematch.network import Network
from lanematch.request import ScopedRequest
from lanematch_kernel import _shares
from lanematch_kernel.arrays import Ints
from lanematch_kernel.search import find_matches
from lanematch_kernel.search.query import Query
from lanematch_kernel.shares import Prices

# With k null, a result ends after this many matches and `complete` is false.
MAX_MATCHES = 1_000_000
_MATCHES_A_PIECE = 20_000
_QUICK_MATCHES = 500
_Map = Callable[..., Iterator[Any]]


class SearchRequest(MatchTerms, ScopedRequest):
    k: int | None = Field(
        10, ge=1, le=MAX_MATCHES, description="Matches for each lane; null for all of them."
    )
    distinct_partners: bool = Field(
        False, description="Going down the ranking, skip a match that reuses a partner lane."
    )

    result_type = Matches

    @abstractmethod
    def query(self, network: Network) -> Query: ...

    def conditions(self, network: Network) -> dict[str, Any]:
        """The fields of a Query that all searches share."""
        return {
            "excluded": self.excluded(network),
            "other_companies": self.partners == "others",
            "distinct_partners": self.distinct_partners,
            "min_loads": self.min_loads,
        }

    def units(self, network: Network) -> int:
        return len(self.scope(network))

    def piece_size(self, network: Network) -> int | None:
        # With k null the job is one piece, so the library and the service stop at the same match.
        return None if self.k is None else max(_MATCHES_A_PIECE // max(self.k, 10), 1)

    def is_quick(self) -> bool:
        return bool(self.lanes and self.k and len(self.lanes) * max(self.k, 10) <= _QUICK_MATCHES)

    def most_items(self, lanes_in_scope: int) -> int:
        return lanes_in_scope * (self.k or 0)

    def condition_advice(self) -> str:
        limiting = ("partners", "exclude_companies", "min_loads", "max_empty_leg_km")
        fields = type(self).model_fields
        used = [name for name in limiting if getattr(self, name) != fields[name].default]
        return f" Or relax {' or '.join(used)}." if used else ""

    def run(self, network: Network, piece: range, control: Control) -> Matches:
        clients = self.scope(network)[piece.start : piece.stop]
        query = self.query(network)
        terms, stated = self.pricing(network, control)
        with _mapping(control.threads if len(clients) > 1 else 1) as each:
            lanes, counts = self._find(network, query, clients, control, each)
            complete = self.k is not None or len(lanes) <= MAX_MATCHES
            size = len(lanes) if complete else MAX_MATCHES
            prices = Prices.blank(size, query.size)

            def price(rows: slice) -> None:
                control.check()
                _shares.price(
                    network.index.view, lanes[rows], query.mixed, terms, prices.rows(rows)
                )

            list(each(price, _batches(size, 100_000, control.threads)))
        before = np.repeat((counts.cumsum() - counts).astype(np.int32), counts)[:size]
        return Matches(
            {"kind": self.kind, "complete": complete, **stated},
            network.table.geometry,
            query.mixed,
            remarks={},
            source=network.table,
            client=np.repeat(clients, counts)[:size],
            rank=np.arange(1, size + 1, dtype=np.int32) - before,
            lanes=lanes[:size],
            prices=prices,
        )

    def _find(
        self, network: Network, query: Query, clients: Ints, control: Control, each: _Map
    ) -> tuple[Ints, Ints]:
        # One match past the limit shows that a complete listing was cut short.
        budget = MAX_MATCHES + 1 if self.k is None else len(clients) * self.k
        found = [np.empty((0, query.size), np.int32)]
        counts = np.zeros(len(clients), np.int32)

        def search(rows: slice) -> tuple[Ints, Ints]:
            k = self.k or budget
            return find_matches(network.index, query, clients[rows], k, budget, control.stop_flag)

        if self.k is None:
            each = map  # each batch needs the budget that the one before it left
        batches = _batches(len(clients), self.piece_size(network) or 64, control.threads)
        for rows, (lanes, counts[rows]) in zip(batches, each(search, batches), strict=True):
            control.check()
            found.append(lanes)
            budget -= len(lanes) if self.k is None else 0
            control.on_progress(Progress(rows.stop, len(clients)))
        return np.concatenate(found), counts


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
