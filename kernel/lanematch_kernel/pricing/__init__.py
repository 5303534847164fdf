"""Works out what a match costs and saves, and how its companies share that."""
