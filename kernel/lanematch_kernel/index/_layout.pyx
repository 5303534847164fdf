"""Gives Python the constants of _layout.pxd, which describes the arrays of the index."""
