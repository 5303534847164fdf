"""The lane index: its arrays and their layout, distances, and the code that builds it."""
