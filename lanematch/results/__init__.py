"""Holds what all jobs' results have in common: their base classes, their layout as rows and
columns, and their conversion to miles.
"""
