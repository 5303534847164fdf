"""Defines the tariff, which is what a truck costs.

A request states it, or it is fitted to the lanes' prices.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from pydantic import Field, model_validator

from lanematch.freight.network import Network
from lanematch.kinds.conditions import Amount
from lanematch.kinds.fitting import fitted, folds, held_out_errors
from lanematch.request import Model
from lanematch.results.miles import KM_PER_MILE
from lanematch_kernel.arrays import Floats


class Tariff(Model):
    per_km: Amount = Field(1, description="For each loaded km.")
    empty_per_km: Amount | None = Field(None, description="For each empty km. Default: per_km.")
    per_truck: Amount = Field(0, description="Once for each truck.")
    per_mile: Amount | None = Field(
        None, description="In place of per_km. Default beside empty_per_mile: 1."
    )
    empty_per_mile: Amount | None = Field(None, description="In place of empty_per_km.")

    @model_validator(mode="after")
    def _by_the_km(self) -> Self:
        if self.empty_per_mile is not None and not {"per_km", "per_mile"} & self.model_fields_set:
            vars(self)["per_mile"] = 1
        for rate in ("per", "empty_per"):
            by_km, by_mile, values = f"{rate}_km", f"{rate}_mile", vars(self)
            if values[by_mile] is not None:
                if by_km in self.model_fields_set and values[by_km] is not None:
                    raise ValueError(f"Give {by_km} or {by_mile}, not both")
                values.update({by_km: values[by_mile] / KM_PER_MILE, by_mile: None})
        return self

    def rates(self) -> dict[str, float]:
        empty = self.per_km if self.empty_per_km is None else self.empty_per_km
        return {"per_km": self.per_km, "empty_per_km": empty, "per_truck": self.per_truck}

    def unit(self) -> str | None:
        """Return "km" or "miles" if this tariff simply counts distance, and None if it counts
        money.
        """
        if self.per_truck or self.empty_per_km not in (None, self.per_km):
            return None
        return {1: "km", 1 / KM_PER_MILE: "miles"}.get(self.per_km)


@dataclass(frozen=True)
class Fit:
    per_km: float
    per_truck: float
    report: dict[str, Any]


def fit_tariff(network: Network, company: str | None) -> Fit:
    """Fit the line price = per_truck + per_km * km to the prices of one company's lanes, or of all
    lanes.
    """
    return fitted(network, company, "tariff", "price", _fit)


def _fit(km: Floats, price: Floats) -> Fit:
    error = np.empty(len(km))
    for held_out in folds(len(km)):
        per_km, per_truck = _least_absolute_line(km[~held_out], price[~held_out])
        error[held_out] = np.abs(per_truck + per_km * km[held_out] - price[held_out])
    return Fit(*_least_absolute_line(km, price), held_out_errors(error, price))


def _least_absolute_line(km: Floats, price: Floats) -> tuple[float, float]:
    """Fit a straight line of price against km with the least sum of absolute errors.

    Returns its slope and intercept, neither negative.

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
