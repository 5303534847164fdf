"""Finds the positions of sites from their coordinates, names and postal codes."""
