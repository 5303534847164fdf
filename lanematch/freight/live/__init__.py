"""Represents a network that changes, as an immutable base plus an overlay of what has changed
since.
"""
