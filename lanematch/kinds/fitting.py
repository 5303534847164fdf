"""Holds what fitting a tariff and fitting the road factor have in common: the choice of lanes,
cross-validation and a cache.
"""

from collections.abc import Callable, Iterator
from hashlib import sha256
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from lanematch.errors import RequestError
from lanematch.freight.network import Network
from lanematch.request import lanes_of_companies
from lanematch_kernel.arrays import Floats

Fit = TypeVar("Fit")
_FEWEST_LANES = 3
_MOST_LANES = 50_000
_FOLDS = 5
_MOST_RECENT = 256

_fits: WeakKeyDictionary[Network, dict[tuple[str, str | None], Any]] = WeakKeyDictionary()
_recent_fits: dict[bytes, Any] = {}


def fitted(
    network: Network,
    company: str | None,
    field: str,
    column: str,
    fit: Callable[[Floats, Floats], Fit],
) -> Fit:
    """Fit a model of one lane column against the lanes' km, or return the cached fit.

    It uses one company's lanes or all, and blames the request's `field` if they are too few.
    """
    known = _fits.setdefault(network, {})
    if (column, company) not in known:
        searched = network.searched
        if company is None:
            lanes = searched.in_order()
        else:
            lanes = lanes_of_companies(searched, [company], "company")
        values = searched.column(column, lanes)
        lanes, values = lanes[values > 0], values[values > 0]
        if len(lanes) < _FEWEST_LANES:
            raise RequestError(
                f"A fitted {field} needs a {column} on at least {_FEWEST_LANES} lanes, and "
                f"{len(lanes)} have one. Add a {column} column, or state the {field}.",
                field=field,
            )
        known[column, company] = _fit_once(column, searched.view.lengths_km(lanes), values, fit)
    found: Fit = known[column, company]
    return found


def folds(count: int) -> Iterator[NDArray[np.bool_]]:
    """Yield a mask of the lanes to hold out in each round of cross-validation."""
    fold = np.arange(count) % _FOLDS
    return (fold == number for number in np.unique(fold))


def held_out_errors(error: Floats, actual: Floats, unit: str = "") -> dict[str, Any]:
    return {
        "lanes": len(error),
        "held_out_median_relative_error": float(np.median(error / actual)),
        f"held_out_median_absolute_error{unit}": float(np.median(error)),
        f"held_out_mean_absolute_error{unit}": float(error.mean()),
    }


def _fit_once(column: str, km: Floats, values: Floats, fit: Callable[[Floats, Floats], Any]) -> Any:
    """Fit a model to these values, unless the very same were fitted recently.

    Most changes to a network leave them alone, so its next version can reuse the fit.
    """
    digest = sha256(column.encode())
    digest.update(km.data)
    digest.update(values.data)
    if (found := _recent_fits.pop(digest.digest(), None)) is None:
        # A fixed shuffle of the sorted lanes: the folds do not depend on the order of the file.
        shuffle = np.random.RandomState(0).permutation(len(km))[:_MOST_LANES]
        order = np.lexsort((values, km))[shuffle]
        found = fit(km[order], values[order])
    _recent_fits[digest.digest()] = found
    for oldest in list(_recent_fits)[:-_MOST_RECENT]:
        _recent_fits.pop(oldest, None)
    return found
