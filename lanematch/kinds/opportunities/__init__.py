"""Partnerships of any number of lanes, ranked by what they share."""

from lanematch.kinds.opportunities.request import OpportunitiesRequest

__all__ = ["OpportunitiesRequest"]
