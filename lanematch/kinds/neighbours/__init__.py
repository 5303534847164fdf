"""Bundle, back-haul and en-route partners of given lanes."""

from lanematch.kinds.neighbours.request import NeighboursRequest

__all__ = ["NeighboursRequest"]
