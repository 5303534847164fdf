"""Reads each row's ends and values, and merges the rows into lanes."""
