"""Does the work of one task, or of several alike, from the stored request to the result."""

import threading
import time
from collections.abc import Callable, Hashable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain, zip_longest
from typing import TypeVar, cast

from lanematch.control import Control, Progress
from lanematch.errors import DatabaseAwayError, LanematchError
from lanematch.freight.network import Network
from lanematch.kinds import parse_request
from lanematch.request import Request
from lanematch.results.base import Result
from lanematch.service.logs import warn_of
from lanematch.service.settings import Settings
from lanematch.service.store.access import shown_lanes
from lanematch.service.store.engines.database import Database
from lanematch.service.store.queue import jobs, results
from lanematch.service.store.queue.jobs import Job
from lanematch.service.store.queue.lines import GROUP_SIZE
from lanematch.service.store.queue.states import Outcome, States, Task
from lanematch_worker.importing import import_upload
from lanematch_worker.index_cache import IndexCache

Value = TypeVar("Value")
_MOST_PIECES = 5000


@dataclass
class Work:
    task: Task
    progress: Progress | None = None
    overran: bool = False
    _cpu_at_start: float | None = None

    def __post_init__(self) -> None:
        self.started_at, self._clock = time.monotonic(), _own_cpu_clock()
        self.control = Control(
            on_progress=self._note, company=self.task.job.company, on_begin=self._begin
        )

    def _note(self, progress: Progress) -> None:
        self.progress = progress

    def _begin(self) -> None:
        self._cpu_at_start = time.clock_gettime(self._clock)

    def cpu_s(self) -> float:
        """Return the CPU seconds that the job's own work has taken.

        Opening an index or fitting a tariff does not count.
        """
        began = self._cpu_at_start
        return 0 if began is None else time.clock_gettime(self._clock) - began


def _own_cpu_clock() -> int:
    """Return a clock of this thread's CPU time that other threads can read. macOS has only the
    whole process's.
    """
    if hasattr(time, "pthread_getcpuclockid"):
        return time.pthread_getcpuclockid(threading.get_ident())
    return time.CLOCK_PROCESS_CPUTIME_ID


class Steps:
    def __init__(self, database: Database, states: States, settings: Settings) -> None:
        self._database, self._states, self._settings = database, states, settings
        self.indexes = IndexCache(database, settings.data_dir)
        self._requests: dict[str, Request] = {}  # the parsed requests of the latest jobs, by job id

    def alike(self, tasks: Sequence[Task]) -> list[list[Task]]:
        """Divide claimed tasks into batches, so that one search can serve each batch.

        The companies take turns. Of each one's jobs, those whose index is at hand come first.
        """
        batches: dict[Hashable, list[Task]] = {}
        for task in _taking_turns(sorted(tasks, key=lambda task: not self.has_index(task.job))):
            job, shared = task.job, None
            if len(tasks) > 1 and not job.request_is_cut:
                with suppress(Exception):  # running it alone then fails the job, with the reason
                    shared = self._request(job).group_key()
            key = job.id if shared is None else (job.edition, job.version, job.company, shared)
            batches.setdefault(key, []).append(task)
        return list(batches.values())

    def has_index(self, job: Job) -> bool:
        return job.edition is None or self.indexes.is_open(job.edition)

    def do_together(self, work: Work, tasks: Sequence[Task]) -> list[Outcome]:
        requests = [self._request(task.job) for task in tasks]
        network = retrying(lambda: self._network(work.task.job))
        found = requests[0].solve_together(requests, network, work.control)
        return [_outcome(*each, network) for each in zip(tasks, requests, found, strict=True)]

    def do(self, work: Work) -> Outcome | None:
        """Run one task of a job.

        If that produces the job's whole result, return it for the caller to store. An upload or a
        part of a job stores its own, and gives None.
        """
        task, control, states = work.task, work.control, self._states
        if task.job.kind == jobs.IMPORT:
            retrying(lambda: self._import(work))
            return None
        request = retrying(lambda: self._request(task.job))
        network = retrying(lambda: self._network(task.job))
        if task.step == "merge":
            stored = retrying(lambda: results.pieces(self._database, task.job))
            pieces = list(map((request.piece_type or request.result_type).from_bytes, stored))
            return _outcome(task, request, request.merge(network, pieces, control), network)
        if task.step == "open":
            cuts = _pieces(request, network)
            if len(cuts) == 1:
                whole = request.merge(network, [request.run(network, cuts[0], control)], control)
                return _outcome(task, request, whole, network)
            retrying(lambda: states.split(task, cuts))
            work.task = task = replace(task, step="piece", start=cuts[0].start, stop=cuts[0].stop)
        piece = request.run(network, range(task.start, task.stop), control)
        if request.merges:
            outcome = Outcome(task, [results.Block(0, piece.to_bytes())], True)
        else:
            outcome = _outcome(task, request, cast(Result, piece), network)
        _, blocks, is_whole, fingerprints = outcome
        retrying(lambda: states.finish_piece(task, blocks, is_whole, request.merges, fingerprints))
        return None

    def _import(self, work: Work) -> None:
        self._states.report(work.task, None)  # an earlier try may have committed after all
        import_upload(
            self._database,
            self._states,
            self.indexes.bases,
            self._settings,
            work.task,
            work.control,
        )

    def _request(self, job: Job) -> Request:
        if job.id not in self._requests:
            request = parse_request(jobs.whole_request(self._database, job))
            if job.request_is_cut:  # such a request may take megabytes, so only one is kept
                self._requests.clear()
            elif len(self._requests) >= GROUP_SIZE:
                del self._requests[next(iter(self._requests))]
            company = job.company
            self._requests[job.id] = request if company is None else request.for_company(company)
        return self._requests[job.id]

    def _network(self, job: Job) -> Network:
        if job.edition is None or job.version is None:
            return Network.empty()
        return self.indexes.network(job.edition, job.version)


def _taking_turns(tasks: Sequence[Task]) -> Iterable[Task]:
    """Order tasks with one of each company in turn, so that none waits for all of another's."""
    by_company: dict[str | None, list[Task]] = {}
    for task in tasks:
        by_company.setdefault(task.job.company, []).append(task)
    return filter(None, chain.from_iterable(zip_longest(*sorted(by_company.values(), key=len))))


def _pieces(request: Request, network: Network) -> list[range]:
    size = request.units(network)
    step = max(request.piece_size(network) or size, -(-size // _MOST_PIECES), 1)
    return [range(start, min(start + step, size)) for start in range(0, size or 1, step)]


def _outcome(task: Task, request: Request, result: Result, network: Network) -> Outcome:
    fingerprints = _others_lanes(task.job, request, network, result)
    return Outcome(
        task, results.cut(result), bool(result.head().get("complete", True)), fingerprints
    )


def _others_lanes(
    job: Job, request: Request, network: Network, result: Result
) -> shown_lanes.Fingerprints | None:
    """Return the fingerprints of the other companies' lanes that a result shows, or None if the
    job's key has no limit on those.
    """
    most = job.company_limits.max_lanes_shown
    if job.company is None or most is None or request.companies_see != "partners":
        return None
    own = network.searched.spelling_of(job.company)
    return shown_lanes.fingerprints_of_others(result.lanes_shown(), own, most)


def retrying(
    action: Callable[[], Value], passing: tuple[type[LanematchError], ...] = (DatabaseAwayError,)
) -> Value:
    """Call `action` again and again until the database is back, so that finished work is not thrown
    away.
    """
    while True:
        try:
            return action()
        except passing as error:
            warn_of(error)
            time.sleep(0.5)
