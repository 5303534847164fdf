"""Reads what a single header or cell says: clean text, numbers, units, and the names of columns."""
