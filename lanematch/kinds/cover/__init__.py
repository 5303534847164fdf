"""Plans a whole network at once, so that every lane is on a tour and empty running is least."""

from lanematch.kinds.cover.request import CoverRequest

__all__ = ["CoverRequest"]
