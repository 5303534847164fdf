"""Every change of a job's state.

    queued -> running -> succeeded
       `---------`-----> failed, cancelled

A job starts as one task, `open`. That either gives the whole result or becomes the first of many
`piece` tasks, which a `merge` task may follow. A task's result is stored in the transaction that
deletes the task, and only under the token of its present lease, so it is stored exactly once.

Each move locks the job's row before it touches the job's tasks, and wakes others after its commit.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, bindparam, case, delete, func, insert, select, update

from lanematch.control import Progress
from lanematch.errors import (
    FaultError,
    JobTimeoutError,
    LanematchError,
    LimitError,
    StoppedError,
    TooManyShownError,
)
from lanematch.service.broker import Broker
from lanematch.service.counters import attempt_ended, job_ended
from lanematch.service.logs import log, warn
from lanematch.service.settings import Settings
from lanematch.service.store import blobs, shown, workers
from lanematch.service.store.columns import NEXT_JOB_NUMBER, NOW
from lanematch.service.store.database import Database
from lanematch.service.store.jobs import JOB_COLUMNS, UNFINISHED, Job
from lanematch.service.store.prepared import Prepared
from lanematch.service.store.results import Block
from lanematch.service.store.shown import NO_MARKS, Marks
from lanematch.service.store.tables import blocks, jobs, tasks


@dataclass(frozen=True, slots=True)
class Task:
    job: Job
    token: str
    number: int
    step: str
    start: int
    stop: int
    attempt: int


_THE_JOB = update(jobs).where(jobs.c.id == bindparam("job"), UNFINISHED)
_OF_JOB = tasks.c.job_id == bindparam("job")
_LEASED = (_OF_JOB, tasks.c.number == bindparam("task"), tasks.c.token == bindparam("lease"))
_NEW_JOB = Prepared(
    insert(jobs)
    .values(
        number=NEXT_JOB_NUMBER,
        status="queued",
        created_at=NOW,
        woken_at=NOW,
        tasks_left=1,
        retries=0,
        done=0,
        total=1,
        item_count=0,
        block_count=0,
        complete=True,
    )
    .returning(*JOB_COLUMNS)
)
_NEW_TASK = insert(tasks).values(attempts=0)
_FIRST_TASK = Prepared(_NEW_TASK)
_NEW_BLOCK = Prepared(insert(blocks))
_LOCK = _THE_JOB.values(woken_at=NOW).returning(*JOB_COLUMNS)
_START = Prepared(
    _THE_JOB.values(status="running", started_at=func.coalesce(jobs.c.started_at, NOW)).returning(
        *JOB_COLUMNS
    )
)
_NEXT = select(tasks.c.number).where(_OF_JOB, tasks.c.token.is_(None)).order_by(tasks.c.number)
_LEASE = Prepared(
    update(tasks)
    .where(_OF_JOB, tasks.c.number == _NEXT.limit(1).correlate(None).scalar_subquery())
    .values(
        token=bindparam("lease"),
        leased_until=NOW + bindparam("lease_s"),
        attempts=tasks.c.attempts + 1,
    )
    .returning(tasks.c.number, tasks.c.step, tasks.c.start, tasks.c.stop, tasks.c.attempts)
)
_HELD = select(tasks.c.number).where(*_LEASED)
_DROP = Prepared(delete(tasks).where(*_LEASED).returning(tasks.c.number))
_GROW = {
    "item_count": jobs.c.item_count + bindparam("items"),
    "block_count": jobs.c.block_count + bindparam("blocks"),
    "complete": jobs.c.complete & bindparam("whole"),
    "tasks_left": jobs.c.tasks_left - 1,
}
_ADVANCE = Prepared(
    _THE_JOB.values(**_GROW, done=jobs.c.done + bindparam("units"), woken_at=NOW).returning(
        *JOB_COLUMNS
    )
)
_SUCCEEDED = {
    "status": "succeeded",
    "finished_at": NOW,
    "total": case((jobs.c.total > 0, jobs.c.total), else_=1),
    "done": case((jobs.c.total > 0, jobs.c.total), else_=1),
}
_SUCCEED = Prepared(_THE_JOB.values(**_GROW, **_SUCCEEDED).returning(*JOB_COLUMNS))


class States:
    """A move for a task raises StoppedError if the job has ended or the lease is lost.

    A move that would take a job past a limit stores nothing and raises. The caller then fails it.
    """

    def __init__(self, database: Database, broker: Broker, settings: Settings) -> None:
        self._database = database
        self._broker = broker
        self._settings = settings

    def accept(self, columns: Mapping[str, Any], chunks: int = 0) -> Job:
        """`chunks` were stored for it. Raises IntegrityError if its idempotency key is taken.

        Sync the database before acknowledging the job. A worker may start on it meanwhile.
        """
        opening = {"job_id": columns["id"], "number": 0, "step": "open", "start": 0, "stop": 0}
        with self._database.write(durable=False) as connection:
            blobs.check_whole(connection, columns["id"], chunks)
            job = Job(*_NEW_JOB.one(connection, columns))
            _FIRST_TASK.run(connection, opening)
        self._broker.wake(job.queue, [job.id])
        log("job accepted", job=job.id, kind=job.kind, company=job.company)
        return job

    def claim(self, job_id: str, token: str) -> Task:
        """Lease the job's next waiting task. Raises StoppedError if it has none."""
        values = {"job": job_id, "lease": token, "lease_s": self._settings.lease_s}
        with self._database.write(durable=False) as connection:
            job = _START.run(connection, {"job": job_id})
            task = job and _LEASE.run(connection, values)
            if not job or not task:
                raise StoppedError
        return Task(Job(*job), token, *task)

    def split(self, task: Task, pieces: Sequence[range]) -> None:
        """Turn the opening task into the first piece, and offer the others to all workers."""
        job = task.job
        rows = [
            {"job_id": job.id, "number": i, "step": "piece", "start": p.start, "stop": p.stop}
            for i, p in enumerate(pieces)
        ]
        with self._holding(task) as connection:
            opening = update(tasks).filter_by(job_id=job.id, step="open").values(rows[0])
            if not connection.execute(opening).rowcount:  # a commit whose answer was lost
                return
            connection.execute(_NEW_TASK, rows[1:])
            plan = {"job": job.id, "tasks_left": len(rows), "total": pieces[-1].stop}
            connection.execute(_THE_JOB, plan)
            processes = max(1, workers.processes(connection, job.queue))
        # A finished piece wakes a worker for the next, from the back of the queue, so jobs take
        # turns. One wake-up more than there are idle processes keeps them all busy meanwhile.
        self._broker.wake(job.queue, [job.id] * min(processes, len(rows) - 1))

    def report(self, task: Task, progress: Progress | None) -> None:
        """Check that the task is still wanted, and store any progress."""
        if progress is None:
            with self._database.read() as connection:
                if connection.scalar(_HELD, _lease(task)) is None:
                    raise StoppedError
            return
        shown: dict[str, Any] = {"detail": dict(progress.detail) or None}
        if task.step == "open":  # otherwise the pieces count the work
            shown |= {"done": int(progress.done), "total": int(progress.total)}
        with self._holding(task) as connection:
            connection.execute(_THE_JOB, {"job": task.job.id, **shown})

    def finish_piece(
        self,
        task: Task,
        stored: Sequence[Block],
        whole: bool,
        merges: bool,
        marks: Marks | None = None,
    ) -> None:
        with self._database.write(durable=False) as connection:
            values = {**_growth(task, stored, whole), "units": task.stop - task.start}
            job = self._store(connection, task, stored, _ADVANCE, values)
            if marks is not None:
                shown.set_aside(connection, job, task.number, marks)
            if not job.tasks_left and merges:
                merge = {"job_id": job.id, "number": -1, "step": "merge", "start": 0, "stop": 0}
                connection.execute(_NEW_TASK, merge)
                connection.execute(_THE_JOB, {"job": job.id, "tasks_left": 1})
            elif not job.tasks_left:
                ending = _THE_JOB.values(_SUCCEEDED).returning(*JOB_COLUMNS)
                job = self._checked(Job(*connection.execute(ending, {"job": job.id}).one()))
                if marks is not None:
                    shown.count(connection, job, NO_MARKS)
        if job.finished_at is None:
            self._broker.wake(job.queue, [job.id], first=not job.tasks_left)
            self._broker.count(attempt_ended(job.kind, "stored"))
        else:
            self._announce(job)

    def succeed(
        self, task: Task, stored: Sequence[Block], whole: bool, marks: Marks | None = None
    ) -> None:
        """End the job with its whole result, whose `marks` count against a limited key."""
        with self._database.write(durable=False) as connection:
            if task.step == "merge":
                nothing = {"item_count": 0, "block_count": 0, "complete": True}
                connection.execute(_THE_JOB, {"job": task.job.id, **nothing})
                connection.execute(delete(blocks).filter_by(job_id=task.job.id))
            job = self._store(connection, task, stored, _SUCCEED, _growth(task, stored, whole))
            if marks is not None:
                shown.count(connection, job, marks)
        self._announce(job)

    def succeed_with(self, task: Task, publish: Callable[[Connection], tuple[int, Block]]) -> None:
        """End an import in the very transaction that publishes its version and gives its result."""
        with self._database.write() as connection:
            version, block = publish(connection)
            connection.execute(_THE_JOB, {"job": task.job.id, "version": version})
            job = self._store(connection, task, [block], _SUCCEED, _growth(task, [block], True))
        self._announce(job)

    def fail(self, task: Task, error: LanematchError) -> None:
        with self._holding(task) as connection:
            job = _end(connection, task.job.id, error)
            if isinstance(error, TooManyShownError):
                shown.count_refusal(connection, task.job)
        self._announce(job)

    def end(self, job_id: str, error: LanematchError | None = None) -> None:
        """Fail a job, or cancel it if there is no error. Nothing happens to one that has ended."""
        with self._database.write() as connection:
            job = _end(connection, job_id, error)
        self._announce(job)

    def take_back(self, job_id: str, token: str, *, blame: bool = True) -> None:
        """Offer again a task whose process has gone, or fail the job after too many attempts."""
        release = (
            update(tasks)
            .filter_by(job_id=job_id, token=token)
            .values(token=None, leased_until=None, attempts=tasks.c.attempts - int(not blame))
            .returning(tasks.c.attempts)
        )
        with self._database.write(durable=False) as connection:
            row = connection.execute(_LOCK, {"job": job_id}).first()
            attempts = connection.scalar(release)
            if row is None or attempts is None:
                return
            connection.execute(_THE_JOB, {"job": job_id, "retries": row.retries + 1})
            ended = None
            if attempts >= self._settings.max_attempts:
                message = (
                    f"The job's worker process died on each of {attempts} attempts. It may need "
                    "more memory than a worker has: ask for less, or tell the operator."
                )
                ended = _end(connection, job_id, FaultError(message))
        warn("task lost", job=job_id, attempts=attempts)
        self._broker.count(attempt_ended(row.kind, "lost"))
        self._announce(ended)
        if ended is None:
            self._broker.wake(row.queue, [job_id], first=True)

    @contextmanager
    def _holding(self, task: Task) -> Iterator[Connection]:
        with self._database.write(durable=False) as connection:
            job = connection.execute(_LOCK, {"job": task.job.id}).first()
            if job is None or connection.scalar(_HELD, _lease(task)) is None:
                raise StoppedError
            yield connection

    def _store(
        self,
        connection: Connection,
        task: Task,
        stored: Sequence[Block],
        move: Prepared,
        values: Mapping[str, Any],
    ) -> Job:
        row = move.run(connection, values)
        if row is None or not _DROP.run(connection, _lease(task)):
            raise StoppedError
        job = self._checked(Job(*row))
        key = {"job_id": job.id, "task": task.number}
        for block in stored:
            _NEW_BLOCK.run(connection, {**key, **vars(block)})
        return job

    def _checked(self, job: Job) -> Job:
        most = self._settings.max_result_items
        if job.item_count > most:
            message = f"The result has more than {most:,} items. Ask about fewer lanes."
            raise LimitError(message)
        if job.finished_at and job.started_at and job.finished_at > job.started_at + job.timeout_s:
            raise JobTimeoutError(job.timeout_s)
        return job

    def _announce(self, job: Job | None) -> None:
        if job is None or job.finished_at is None:
            return
        seconds = max(0, job.finished_at - job.created_at)
        waited_s = max(0, (job.started_at or job.finished_at) - job.created_at)
        amounts = job_ended(job.kind, job.status, waited_s, seconds)
        if job.status == "succeeded":
            amounts |= attempt_ended(job.kind, "stored")
        self._broker.count(amounts, ended_job=job.id)
        log(f"job {job.status}", job=job.id, kind=job.kind, seconds=round(seconds, 3))


def _lease(task: Task) -> dict[str, Any]:
    return {"job": task.job.id, "task": task.number, "lease": task.token}


def _growth(task: Task, stored: Sequence[Block], whole: bool) -> dict[str, Any]:
    items = sum(block.item_count for block in stored)
    return {"job": task.job.id, "items": items, "blocks": len(stored), "whole": whole}


def _end(connection: Connection, job_id: str, error: LanematchError | None) -> Job | None:
    ending = _THE_JOB.values(
        status="cancelled" if error is None else "failed",
        error=None if error is None else error.record(),
        finished_at=NOW,
    )
    row = connection.execute(ending.returning(*JOB_COLUMNS), {"job": job_id}).first()
    if row is None:
        return None
    connection.execute(delete(tasks).filter_by(job_id=job_id))
    return Job(*row)
