"""Arrays in, arrays out: distances, the lane index, searches, cost shares and optimisers."""
