"""Long work polls a flag, an array of one int32 that any thread may set."""

from lanematch_kernel.arrays import Ints


class StoppedError(Exception):
    """The work was told to stop before it had a result."""


def check_stop(stop_flag: Ints) -> None:
    if stop_flag[0]:
        raise StoppedError
