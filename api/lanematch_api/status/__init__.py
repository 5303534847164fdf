"""Holds the routes that report on the service: its health, its readiness and its metrics."""
