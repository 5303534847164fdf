"""Finds groups of any number of lanes that could share trucks, ranked by how much they share."""

from lanematch.kinds.opportunities.request import OpportunitiesRequest

__all__ = ["OpportunitiesRequest"]
