"""Makes Python itself faster, by importing modules late and by pausing the garbage collector."""
