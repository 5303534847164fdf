"""Picks a shortlist of matches that uses no load twice.

It is greedy: the best match comes first, and each next one uses the loads that are left.

A greedy pick from more matches can give a smaller total. So for a large k it picks several times,
from each lane's top 10, top 20 and so on up to k, and keeps the best list. Each of those depths is
a *step*.
"""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from lanematch.control import Control
from lanematch.freight.searched import Searched
from lanematch.kinds.matching.batches import in_batches
from lanematch.kinds.matching.pricing import Pricing
from lanematch.kinds.matching.timetables import Timetables
from lanematch_kernel.arrays import Floats, Ints, pack, unpack
from lanematch_kernel.pricing._accounts import ranks, savings
from lanematch_kernel.pricing._shortlist import Stock, pick
from lanematch_kernel.search import find_matches
from lanematch_kernel.search.query import Query
from lanematch_kernel.timing._runs import Runs

# Costs in the millions leave this much rounding error where they should cancel.
_ROUNDING = 1e-12
_STEPS = np.array([digit * 10**power for power in range(1, 5) for digit in range(1, 10)] + [10**5])
# However great k is, about so many matches are looked at, or else so many for each client.
_MOST_SEEN, _FEWEST_SEEN_EACH = 1_000_000, 1000
_MOST_KEPT = 400_000  # of the matches past the first step, or else one for each client and step


class Depth(NamedTuple):
    """How many of each lane's ranked matches are considered for a shortlist."""

    k: int
    kept_a_step: int  # of a client's matches between two steps. It does not depend on the k asked
    is_capped: bool  # whether the request asks for more than any shortlist looks at

    @classmethod
    def of(cls, k: int | None, clients: int) -> Self:
        steps = _STEPS[max(_MOST_SEEN // max(clients, 1), _FEWEST_SEEN_EACH) >= _STEPS].tolist()
        kept = max(_MOST_KEPT // (max(clients, 1) * len(steps)), 1)
        if k is None or k > steps[-1]:
            return cls(steps[-1], kept, True)
        return cls(max((step for step in steps if step <= k), default=k), kept, False)


class Offers(NamedTuple):
    """The candidate matches for a shortlist that one part of a job found, with their savings.

    Lanes are given by their position in the network's order, which is the same on every worker.
    """

    client: Ints
    lanes: Ints
    saving: Floats  # on one load
    step: NDArray[np.int8]  # the number of the first step that reaches its rank
    complete: bool

    @classmethod
    def join(cls, pieces: Sequence[Self]) -> Self:
        *columns, complete = zip(*pieces, strict=True)
        client, lanes, saving, step = map(np.concatenate, columns)
        return cls(client, lanes, saving, step, all(complete))

    def to_bytes(self) -> bytes:
        arrays = self._asdict()
        return pack({"complete": arrays.pop("complete")}, arrays)

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        meta, arrays = unpack(data)
        # A job that an earlier release began has pieces with no steps.
        arrays.setdefault("step", np.zeros(len(arrays["saving"]), np.int8))
        return cls(**arrays, complete=meta.get("complete", True))


def find_offers(
    query: Query, pricing: Pricing, clients: Ints, depth: Depth, control: Control
) -> Offers:
    searched, pricing = pricing.searched, pricing.without_prices()

    def search(some: Ints) -> Offers:
        budget = len(some) * depth.k
        lanes, counts = find_matches(searched.view, query, some, depth.k, budget, control.stop_flag)
        control.check()
        client, rank = ranks(some, counts, len(lanes))
        prices = pricing.prices(query.mixed, client, lanes)
        saving, step = savings(prices), _STEPS.searchsorted(rank).astype(np.int8)
        kept = saving > _ROUNDING * prices.cost
        if depth.k > _STEPS[0]:
            opens_step = (rank == 1) | (np.diff(step, prepend=0) != 0)
            kept &= (step == 0) | (_places(saving * prices.loads, opens_step) < depth.kept_a_step)
        complete = not (depth.is_capped and (counts == depth.k).any())
        return Offers(client[kept], lanes[kept], saving[kept], step[kept], complete)

    found = Offers.join(in_batches(search, clients, depth.k, control))
    return found._replace(
        client=searched.places_of(found.client), lanes=searched.places_of(found.lanes)
    )


def _places(values: Floats, opens_group: NDArray[np.bool_]) -> NDArray[np.intp]:
    """Rank the values within each run of consecutive values, from 0 for the greatest.

    `opens_group` flags where each run starts.
    """
    group, places = opens_group.cumsum() - 1, np.empty(len(values), np.intp)
    places[np.lexsort((-values, group))] = np.arange(len(values))
    places -= np.flatnonzero(opens_group)[group]
    return places


class Picked(NamedTuple):
    """The deals that were picked for a shortlist, in the order of picking, with the loads that each
    was given.
    """

    client: Ints
    lanes: Ints
    loads: Floats
    runs: Timetables | None


def picked(
    searched: Searched, query: Query, offers: Offers, wanted: int, control: Control
) -> Picked:
    view, lanes = searched.view, searched.lanes_at(offers.lanes)

    def up_to(step: int) -> tuple[float, Ints, Floats, Runs | None]:
        runs = None
        if query.timing is not None:
            runs = Runs(view, query.timing, query.mixed, query.size, control.stop_flag)
        saving = np.where(offers.step <= step, offers.saving, 0)
        rows, loads = pick(runs or Stock(view, query.size), lanes, saving, wanted)
        control.check()
        return float((saving[rows] * loads).sum()), rows, loads, runs

    steps = np.unique(offers.step).tolist()[::-1] or [0]
    _, rows, loads, runs = max(map(up_to, steps), key=lambda attempt: attempt[0])
    timetables = Timetables.of(searched, loads.astype(np.int32), [runs.listed()]) if runs else None
    return Picked(searched.lanes_at(offers.client[rows]), lanes[rows], loads, timetables)
