"""Plans port drayage, by pairing carriers' container trips and putting the work on their trucks."""

from lanematch.kinds.drayage.reading import read_drayage
from lanematch.kinds.drayage.request import DrayageRequest
from lanematch.kinds.drayage.sweep import sweep_compensation

__all__ = ["DrayageRequest", "read_drayage", "sweep_compensation"]
