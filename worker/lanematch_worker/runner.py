"""Runs one task at a time in a pool process."""

import secrets
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NoReturn, TypeVar

from lanematch.control import Control, Progress
from lanematch.errors import (
    DATABASE_ERRORS,
    DatabaseAwayError,
    DiskFullError,
    FaultError,
    LanematchError,
    StoppedError,
    is_disk_full,
)
from lanematch.kinds import parse_request
from lanematch.network import Network
from lanematch.request import Request
from lanematch.result import Result
from lanematch.service.broker import Broker
from lanematch.service.logs import log_exception, warn_of
from lanematch.service.settings import Settings
from lanematch.service.store import jobs, results, shown
from lanematch.service.store.database import Database
from lanematch.service.store.jobs import Job
from lanematch.service.store.states import States, Task
from lanematch_worker.importing import import_upload
from lanematch_worker.index_cache import IndexCache
from lanematch_worker.slots import Slot

Value = TypeVar("Value")
_WATCH_S = 0.25
_MOST_PIECES = 5000


@dataclass
class _Work:
    task: Task
    progress: Progress | None = None

    def __post_init__(self) -> None:
        self.started_at = time.monotonic()
        self.control = Control(on_progress=self._note, company=self.task.job.company)

    def _note(self, progress: Progress) -> None:
        self.progress = progress


class Runner:
    """Made before the pool forks. Each process calls `start`."""

    def __init__(self, settings: Settings, queue: str, run_dir: Path) -> None:
        self._settings = settings
        self._run_dir_and_queue = run_dir, queue
        self._database = Database(settings)
        self._states = States(self._database, Broker(str(settings.redis_url)), settings)
        self._indexes = IndexCache(self._database, settings.data_dir)
        self._work: _Work | None = None
        self._last_request: tuple[str, Request] | None = None

    def start(self) -> None:
        self._slot = Slot(*self._run_dir_and_queue)
        threading.Thread(target=self._watch, daemon=True).start()

    def run(self, job_id: str) -> None:
        token = secrets.token_hex(16)
        self._slot.hold(token)
        try:
            self._work = work = _Work(self._states.claim(job_id, token))
            error = self._attempt(work)
            if error is not None:
                # A full disk may have no room even for the failure. The work is not done again.
                _retrying(
                    lambda: self._states.fail(work.task, error), (DatabaseAwayError, DiskFullError)
                )
        except StoppedError:
            pass
        except DATABASE_ERRORS as error:  # the keeper offers the job again
            warn_of(error, job=job_id)
        finally:
            self._work = None
            self._slot.hold("")

    def _attempt(self, work: _Work) -> LanematchError | None:
        job = work.task.job
        try:
            if job.kind == jobs.IMPORT:
                _retrying(lambda: self._import(work))
            else:
                self._solve(work)
        except StoppedError:
            raise
        except LanematchError as error:
            if isinstance(error, DATABASE_ERRORS):
                warn_of(error, job=job.id)
            return error
        except MemoryError:
            return FaultError("The job needs more memory than a worker has. Ask for less.")
        except Exception as error:
            log_exception("job raised", job=job.id)
            if is_disk_full(error):
                return DiskFullError("A worker's")
            return FaultError(f"The job met a fault in lanematch. Search the log for {job.id}.")
        return None

    def _import(self, work: _Work) -> None:
        self._states.report(work.task, None)  # an earlier try may have committed after all
        import_upload(
            self._database, self._states, self._indexes, self._settings, work.task, work.control
        )

    def _solve(self, work: _Work) -> None:
        task, control, states = work.task, work.control, self._states
        request = _retrying(lambda: self._request(task.job))
        network = _retrying(lambda: self._network(task.job))
        if task.step == "open":
            pieces = _pieces(request, network)
            if len(pieces) > 1:
                _retrying(lambda: states.split(task, pieces))
                work.task = task = replace(task, step="piece")
            piece = pieces[0]
            task = replace(task, start=piece.start, stop=piece.stop)
        if task.step == "merge":
            parts = _retrying(lambda: results.pieces(self._database, task.job))
        else:
            parts = [request.run(network, range(task.start, task.stop), control)]
        if task.step == "piece" and request.merges:
            stored, whole = [results.Block(0, parts[0].to_bytes())], True
            marks = None
        else:
            result = request.merge(network, parts, control) if request.merges else parts[0]
            marks = _others_lanes(task.job, request, network, result)
            stored, whole = results.cut(result), bool(result.head().get("complete", True))
        if task.step == "piece":
            _retrying(lambda: states.finish_piece(task, stored, whole, request.merges, marks))
        else:
            _retrying(lambda: states.succeed(task, stored, whole, marks))

    def _request(self, job: Job) -> Request:
        if self._last_request is None or self._last_request[0] != job.id:
            request = parse_request(jobs.whole_request(self._database, job))
            if job.company is not None:
                request = request.for_company(job.company)
            self._last_request = job.id, request
        return self._last_request[1]

    def _network(self, job: Job) -> Network:
        if job.edition is None or job.version is None:
            return Network.empty()
        return self._indexes.network(job.edition, job.version)

    def _watch(self) -> NoReturn:
        """Store progress, and stop work whose job was cancelled, timed out or given to another."""
        while True:
            time.sleep(_WATCH_S)
            self._slot.touch()
            work = self._work
            if work is None:
                self._indexes.close_removed()
            elif time.monotonic() > work.started_at + _WATCH_S:
                progress, work.progress = work.progress, None
                try:
                    self._states.report(work.task, progress)
                except StoppedError:
                    work.control.stop()
                except DATABASE_ERRORS:
                    pass
                except Exception:
                    log_exception("progress not stored", job=work.task.job.id)


def _pieces(request: Request, network: Network) -> list[range]:
    size = request.units(network)
    step = max(request.piece_size(network) or size, -(-size // _MOST_PIECES), 1)
    return [range(start, min(start + step, size)) for start in range(0, size or 1, step)]


def _others_lanes(
    job: Job, request: Request, network: Network, result: Result
) -> shown.Marks | None:
    """The lanes that count against the limit of the key that submitted the job."""
    most = job.company_limits.max_lanes_shown
    if job.company is None or most is None or request.companies_see != "partners":
        return None
    [own] = network.table.companies.strings(network.table.find_companies([job.company]))
    return shown.marks_of_others(result.lanes_shown(), own, most)


def _retrying(
    action: Callable[[], Value], passing: tuple[type[LanematchError], ...] = (DatabaseAwayError,)
) -> Value:
    """Try again until the database is back, so that finished work is not thrown away."""
    while True:
        try:
            return action()
        except passing as error:
            warn_of(error)
            time.sleep(0.5)
