"""The searches for tours and mixed loads, built to run on any CPU."""

include "search.pxi"
