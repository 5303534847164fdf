"""Compiled loops over UTF-8 text, which split it into cells, find equal cells and parse numbers."""
