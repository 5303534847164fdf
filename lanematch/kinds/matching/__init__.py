"""Holds what the searches, `deals` and `evaluate` share: their request fields, their pricing and
their result.
"""
