"""The deals to pursue first, of all the matches that a search found."""

from collections.abc import Iterable
from typing import Any, NamedTuple, Self

import numpy as np

from lanematch.kinds.matching.document import PART_FIELDS
from lanematch.searched import Searched
from lanematch_kernel._accounts import savings, settle
from lanematch_kernel.arrays import Floats, Ints, pack, unpack
from lanematch_kernel.shares import Prices

# Costs in the millions leave this much over where they should cancel.
_ROUNDING = 1e-12


class Offers(NamedTuple):
    """The matches that save anything, with no more than picking needs."""

    client: Ints
    lanes: Ints
    saving: Floats  # on one load

    @classmethod
    def of(cls, client: Ints, lanes: Ints, prices: Prices) -> Self:
        saving = savings(prices)
        saves = saving > _ROUNDING * prices.cost
        return cls(client[saves], lanes[saves], saving[saves])

    def to_bytes(self, searched: Searched) -> bytes:
        """Workers number one version's lanes in different ways, but agree on their order."""
        order = searched.in_order()
        place = np.empty(order.max(initial=-1) + 1, np.int32)
        place[order] = np.arange(len(order))
        arrays = {"client": place[self.client], "lanes": place[self.lanes], "saving": self.saving}
        return pack({}, arrays)

    @classmethod
    def from_pieces(cls, pieces: Iterable[bytes], searched: Searched) -> Self:
        order, parts = searched.in_order(), [unpack(piece)[1] for piece in pieces]
        client, lanes, saving = (np.concatenate([p[name] for p in parts]) for name in cls._fields)
        return cls(order[client], order[lanes], saving)


def totals(searched: Searched, lanes: Ints, prices: Prices) -> dict[str, Any]:
    """The result's figures: what all the deals save in a period, and each company's part."""
    figures, _, amounts, held = settle(lanes, prices, None)
    used = held[0] >= 0
    companies, owner = np.unique(searched.column("company", held[0][used]), return_inverse=True)
    deal = np.flatnonzero(used) // lanes.shape[1]
    alone, share, saving = (
        np.bincount(owner, values[used] * prices.loads[deal]).tolist() for values in amounts
    )
    # Lanes with no company are listed together, and one deal may have several of them.
    deals = np.bincount(np.unique(owner * len(lanes) + deal) // max(len(lanes), 1)).tolist()
    rows = zip(searched.names("company", companies), deals, alone, share, saving, strict=True)
    shares = [dict(zip(PART_FIELDS, row, strict=True)) for row in rows]
    shares.sort(key=lambda part: (-part["saving"], part["company"] or ""))
    return {"saving_per_period": float(figures[6].sum()), "shares": shares}
