"""Holds the tours that the linear and integer programs choose from."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain
from typing import Self

import numpy as np
from numpy.typing import NDArray

from lanematch_kernel.arrays import Floats, Ints
from lanematch_kernel.cover.links import Links, Tour


@dataclass(frozen=True, eq=False)
class Pool:
    """A list of tours with their costs, in flat arrays.

    Tour j has the lanes members[first[j]:first[j + 1]], and the tours of a single lane come first.
    """

    first: Ints
    members: Ints
    cost: Floats

    @classmethod
    def of_single_links(cls, links: Links) -> Self:
        numbers = np.arange(len(links) + 1, dtype=np.int32)
        return cls(numbers, numbers[:-1], links.alone_km)

    def __len__(self) -> int:
        return len(self.cost)

    def tour(self, number: int) -> Tour:
        return tuple(self.members[self.first[number] : self.first[number + 1]].tolist())

    def totals(self, by_link: NDArray[np.generic]) -> Floats:
        """Given one value for each lane, return the sum over each tour's lanes."""
        return np.asarray(np.add.reduceat(by_link[self.members], self.first[:-1]))

    def extended(self, links: Links, tours: Iterable[Tour]) -> "Pool":
        """Return a pool with these tours added at its end, leaving out any that it has or that
        break a limit.
        """
        new = list(tours)
        sizes = np.fromiter(map(len, new), np.int32, len(new))
        pool = Pool(
            np.append(self.first, self.first[-1] + sizes.cumsum(dtype=np.int32)),
            np.append(self.members, np.fromiter(chain.from_iterable(new), np.int32)),
            np.append(self.cost, np.fromiter(map(links.graph.cost, new), float, len(new))),
        )
        # The same links at the same cost are the same column. A chance collision loses only a
        # candidate: no bound rests on the pool.
        keys = np.random.default_rng(0).integers(2**64, size=len(links), dtype=np.uint64)
        _, distinct = np.unique(pool.totals(keys) + pool.cost.view(np.uint64), return_index=True)
        wanted = np.arange(len(pool)) < len(self)
        wanted[distinct] = np.isfinite(pool.cost[distinct])
        return pool.select(wanted)

    def select(self, wanted: NDArray[np.bool_]) -> "Pool":
        sizes = np.diff(self.first)
        first = np.append(0, sizes[wanted].cumsum()).astype(np.int32)
        return Pool(first, self.members[wanted.repeat(sizes)], self.cost[wanted])
