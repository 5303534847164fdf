"""Chooses the best list of deals, and bounds what any list could save. choice.py has the steps."""
