"""Defines limits on how large a file may be, so that reading one has a bounded cost."""

import sys
from dataclasses import dataclass

from lanematch.errors import TooLargeError


@dataclass(frozen=True)
class ReadLimits:
    """Limits on the size of the files to read, where None is no limit.

    `max_rows` applies to lanes and places, and a matrix is limited by its number of sites.
    """

    max_rows: int | None = None
    max_unpacked_bytes: int | None = None
    max_matrix_sites: int | None = None

    def check_rows(self, rows: int) -> None:
        _check(rows, self.max_rows, "has more than {:,} rows")

    def check_unpacked_bytes(self, size: int) -> None:
        _check(size, self.max_unpacked_bytes, "takes more than {:,} bytes once unpacked")

    def check_matrix_sites(self, sites: int) -> None:
        _check(sites, self.max_matrix_sites, "has more than {:,} sites")


NO_LIMITS = ReadLimits()


def _check(amount: int, limit: int | None, fault: str) -> None:
    if amount > (sys.maxsize if limit is None else limit):
        raise TooLargeError(
            f"The file {fault.format(limit)}. Remove what is not needed, or have the limit raised."
        )
