"""A user's road distances."""

from dataclasses import dataclass

from lanematch_kernel.arrays import Floats
from lanematch_kernel.labels import Labels


@dataclass(frozen=True, eq=False)
class DistanceMatrix:
    """km[a, b] is from sites[a] to sites[b]: not negative, and infinity where unreachable."""

    sites: Labels
    km: Floats
