"""Prices matches by one request's terms, with only the lanes' prices that its caller may see."""

from typing import Any, NamedTuple

import numpy as np

from lanematch.freight.searched import Searched
from lanematch_kernel.arrays import Floats, Ints
from lanematch_kernel.pricing import _shares
from lanematch_kernel.pricing.shares import Prices, Terms


class Pricing(NamedTuple):
    searched: Searched
    terms: Terms
    stated: dict[str, Any]  # the result's figures that say how it was priced
    uses_prices: bool  # whether a lane's own price, where it has one, is what it pays today
    company: str | None  # whose key asks. Only that company's prices may then be read

    def prices(self, mixed: bool, client: Ints, lanes: Ints) -> Prices:
        """Work out the costs, savings and shares of some matches.

        Each is given by the lane that it was found for, and its row of `lanes`.
        """
        prices = Prices.blank(*lanes.shape)
        self.fill_in(prices, mixed, client, lanes)
        return prices

    def fill_in(self, prices: Prices, mixed: bool, client: Ints, lanes: Ints) -> None:
        fares = self.fares(lanes.ravel()).reshape(lanes.shape) if self.uses_prices else None
        _shares.price(self.searched.view, client, lanes, mixed, self.terms, prices, fares)

    def without_prices(self) -> "Pricing":
        """Return a copy of these pricing rules that ignores the lanes' own prices.

        Savings come out the same, but their rounding can no longer leak another company's price.
        """
        return self._replace(uses_prices=False)

    def fares(self, lanes: Ints) -> Floats:
        """Return each lane's own price, or NaN if it has none that the caller may see."""
        prices = self.searched.column("price", lanes)
        if self.company is None:
            return prices
        [own] = self.searched.find_companies([self.company])
        is_own = (self.searched.column("company", lanes) == own) & (own >= 0)
        return np.where(is_own, prices, np.nan)
