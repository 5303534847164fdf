"""Reads a file of road distances into a matrix."""
