"""Distances and corridors by school trigonometry, sharing nothing with the kernel."""

import math
from functools import cache

from lanematch.freight.lanes import COORDINATE_COLUMNS

RADIUS = 6371.0088


class Ground:
    def __init__(self, geometry):
        self.geometry, self.sphere = geometry, geometry == "sphere"
        self.km, self.beside = cache(self._km), cache(self._beside)

    def ends(self, lane):
        a, b, c, d = (lane[name] for name in COORDINATE_COLUMNS[self.geometry])
        return (a, b), (c, d)

    def _km(self, a, b):
        if not self.sphere:
            return math.dist(a, b)
        (p, s), (q, t) = map(math.radians, a), map(math.radians, b)
        h = math.sin((p - q) / 2) ** 2 + math.cos(p) * math.cos(q) * math.sin((s - t) / 2) ** 2
        return 2 * RADIUS * math.asin(min(math.sqrt(h), 1))

    def _bearing(self, a, b):
        (p, s), (q, t) = map(math.radians, a), map(math.radians, b)
        north = math.sin(q - p) + 2 * math.sin(p) * math.cos(q) * math.sin((t - s) / 2) ** 2
        return math.atan2(math.sin(t - s) * math.cos(q), north)

    def _beside(self, start, end, site):
        """The site's distance from the lane, and its progress along it from the middle."""
        length, reach = self.km(start, end), self.km(start, site)
        if self.sphere:
            turn, arc = self._bearing(start, site) - self._bearing(start, end), reach / RADIUS
            aside = RADIUS * math.asin(math.sin(arc) * math.sin(turn))
            along = RADIUS * math.atan2(math.sin(arc) * math.cos(turn), math.cos(arc))
            progress = 2 * RADIUS * math.tan((along - length / 2) / (2 * RADIUS))
        else:
            step = (complex(*site) - complex(*start)) / ((complex(*end) - complex(*start)) / length)
            along, aside, progress = step.real, step.imag, step.real - length / 2
        return abs(aside) if 0 <= along <= length else min(reach, self.km(end, site)), progress

    def carries(self, host, guest, corridor_km):
        if not self.km(*host):
            return False
        (off, first), (other_off, second) = (self.beside(*host, site) for site in guest)
        return max(off, other_off) <= corridor_km and first + 1e-9 < second
