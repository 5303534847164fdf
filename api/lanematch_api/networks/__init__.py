"""Holds the routes that upload, list, change and remove networks and their lanes."""
