"""Turns the kernel's choice of deals into priced matches and the figures of the whole list."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from lanematch.kinds.matching.matches import Matches
from lanematch.kinds.matching.pricing import Pricing
from lanematch.kinds.matching.timetables import Timetables
from lanematch.kinds.matching.totals import totals
from lanematch_kernel.arrays import Ints
from lanematch_kernel.deals.choice import Choice
from lanematch_kernel.deals.rules import by_shape
from lanematch_kernel.pricing.shares import Prices
from lanematch_kernel.timing._runs import ENTRY

_WIDTH = 3  # the lanes in each deal's row
_MOST_NAMED = 3


def listed(choice: Choice, pricing: Pricing, figures: dict[str, Any]) -> Matches:
    """Build the result of a `deals` request from the chosen deals, with each one's costs and shares
    and their totals. `figures` are further fields for the top of the result.
    """
    searched, deals = pricing.searched, choice.deals
    client, has_lane = deals["client"].copy(), deals["lanes"] >= 0
    lanes = np.where(has_lane, deals["lanes"], deals["lanes"][:, :1])
    prices = _priced(pricing, deals)
    prices.set_loads(choice.loads)
    km = searched.view.lengths_km(lanes.ravel()).reshape(lanes.shape) * has_lane
    # A search credits a match's km to its client alone. A deal has those of all its lanes.
    prices.km_saved *= km.sum(axis=1) / searched.view.lengths_km(client)
    figures = figures | totals(searched, lanes, prices, km / km.sum(axis=1, keepdims=True))
    source, client, shown = searched.shown(client, lanes)
    rank = np.arange(1, len(deals) + 1, dtype=np.int32)
    columns = client, rank, shown, prices, _timetables(choice, pricing), deals["form"].copy()
    result = Matches(figures, searched.geometry, False, {}, source, *columns)
    if pricing.company is None:
        return result
    return result.seen_by(searched.spelling_of(pricing.company))


def quality(choice: Choice, result: Matches, company: str | None) -> dict[str, Any]:
    """Return the result's fields on how good the chosen deals are: which company they were
    optimised for, an upper bound on the saving, and the gap to that bound.
    """
    total = result.figures["saving_per_period"]
    if company is not None:
        total = sum(p["saving"] for p in result.figures["shares"] if p["company"] == company)
    # The stated total is rounded, and must neither pass nor miss a bound that it meets.
    bound = float(choice.bound if choice.bound > total * (1 + 1e-9) else total)
    return {
        "chosen_for": company,
        "bound": bound,
        "bound_covers": "all deals" if choice.covers_all else "candidates",
        "gap": 1 - total / bound if bound else 0.0,
    }


def lanes_in(choice: Choice) -> Ints:
    """Return the numbers of the lanes that are in any of the chosen deals, each once."""
    lanes: Ints = np.unique(choice.deals["lanes"])
    return lanes[lanes >= 0]


def on_low_prices(result: Matches) -> Iterator[str]:
    """Warn of deals in which a company would be paid to ship, which no carrier will agree to."""
    ranks = result.rank[(result.prices.share < 0).any(axis=1)].tolist()
    if ranks:
        named = ", ".join(map(str, ranks[:_MOST_NAMED])) + " and others" * bool(ranks[_MOST_NAMED:])
        yield (
            f"A share is below zero in deal {named}, since a lane's price is far below the "
            "tariff's fare. Check that price, and the lane's ends."
        )


def _priced(pricing: Pricing, deals: Any) -> Prices:
    prices = Prices.blank(len(deals), _WIDTH)
    prices.player[:], prices.alone[:], prices.share[:] = -1, 0, 0
    for (mixed, size), rows in by_shape(deals):
        lanes = np.ascontiguousarray(deals["lanes"][rows, :size])
        for name, own in vars(pricing.prices(mixed, deals["client"][rows], lanes)).items():
            getattr(prices, name)[(rows, slice(size))[: own.ndim]] = own
    return prices


def _timetables(choice: Choice, pricing: Pricing) -> Timetables | None:
    if choice.runs is None:
        return None
    none = np.empty(0, np.int32)
    parts = [(none, none.reshape(0, _WIDTH), none, np.empty(0, ENTRY))]
    for first_lane, loads, sizes, entries in choice.runs:
        widened = np.pad(loads, ((0, 0), (0, _WIDTH - loads.shape[1])), constant_values=-1)
        parts.append((first_lane, widened, sizes, entries))
    return Timetables.of(pricing.searched, choice.loads.astype(np.int32), parts)
