"""Runs a request directly in this process, with no service."""

from collections.abc import Callable
from typing import Any

from lanematch.control import Control
from lanematch.errors import RequestError
from lanematch.freight.network import Network
from lanematch.kinds import parse_request
from lanematch.request import Request
from lanematch.results.base import Result


def solve(
    network: Network | None = None,
    *,
    threads: int = 1,
    progress: Callable[[int, int], None] | None = None,
    **request: Any,
) -> Any:
    """Run one request, given as keywords, and return its kind's `Result`.

    `progress` is called with the units of work done and their total. signatures.pyi tells editors
    each kind's fields and result.
    """
    if not isinstance(threads, int) or threads < 1:
        raise RequestError(f"threads is {threads!r}. Use a whole number from 1.", field="threads")
    control = Control(threads)
    if progress is not None:
        control.on_progress = lambda state: progress(state.done, state.total)
    return solve_request(parse_request(request), network, control)


def solve_request(request: Request, network: Network | None, control: Control) -> Result:
    if network is None:
        if request.needs_network:
            raise RequestError(
                f"A {request.kind} job needs a network. Read one with read_network.",
                field="network",
            )
        network = Network.empty()
    return request.solve(network, control)
