from numpy.typing import ArrayLike

from lanematch_kernel.arrays import Floats

EARTH_RADIUS_KM: float

class Distances:
    geometry: str
    table: Floats
    def __init__(self, geometry: str, table: Floats) -> None: ...
    def between(self, starts: ArrayLike, ends: ArrayLike) -> Floats: ...

def site_points(geometry: str, coordinates: Floats) -> Floats: ...
