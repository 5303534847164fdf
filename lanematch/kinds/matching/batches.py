"""Runs the compiled search and the pricing for many lanes, in batches and on several threads."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, NamedTuple, TypeVar

import numpy as np

from lanematch.control import Control
from lanematch.errors import RequestError
from lanematch.freight.searched import Searched
from lanematch.kinds.matching.pricing import Pricing
from lanematch.kinds.matching.timetables import Timetables
from lanematch_kernel.arrays import Ints
from lanematch_kernel.index._index import IndexView
from lanematch_kernel.pricing._accounts import ranks
from lanematch_kernel.pricing.shares import Prices
from lanematch_kernel.search import find_matches
from lanematch_kernel.search.query import Query
from lanematch_kernel.timing._runs import Runs
from lanematch_kernel.timing.calendar import Listed, Timing

QUICK_MATCHES = 500
MOST_RUNS = 2_000_000  # so many take about 700 MB
_MATCHES_A_BATCH = 20_000
_MATCHES_AT_ONCE = 2000  # between two looks at the number of runs
_FEW_CLIENTS = 8  # up to here, batches and threads would cost more than they save
Part = TypeVar("Part")
_Map = Callable[..., Iterator[Any]]


class Found(NamedTuple):
    """The matches that a search found, as arrays with a row for each match.

    `counts` says how many each searched lane has.
    """

    client: Ints
    rank: Ints
    lanes: Ints
    prices: Prices
    counts: Ints
    complete: bool


def clients_a_batch(k: int) -> int:
    return max(_MATCHES_A_BATCH // max(k, 10), 1)


def find(
    query: Query, pricing: Pricing, clients: Ints, k: int | None, most: int, control: Control
) -> Found:
    """Find and price the best k matches for each of the lanes `clients`.

    If k is None it finds all, until there are `most` in total.
    """
    view = pricing.searched.view

    def best(some: Ints) -> tuple[Ints, Ints]:
        assert k is not None
        return find_matches(view, query, some, k, len(some) * k, control.stop_flag)

    if k is not None and 0 < len(clients) <= _FEW_CLIENTS and k <= QUICK_MATCHES:
        lanes, counts = best(clients)
        control.check()
        control.report(len(clients), len(clients))
        client, rank = ranks(clients, counts, len(lanes))
        prices = pricing.prices(query.mixed, client, lanes)
        return Found(client, rank, lanes, prices, counts, True)
    if k is None:
        # One match past the limit shows that the listing was cut short.
        lanes, counts = _every_match(view, query, clients, most + 1, control)
        lanes, complete = lanes[:most], len(lanes) <= most
    else:
        parts = in_batches(best, clients, k, control)
        lanes, counts = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
        complete = True
    client, rank = ranks(clients, counts, len(lanes))
    prices = Prices.blank(len(lanes), query.size)

    def price(rows: slice) -> None:
        control.check()
        pricing.fill_in(prices.rows(rows), query.mixed, client[rows], lanes[rows])

    with _mapping(control.threads if len(clients) > 1 else 1) as each:
        list(each(price, _batches(len(lanes), 100_000, control.threads)))
    return Found(client, rank, lanes, prices, counts, complete)


def in_batches(work: Callable[[Ints], Part], clients: Ints, k: int, control: Control) -> list[Part]:
    """Call `work` on these lanes in batches, on several threads, and return its results in order.

    There is at least one batch.

    Batches are so small that k matches for each of their lanes take little memory.
    """
    batches = _batches(len(clients), clients_a_batch(k), control.threads) or [slice(0, 0)]
    parts = []
    with _mapping(control.threads if batches[1:] else 1) as each:
        for rows, part in zip(
            batches, each(work, (clients[rows] for rows in batches)), strict=True
        ):
            control.check()
            control.report(rows.stop, len(clients))
            parts.append(part)
    return parts


def timetabled(
    searched: Searched, timing: Timing, mixed: bool, lanes: Ints, prices: Prices, control: Control
) -> Timetables:
    """Find the timetables with which a truck can drive each match's dated loads.

    It also sets each match's number of loads in `prices` to the number of timetables found.
    """
    counts = np.zeros(len(lanes), np.int32)

    def listed(rows: slice) -> Listed:
        runs = Runs(searched.view, timing, mixed, lanes.shape[1], control.stop_flag)
        for start in range(rows.start, rows.stop, _MATCHES_AT_ONCE):
            some = slice(start, min(start + _MATCHES_AT_ONCE, rows.stop))
            counts[some] = runs.find(lanes[some])
            control.check()
            if counts.sum() > MOST_RUNS:
                raise RequestError(
                    f"These matches have over {MOST_RUNS:,} runs. Ask for a shortlist, fewer "
                    "lanes or a lower k, or set the schedule's from and until.",
                    field="schedule",
                )
        return runs.listed()

    threads = control.threads if len(lanes) > QUICK_MATCHES else 1
    with _mapping(threads) as each:
        parts = list(each(listed, _batches(len(lanes), len(lanes), threads) or [slice(0, 0)]))
    prices.set_loads(counts.astype(np.float64))
    return Timetables.of(searched, counts, parts)


def _every_match(
    view: IndexView, query: Query, clients: Ints, most: int, control: Control
) -> tuple[Ints, Ints]:
    """Return the lanes of all matches, up to `most` in total, and how many each searched lane has.

    It uses one thread, since each batch needs to know how much room the one before it left.
    """
    found, counts = [np.empty((0, query.size), np.int32)], np.zeros(len(clients), np.int32)
    for rows in _batches(len(clients), 64, 1):
        lanes, counts[rows] = find_matches(
            view, query, clients[rows], most, most, control.stop_flag
        )
        control.check()
        found.append(lanes)
        most -= len(lanes)
        control.report(rows.stop, len(clients))
    return np.concatenate(found), counts


def _batches(count: int, largest: int, threads: int) -> list[slice]:
    """Split a number of items into slices of at most `largest`.

    With several threads the slices shrink towards the end, so that all threads finish together.
    """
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
