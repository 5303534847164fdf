"""Loops over UTF-8 text: rows of cells, distinct cells and numbers."""
