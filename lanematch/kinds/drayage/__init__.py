"""Port drayage: pair carriers' container trips, and put the work on their trucks."""

from lanematch.kinds.drayage.request import DrayageRequest

__all__ = ["DrayageRequest"]
