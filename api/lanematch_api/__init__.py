"""Serves the HTTP API and the planner's page."""
