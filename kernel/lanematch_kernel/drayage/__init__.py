"""Port drayage: pairing container trips, and assigning the work to trucks."""
