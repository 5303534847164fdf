"""The one best list of deals, over round trips, triangles and mixed loads."""

from lanematch.kinds.deals.request import DealsRequest

__all__ = ["DealsRequest"]
