"""Represents a network that changes, as an immutable index file plus the lanes that have changed
since.
"""
