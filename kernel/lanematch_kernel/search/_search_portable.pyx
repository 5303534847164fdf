"""The searches for any CPU."""

include "search.pxi"
