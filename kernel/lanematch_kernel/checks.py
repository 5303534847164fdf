"""Checks the arrays that compiled code is given, since its loops test no bounds.

Each compiled entry point checks what its caller chooses: sizes, and numbers that index an array.
"""

from collections.abc import Sized
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray


def check_sizes(size: int, **arrays: Sized) -> None:
    for name, array in arrays.items():
        if len(array) != size:
            raise ValueError(f"{name} has {len(array)} entries, and needs {size}")


def check_numbers(stop: int, least: int = 0, **arrays: ArrayLike) -> None:
    """Raise IndexError unless every number in these arrays is at least `least` and below `stop`."""
    for name, array in arrays.items():
        numbers = np.asarray(array)
        if not numbers.size:
            continue
        # On short arrays, argmin and argmax cost a fraction of min and max.
        if not least <= numbers.item(numbers.argmin()) <= numbers.item(numbers.argmax()) < stop:
            raise IndexError(f"{name} has a number outside {least} to {stop - 1}")


def check_starts(name: str, starts: NDArray[Any], total: int, least: int = 1) -> None:
    """Raise ValueError unless these offsets rise from 0 to `total`, by at least `least` at each
    step.
    """
    if not len(starts) or starts[0] != 0 or starts[-1] != total or (np.diff(starts) < least).any():
        raise ValueError(f"{name} must rise from 0 to {total}")


def check_flag(stop_flag: Sized) -> None:
    check_sizes(1, stop_flag=stop_flag)
