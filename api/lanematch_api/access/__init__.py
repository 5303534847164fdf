"""Decides who is calling, and what that caller may see and ask."""
