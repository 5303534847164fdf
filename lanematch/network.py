"""The public import path of `Network`, the lanes that are searched together."""

from lanematch.freight.network import Network

__all__ = ["Network"]
