"""A network that changes: an immutable base, and an overlay of what has changed since."""
