"""Exact freight lane matching with fair cost shares."""

from lanematch.errors import InputError
from lanematch.network import Network
from lanematch.reading import read_network
from lanematch.result import Result
from lanematch.solving import solve

__all__ = ["InputError", "Network", "Result", "read_network", "solve"]
