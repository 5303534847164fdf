"""Stores API keys, and counts how many of others' lanes each company has been shown."""
