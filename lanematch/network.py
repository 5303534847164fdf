"""Re-exports `Network`, the lanes that are searched together, under its public import path."""

from lanematch.freight.network import Network

__all__ = ["Network"]
