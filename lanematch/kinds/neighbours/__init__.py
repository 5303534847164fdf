"""Finds the lanes that run beside a given lane, in its opposite direction, or along its way."""

from lanematch.kinds.neighbours.request import NeighboursRequest

__all__ = ["NeighboursRequest"]
