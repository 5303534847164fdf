"""Lets long work notice an order to stop.

The order is a flag, an array of one int32 that any thread may set.
"""

from lanematch_kernel.arrays import Ints
from lanematch_kernel.errors import StoppedError


def check_stop(stop_flag: Ints) -> None:
    if stop_flag[0]:
        raise StoppedError
