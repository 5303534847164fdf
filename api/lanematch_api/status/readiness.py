"""Checks whether a job would be accepted, and whether it would run.

Each check raises the cause if not.
"""

from collections import Counter

from lanematch.errors import DatabaseFaultError, DiskFullError, UnavailableError
from lanematch.service.broker import QUEUES, pool_key
from lanematch.service.store.queue import workers
from lanematch_api.service import Service


def check_accepts(app: Service) -> None:
    try:
        app.database.check_writable()
    except (DatabaseFaultError, DiskFullError) as error:
        raise UnavailableError(str(error)) from error


def check_runs(app: Service) -> None:
    if not app.broker.takes_writes():
        raise _not_ready("The broker is not answering, or takes no writes")
    processes = able_processes(app)
    if idle := [queue for queue in QUEUES if not processes[queue]]:
        raise _not_ready(f"No worker can take {' or '.join(idle)} jobs")


def able_processes(app: Service) -> Counter[str]:
    """Count, for each queue, the worker processes that could run a job: those whose host writes to
    our database and whose pool reads our broker.
    """
    with app.database.read() as connection:
        pools = workers.pools(connection)
    signs = app.broker.signs_of_life([pool_key(pool.id, pool.queue) for pool in pools]) or []
    processes: Counter[str] = Counter()
    for pool, sign in zip(pools, signs, strict=False):
        processes[pool.queue] += pool.processes if sign else 0
    return processes


def _not_ready(cause: str) -> UnavailableError:
    return UnavailableError(f"{cause}. Jobs are accepted, and run later.")
