"""Adds up what a list of deals saves in a period, in all and for each company."""

from typing import Any

import numpy as np

from lanematch.freight.searched import Searched
from lanematch.kinds.matching.document import PART_FIELDS
from lanematch_kernel.arrays import Floats, Ints
from lanematch_kernel.pricing._accounts import settle
from lanematch_kernel.pricing.shares import Prices


def totals(
    searched: Searched, lanes: Ints, prices: Prices, lane_parts: Floats | None = None
) -> dict[str, Any]:
    """Return the total saving of a list of deals, and each company's share of it.

    If `lane_parts` gives each lane's fraction of its deal's loaded km, the result also has costs,
    and the km and CO2 saved, which are credited to lanes by those fractions.
    """
    figures, _, amounts, held = settle(lanes, prices, None)
    used = held[0] >= 0
    companies, owner = np.unique(searched.column("company", held[0][used]), return_inverse=True)
    deal = np.flatnonzero(used) // lanes.shape[1]
    alone, share, saving = (
        np.bincount(owner, values[used] * prices.loads[deal]) for values in amounts
    )
    # Lanes with no company are listed together, and one deal may have several of them.
    deals = np.bincount(np.unique(owner * len(lanes) + deal) // max(len(lanes), 1))
    columns: list[Any] = [deals, alone, share, saving]
    whole = {"saving_per_period": float(figures[6].sum())}
    if lane_parts is not None:
        lane_owner = companies.searchsorted(searched.column("company", lanes.ravel()))
        km, co2 = (
            np.bincount(lane_owner, (lane_parts * saved[:, None]).ravel())
            for saved in (figures[7], figures[5] * prices.loads)
        )
        columns += [saving / alone, km, co2]
        whole = {
            "alone": float(alone.sum()),
            "cost": float(share.sum()),
            **whole,
            "saving_ratio": float(saving.sum() / alone.sum()) if len(lanes) else 0.0,
            "km_saved": float(km.sum()),
            "co2_saved_kg": float(co2.sum()),
        }
    rows = zip(searched.names("company", companies), *(c.tolist() for c in columns), strict=True)
    shares = [dict(zip(PART_FIELDS, row, strict=False)) for row in rows]
    shares.sort(key=lambda part: (-part["saving"], part["company"] or ""))
    return {**whole, "shares": shares}
