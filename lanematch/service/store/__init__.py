"""Keeps networks, jobs, results and keys in SQL, for both the API and the workers."""
