"""What a truck costs: stated in the request, or fitted to the lanes' prices."""

from dataclasses import dataclass
from hashlib import sha256
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from pydantic import Field

from lanematch.errors import RequestError
from lanematch.kinds.conditions import Amount
from lanematch.network import Network
from lanematch.request import Model, lanes_of_companies
from lanematch_kernel.arrays import Floats

_FEWEST_PRICES = 3
_MOST_PRICES = 50_000
_FOLDS = 5
_MOST_RECENT = 256


class Tariff(Model):
    per_km: Amount = Field(1, description="For each loaded km.")
    empty_per_km: Amount | None = Field(None, description="For each empty km. Default: per_km.")
    per_truck: Amount = Field(0, description="Once for each truck.")

    def rates(self) -> dict[str, float]:
        empty = self.per_km if self.empty_per_km is None else self.empty_per_km
        return {"per_km": self.per_km, "empty_per_km": empty, "per_truck": self.per_truck}


@dataclass(frozen=True)
class Fit:
    per_km: float
    per_truck: float
    report: dict[str, Any]


_fits: WeakKeyDictionary[Network, dict[str | None, Fit]] = WeakKeyDictionary()
_recent_fits: dict[bytes, Fit] = {}


def fit_tariff(network: Network, company: str | None) -> Fit:
    """Fit price = per_truck + per_km * km, to one company's lanes or to all."""
    known = _fits.setdefault(network, {})
    if company not in known:
        searched = network.searched
        if company is None:
            lanes = searched.in_order()
        else:
            lanes = lanes_of_companies(searched, [company], "company")
        price = searched.column("price", lanes)
        lanes, price = lanes[price > 0], price[price > 0]
        if len(lanes) < _FEWEST_PRICES:
            raise RequestError(
                f"A fitted tariff needs a price on at least {_FEWEST_PRICES} lanes, and "
                f"{len(lanes)} have one. Add a price column, or state the tariff.",
                field="tariff",
            )
        known[company] = _fit_once(searched.view.lengths_km(lanes), price)
    return known[company]


def _fit_once(km: Floats, price: Floats) -> Fit:
    """Most changes to a network leave these lanes alone, and its next version has the same fit."""
    digest = sha256(km.data)
    digest.update(price.data)
    fit = _recent_fits.pop(digest.digest(), None) or _fit(km, price)
    _recent_fits[digest.digest()] = fit
    for oldest in list(_recent_fits)[:-_MOST_RECENT]:
        _recent_fits.pop(oldest, None)
    return fit


def _fit(km: Floats, price: Floats) -> Fit:
    # A fixed shuffle of the sorted lanes: the folds do not depend on the order of the file.
    order = np.lexsort((price, km))[np.random.RandomState(0).permutation(len(km))[:_MOST_PRICES]]
    km, price = km[order], price[order]
    fold = np.arange(len(km)) % _FOLDS
    error = np.empty(len(km))
    for held_out in (fold == number for number in np.unique(fold)):
        per_km, per_truck = _least_absolute_line(km[~held_out], price[~held_out])
        error[held_out] = np.abs(per_truck + per_km * km[held_out] - price[held_out])
    report = {
        "lanes": len(km),
        "held_out_median_relative_error": float(np.median(error / price)),
        "held_out_median_absolute_error": float(np.median(error)),
        "held_out_mean_absolute_error": float(error.mean()),
    }
    return Fit(*_least_absolute_line(km, price), report)


def _least_absolute_line(km: Floats, price: Floats) -> tuple[float, float]:
    """The slope and intercept, neither negative, with the least sum of absolute errors.

    Unlike least squares, a mistyped price pulls no harder than any other. For a given slope the
    best intercept is the median residual, and the error is convex in the slope.
    """

    def intercept(slope: float) -> float:
        return max(float(np.median(price - slope * km)), 0.0)

    def error(slope: float) -> float:
        return float(np.abs(price - slope * km - intercept(slope)).sum())

    low, high = 0.0, float((price / km).max())
    while high - low > 1e-10 * max(high, 1e-3):
        step = (high - low) / 64
        middle = (low + high) / 2
        if error(middle - step) < error(middle + step):
            high = middle + step
        else:
            low = middle - step
    return high, intercept(high)
