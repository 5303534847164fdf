"""Holds the routes for jobs, and the steps from a submitted request to its downloaded result."""
