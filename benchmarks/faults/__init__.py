"""The service under faults. See __main__.py."""
