"""Holds the built-in lists of countries, regions, towns and postcodes, with their positions."""
