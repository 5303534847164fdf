"""Port drayage: pair carriers' container trips, and put the work on their trucks."""

from lanematch.kinds.drayage.reading import read_drayage
from lanematch.kinds.drayage.request import DrayageRequest
from lanematch.kinds.drayage.sweep import sweep_compensation

__all__ = ["DrayageRequest", "read_drayage", "sweep_compensation"]
