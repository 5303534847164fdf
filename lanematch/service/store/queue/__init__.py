"""Stores jobs in SQL: their states, whose turn it is, their leases and their results."""
