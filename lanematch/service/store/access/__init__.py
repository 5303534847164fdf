"""API keys, and the count of how many lanes each company has been shown."""
