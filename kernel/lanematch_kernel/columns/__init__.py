"""Long results as columns, and the two ways to read them row by row: as objects and as text."""
