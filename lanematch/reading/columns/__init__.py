"""Finds a file's table, and settles which of its columns is which."""
