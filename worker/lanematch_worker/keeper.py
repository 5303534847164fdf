"""Runs the keeper, a process beside a worker's pools that renews their leases and recovers lost
jobs.

Every worker has one, and any of them can do the sweeping, so none is special.
"""

import os
import signal
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from lanematch.errors import DATABASE_ERRORS, JobTimeoutError
from lanematch.service.broker import QUEUES, Broker
from lanematch.service.logs import log_exception, warn, warn_of
from lanematch.service.settings import Settings
from lanematch.service.store import cleaning
from lanematch.service.store.engines.database import Database
from lanematch.service.store.queue import leases, workers
from lanematch.service.store.queue.states import States
from lanematch_worker.slots import Occupant, occupants
from lanematch_worker.stopwatch import Stopwatch

_TICK_S = 0.5
# A service is ready only once a heartbeat shows its pools, so at first they are watched closely.
_FIRST_TICK_S, _FIRST_TICKS_END_S = 0.05, 5
_CLEAN_S = 10
# How long work that was told to stop may go on before its process is killed.
_STOP_PATIENCE_S = 5
_FROZEN_S = 3


class _Chore(NamedTuple):
    do: Callable[[], None]
    pause_s: Callable[[], float] = lambda: _TICK_S
    shows_outage: bool = True  # whether its failure means that workers could not renew leases


class Keeper:
    def __init__(self, settings: Settings, run_dir: Path) -> None:
        self._settings = settings
        self._run_dir = run_dir
        self._database = Database(settings)
        self._broker = Broker(str(settings.redis_url))
        self._states = States(self._database, self._broker, settings)
        self._stopping = threading.Event()
        self._in_touch_since: float | None = None
        self._starting_until = time.monotonic() + _FIRST_TICKS_END_S
        self._unwanted, self._untouched, self._unrenewed = (Stopwatch[Any]() for _ in range(3))

    def run(self) -> None:
        """Do the keeper's chores until SIGTERM, which the supervisor sends once the pools have
        stopped.
        """
        signal.signal(signal.SIGTERM, lambda *_: self._stopping.set())
        settings = self._settings
        clean_s = max(_TICK_S, min(_CLEAN_S, settings.result_ttl_s, settings.version_ttl_s))
        # Each chore has its own thread, so that a slow one never holds up the leases.
        chores = [
            _Chore(self._tend, self._pause_after_tending),
            _Chore(self._sweep),
            _Chore(self._clean, lambda: clean_s, shows_outage=False),
        ]
        if self._database.is_sqlite:
            chores.append(_Chore(self._database.checkpoint))
        threads = [threading.Thread(target=self._repeat, args=[c], daemon=True) for c in chores]
        for thread in threads:
            thread.start()
        threads[0].join()
        with suppress(*DATABASE_ERRORS):
            self._take_back(occupants(self._run_dir), blame=False)
            workers.beat(self._database, self._run_dir.name, {})

    def _repeat(self, chore: _Chore) -> None:
        while not self._stopping.is_set():
            try:
                chore.do()
            except DATABASE_ERRORS as error:
                if chore.shows_outage:
                    self._in_touch_since = None
                warn_of(error)
            except Exception:
                log_exception("keeper raised")
            self._stopping.wait(chore.pause_s())

    def _pause_after_tending(self) -> float:
        return _FIRST_TICK_S if time.monotonic() < self._starting_until else _TICK_S

    def _tend(self) -> None:
        """Renew the leases of this worker's busy processes, record its heartbeat, and requeue the
        tasks of any process that died.
        """
        everyone = occupants(self._run_dir)
        alive = [one for one in everyone if one.is_alive]
        busy = {one.token: one for one in alive if one.token}
        if busy:
            leases.renew(self._database, busy.keys(), self._settings.lease_s)
        # A busy process may be silent for long, in compiled code. A silent idle one is frozen.
        frozen = self._untouched.longer_than(_FROZEN_S, (one for one in alive if not one.token))
        able = Counter(one.queue for one in alive if one not in frozen)
        workers.beat(self._database, self._run_dir.name, able)
        if able.total() == self._settings.workers + self._settings.quick_workers:
            self._starting_until = 0
        self._take_back([one for one in everyone if not one.is_alive], blame=True)
        self._kill_unwanted(busy)

    def _take_back(self, dead: list[Occupant], blame: bool) -> None:
        if dead:
            held = _by_token(leases.holders(self._database))
            for one in dead:
                if one.token in held:
                    self._states.take_back(held[one.token], one.token, blame=blame)
                if not one.is_alive:
                    one.path.unlink()

    def _kill_unwanted(self, busy: dict[str, Occupant]) -> None:
        """Kill a process that goes on with a task long after being told to stop, since some
        compiled code never checks. The pool starts a new one.
        """
        held = {lease.token for lease in leases.holders(self._database)} if busy else set()
        overdue = self._unwanted.longer_than(_STOP_PATIENCE_S, busy.keys() - held)
        for one in occupants(self._run_dir) if overdue else ():
            if one.is_alive and one.token in overdue:
                warn("process killed, since its work would not stop", process=one.pid)
                with suppress(ProcessLookupError):
                    os.kill(one.pid, signal.SIGKILL)

    def _sweep(self) -> None:
        """Recover stuck jobs across the whole service: requeue those whose lease has run out, fail
        those past their time limit, and wake a worker if any are waiting.
        """
        held = leases.holders(self._database)
        since = self._in_touch_since = self._in_touch_since or time.monotonic()
        # If the database's clock has gone back, a dead worker's lease ends far in the future.
        unrenewed = self._unrenewed.longer_than(self._settings.lease_s, held)
        # After an outage every lease has run out, so live workers first get time to renew.
        if time.monotonic() > since + self._settings.lease_s / 4:
            overdue = {one.token for one in held if one.has_run_out or one in unrenewed}
            for token, job_ids in _by_token(held).items():
                if token in overdue:
                    self._states.take_back(job_ids, token)
        for job in leases.past_their_time(self._database):
            self._states.end(job.id, JobTimeoutError(job.timeout_s))
        for queue in QUEUES:
            if self._broker.depth(queue) == 0 and leases.is_anything_waiting(self._database, queue):
                self._broker.wake(queue)

    def _clean(self) -> None:
        cleaning.clean(self._database, self._settings)


def _by_token(held: Iterable[Any]) -> dict[str, list[str]]:
    job_ids: dict[str, list[str]] = {}
    for lease in held:
        job_ids.setdefault(lease.token, []).append(lease.job_id)
    return job_ids


def run_keeper(settings: Settings, run_dir: Path) -> None:
    Keeper(settings, run_dir).run()
