"""Chooses the best list of deals, with a bound on all lists. choice.py has the steps."""
