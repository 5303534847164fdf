"""Reads columns row by row, into Python objects or into text. types.py has their forms."""

include "nodes.pxi"
include "objects.pxi"
include "text.pxi"
