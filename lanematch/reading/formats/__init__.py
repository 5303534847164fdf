"""Turns a file's bytes into tables of cells, whatever its encoding, separator or format."""
