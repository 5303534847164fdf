"""Ways to make Python itself faster: importing late, and pausing the garbage collector."""
