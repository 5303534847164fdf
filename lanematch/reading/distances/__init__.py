"""From a file of road distances to a matrix."""
