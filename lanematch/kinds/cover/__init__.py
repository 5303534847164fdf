"""One plan for a whole network: every lane on a tour, with the least empty running."""

from lanematch.kinds.cover.request import CoverRequest

__all__ = ["CoverRequest"]
