"""Exact freight lane matching with fair cost shares."""

from lanematch.client import Client
from lanematch.errors import InputError, ServiceError
from lanematch.network import Network
from lanematch.reading import read_network
from lanematch.result import Result
from lanematch.solving import solve

__all__ = ["Client", "InputError", "Network", "Result", "ServiceError", "read_network", "solve"]
