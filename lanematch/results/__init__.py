"""Holds what the results of all kinds of job share: their base classes, their tables and their
units.
"""
