"""Finds which companies' freight lanes could share a truck, and what each would fairly pay."""

from typing import TYPE_CHECKING

from lanematch.errors import InputError, ServiceError
from lanematch.runtime.lazy import lazy_names

__all__ = ["Client", "InputError", "Network", "Result", "ServiceError", "read_network", "solve"]

if TYPE_CHECKING:
    from lanematch.client import Client
    from lanematch.freight.network import Network
    from lanematch.reading.lane_files import read_network
    from lanematch.results.base import Result
    from lanematch.signatures import solve
else:
    # Names are imported on first use, so that the command's help loads no NumPy, the library no
    # httpx, and the client no kernel.
    __getattr__, __dir__ = lazy_names(
        __name__,
        {
            "Client": "lanematch.client",
            "Network": "lanematch.freight.network",
            "Result": "lanematch.results.base",
            "read_network": "lanematch.reading.lane_files",
            "solve": "lanematch.solving",
        },
    )
