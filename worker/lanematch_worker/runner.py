"""Runs one claim at a time in a pool process: a task of a long job, or a group of quick jobs."""

import secrets
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import NoReturn

from lanematch.errors import (
    DATABASE_ERRORS,
    DatabaseAwayError,
    DiskFullError,
    FaultError,
    LanematchError,
    StoppedError,
    is_disk_full,
)
from lanematch.service.broker import Broker
from lanematch.service.logs import log_exception, warn_of
from lanematch.service.settings import Settings
from lanematch.service.store.engines.database import Database
from lanematch.service.store.queue.lines import GROUP_SIZE
from lanematch.service.store.queue.states import Outcome, States, Task
from lanematch_worker.group import Group
from lanematch_worker.slots import Slot
from lanematch_worker.steps import Steps, Work, retrying

_WATCH_S, _FOLLOW_S = 0.25, 0.5
# Whoever comes next waits for a whole group. So after slow jobs, a process claims fewer at a time.
_GROUP_S = 0.04
_MOST_QUICK_S = 0.2  # seconds of CPU time after which a quick job moves to the long queue
_FIXED_S = 0.005  # what a claim may take, however few its jobs


class Runner:
    """Claims and runs the tasks of one queue.

    It is made before the pool forks, and each process calls `start`.
    """

    def __init__(self, settings: Settings, queue: str, run_dir: Path) -> None:
        self._run_dir, self._queue = run_dir, queue
        database = Database(settings)
        self._states = States(database, Broker(str(settings.redis_url)), settings)
        self._steps = Steps(database, self._states, settings)
        self._room = GROUP_SIZE
        self._group: Group | None = None
        self._work: Work | None = None

    def start(self) -> None:
        self._slot = Slot(self._run_dir, self._queue)
        for chore in (self._watch, self._follow):
            threading.Thread(target=chore, daemon=True).start()

    def run(self) -> None:
        """Claim the next waiting job or batch of jobs from the database, and run it.

        Celery calls this once for each message that wakes the process.
        """
        token = secrets.token_hex(16)
        self._slot.hold(token)
        try:
            if tasks := self._states.claim(self._queue, token, self._room):
                began = time.thread_time()
                self._run_claim(tasks)
                each_s = max(time.thread_time() - began - _FIXED_S, 1e-6) / len(tasks)
                self._room = min(max(int(_GROUP_S / each_s), 1), GROUP_SIZE)
        except StoppedError:
            pass
        except DATABASE_ERRORS as error:  # the keeper offers the job again
            warn_of(error)
        finally:
            self._group = self._work = None
            self._slot.hold("")

    def _run_claim(self, tasks: Sequence[Task]) -> None:
        self._group = group = Group(tasks)
        for batch in self._steps.alike(tasks):
            if not self._steps.has_index(batch[0].job):  # building it may take seconds
                self._store(group.take_finished())
            begun = group.begin(batch)
            if len(begun) < 2 or not self._run_together(begun, group):
                for task in begun:
                    self._run_alone(task, group)
        self._store(group.take_finished())

    def _run_together(self, tasks: Sequence[Task], group: Group) -> bool:
        self._work = work = Work(tasks[0])
        try:
            with self._moving_if_overrun(work, tasks):
                group.finish(self._steps.do_together(work, tasks))
        except Exception:  # the jobs then run alone, and only the one at fault fails
            return False
        return True

    def _run_alone(self, task: Task, group: Group) -> None:
        self._work = work = Work(task)
        with self._failing(task), self._moving_if_overrun(work, [task]):
            if outcome := self._steps.do(work):
                group.finish([outcome])

    @contextmanager
    def _moving_if_overrun(self, work: Work, tasks: Sequence[Task]) -> Iterator[None]:
        try:
            yield
        except StoppedError:
            if not work.overran:
                raise
            retrying(partial(self._states.make_long, tasks))

    def _store(self, outcomes: Sequence[Outcome]) -> None:
        if len(outcomes) > 1:
            # They are then stored singly, and only the one at fault fails.
            with suppress(Exception):
                retrying(partial(self._states.succeed_together, outcomes))
                return
        for outcome in outcomes:
            with self._failing(outcome.task):
                retrying(partial(self._states.succeed, *outcome))

    @contextmanager
    def _failing(self, task: Task) -> Iterator[None]:
        """Catch any error in the block, and fail this task's job with it. Other jobs go on."""
        try:
            yield
        except StoppedError:
            pass
        except Exception as error:
            self._fail(task, _explained(error, task.job.id))

    def _fail(self, task: Task, error: LanematchError) -> None:
        try:
            # A full disk may have no room even for the failure. The work is not done again.
            retrying(partial(self._states.fail, task, error), (DatabaseAwayError, DiskFullError))
        except StoppedError:
            pass
        except DATABASE_ERRORS as refusal:  # the keeper offers the job again
            warn_of(refusal, job=task.job.id)

    def _watch(self) -> NoReturn:
        while True:
            time.sleep(_WATCH_S)
            self._slot.touch()
            group, work = self._group, self._work
            if work is not None and self._queue == "quick" and work.cpu_s() > _MOST_QUICK_S:
                work.overran = True
                work.control.stop()
            try:
                if group and group.size > 1 and time.monotonic() > group.started_at + _WATCH_S:
                    self._break_up(group)
                if work is not None and time.monotonic() > work.started_at + _WATCH_S:
                    self._report(work)
            except DATABASE_ERRORS:
                pass
            except Exception:
                log_exception("progress not stored", job=work and work.task.job.id)

    def _follow(self) -> NoReturn:
        while True:
            time.sleep(_FOLLOW_S)
            try:
                self._steps.indexes.follow()
            except DATABASE_ERRORS:
                pass
            except Exception:
                log_exception("changes not followed")

    def _break_up(self, group: Group) -> None:
        """Stop one slow job from delaying the others in its batch: requeue those that have not
        begun, and store the results of those that have finished.
        """
        if waiting := group.give_up_waiting():
            self._states.hand_back(waiting)
        with group.lending_finished() as finished:
            if finished:
                with suppress(LanematchError):  # they are then stored when the slow job is done
                    self._states.succeed_together(finished)
                    finished.clear()

    def _report(self, work: Work) -> None:
        """Store a running task's progress, and stop it if its job was cancelled, timed out or given
        to another process.
        """
        progress, work.progress = work.progress, None
        try:
            self._states.report(work.task, progress)
        except StoppedError:
            work.control.stop()


def _explained(error: Exception, job_id: str) -> LanematchError:
    if isinstance(error, DATABASE_ERRORS):
        warn_of(error, job=job_id)
    if isinstance(error, LanematchError):
        return error
    if isinstance(error, MemoryError):
        return FaultError("The job needs more memory than a worker has. Ask for less.")
    log_exception("job raised", job=job_id)
    if is_disk_full(error):
        return DiskFullError("A worker's")
    return FaultError(f"The job met a fault in lanematch. Search the log for {job_id}.")
