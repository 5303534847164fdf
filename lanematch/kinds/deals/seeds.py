"""Finds each lane's best few matches, from which the choice of deals starts."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, Self

import numpy as np

from lanematch.control import Control
from lanematch.freight.searched import Searched
from lanematch.kinds.matching.batches import in_batches
from lanematch_kernel.arrays import Arrays, Ints, pack, unpack
from lanematch_kernel.search import find_matches
from lanematch_kernel.search.query import Query

# So many matches of each shape are found for each client. The choice finds any others that it needs
# by itself, but with dates it is slower at that than the searches are.
_MATCHES_EACH, _DATED_MATCHES_EACH = 3, 10


class Seeds(NamedTuple):
    """The matches that one piece of a `deals` job has found.

    Lanes are given by their positions in the network's order.
    """

    lanes: Arrays  # a row for each match, under a name such as "tour 3" or "mixed 2"

    @classmethod
    def join(cls, pieces: Sequence[Self]) -> Self:
        names = sorted(pieces[0].lanes)
        return cls({name: np.concatenate([one.lanes[name] for one in pieces]) for name in names})

    def matches(self) -> Iterator[tuple[Ints, bool]]:
        """Yield the candidate matches in batches, each as an array with a row of lanes for each
        match, and a flag that is true for part loads in one truck and false for tours.
        """
        return ((lanes, name.startswith("mixed")) for name, lanes in self.lanes.items())

    def to_bytes(self) -> bytes:
        return pack({}, self.lanes)

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        return cls(unpack(data)[1])


def find_seeds(
    searched: Searched, queries: Sequence[Query], clients: Ints, control: Control
) -> Seeds:
    k = _DATED_MATCHES_EACH if any(query.timing for query in queries) else _MATCHES_EACH

    def search(some: Ints) -> Seeds:
        found: dict[str, Ints] = {}
        for query in queries:
            able = some[~np.isnan(searched.column("fill", some))] if query.mixed else some
            lanes, _ = find_matches(searched.view, query, able, k, len(able) * k, control.stop_flag)
            found[f"{'mixed' if query.mixed else 'tour'} {query.size}"] = lanes
        return Seeds(found)

    seeds: Mapping[str, Ints] = Seeds.join(in_batches(search, clients, k, control)).lanes
    return Seeds({name: searched.places_of(lanes) for name, lanes in seeds.items()})
