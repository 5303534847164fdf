"""Finds the circuity, which is the road km for each straight-line km.

A request states it, or it is fitted to the lanes' distances.
"""

from typing import Annotated, Any, Literal, NamedTuple, TypedDict

import numpy as np
from pydantic import Field, TypeAdapter, ValidatorFunctionWrapHandler, WrapValidator

from lanematch.errors import RequestError
from lanematch.freight.network import Network
from lanematch.kinds.fitting import fitted, folds, held_out_errors
from lanematch_kernel.arrays import Floats

_MOST = 10
_LEAST_FITTED = 0.9  # a little under 1 is rounding, or towns' middles in place of sites
_Factor = Annotated[float, Field(ge=1, le=_MOST, allow_inf_nan=False)]
_FACTOR: TypeAdapter[float] = TypeAdapter(_Factor, config={"defer_build": True})


def _one_form(value: Any, _: ValidatorFunctionWrapHandler) -> Any:
    """Validate a circuity as either a number or the word "fitted", so that an error describes only
    the form that was meant.
    """
    if isinstance(value, str) and value[:1].isalpha():
        if value != "fitted":
            raise ValueError(f'Use "fitted", or a number from 1 to {_MOST}')
        return value
    return _FACTOR.validate_python(value)


_ABOUT = "Road km for each straight-line km{}. Not used with a matrix."
ABOUT_CIRCUITY = _ABOUT.format(', or "fitted" to learn it from the distance column')
StatedCircuity = Annotated[_Factor, Field(description=_ABOUT.format(""))]
Circuity = Annotated[
    _Factor | Literal["fitted"],
    WrapValidator(_one_form),
    Field(description=ABOUT_CIRCUITY),
]


class CircuityFit(TypedDict):
    lanes: int
    held_out_median_relative_error: float
    held_out_median_absolute_error_km: float
    held_out_mean_absolute_error_km: float


class RoadFactor(NamedTuple):
    value: float
    stated: dict[str, Any]  # the fields that a result has for it


def road_factor(network: Network, circuity: Circuity, company: str | None) -> RoadFactor:
    """Return the factor that turns straight-line km into road km, fitting it to the lanes'
    distances if asked. Under a company's key, only that company's distances are used.
    """
    if circuity != "fitted":
        return RoadFactor(1 if network.has_matrix else circuity, {})
    if network.has_matrix:
        return RoadFactor(1, {"circuity": 1})
    return fitted(network, company, "circuity", "distance", _fit)


def _fit(line_km: Floats, road_km: Floats) -> RoadFactor:
    factor = _usual_ratio(line_km, road_km)
    if not _LEAST_FITTED <= factor <= _MOST:
        raise RequestError(
            f"The lanes' distances are {factor:.3g} times their straight lines, which no roads "
            "are. Check that the distance column is in km, or state the circuity.",
            field="circuity",
        )
    error = np.empty(len(line_km))
    for held_out in folds(len(line_km)):
        others = max(_usual_ratio(line_km[~held_out], road_km[~held_out]), 1)
        error[held_out] = np.abs(others * line_km[held_out] - road_km[held_out])
    factor = max(factor, 1.0)
    report = held_out_errors(error, road_km, "_km")
    return RoadFactor(factor, {"circuity": factor, "circuity_fit": report})


def _usual_ratio(line_km: Floats, road_km: Floats) -> float:
    """Return the typical ratio of road km to straight-line km, as a weighted median.

    Each lane is weighted by the smaller of its two lengths, so one wrong figure cannot give it
    great weight.
    """
    ratios = road_km / line_km
    order = ratios.argsort(kind="stable")
    weights = np.minimum(line_km, road_km)[order].cumsum()
    return float(ratios[order[weights.searchsorted(weights[-1] / 2)]])
