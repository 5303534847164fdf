"""Reads the bodies and queries of HTTP calls, and writes their answers and errors."""
