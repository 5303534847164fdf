"""Finds the one list of round trips, triangles and mixed loads that saves the most with no load
used twice.
"""

from lanematch.kinds.deals.request import DealsRequest

__all__ = ["DealsRequest"]
