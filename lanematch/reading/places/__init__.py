"""From coordinates, names and postal codes to positions."""
