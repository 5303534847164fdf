"""Lanes near each other, and the opportunities that they form (Creemers et al., BBaRT)."""
