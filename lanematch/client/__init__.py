"""Calls a running lanematch service from Python."""

from lanematch.client.client import Client

__all__ = ["Client"]
