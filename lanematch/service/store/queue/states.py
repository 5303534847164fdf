"""Makes every change to a job's state.

    queued -> running -> succeeded
       `---------`-----> failed, cancelled

A job starts as one task, `open`. That either gives the whole result or becomes the first of many
`piece` tasks, which a `merge` task may follow. A task's result is stored in the transaction that
deletes the task, and only under the token of its present lease, so it is stored exactly once.

Quick jobs move in groups: one claim leases several, all under one token, and one commit stores
their results. A job that has lost a process runs alone from then on, so one that kills its process
uses up no other job's attempts. A slow group puts the jobs that it has not begun back into the
queue, and a search that overruns moves to the long queue. lines.py says which jobs a claim gets.

Each move locks the job's row before it touches the job's tasks, and wakes others after its commit.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from operator import attrgetter
from typing import Any, NamedTuple

from sqlalchemy import Connection, delete, update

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
from lanematch.service.logs import log_each, warn
from lanematch.service.settings import Settings
from lanematch.service.store import blobs
from lanematch.service.store.access import shown_lanes
from lanematch.service.store.access.shown_lanes import NO_FINGERPRINTS, Fingerprints
from lanematch.service.store.column_types import NOW
from lanematch.service.store.engines.database import Database
from lanematch.service.store.engines.prepared import Prepared
from lanematch.service.store.queue import lines
from lanematch.service.store.queue import statements as sql
from lanematch.service.store.queue.jobs import IMPORT, JOB_COLUMNS, Job, by_id
from lanematch.service.store.queue.lines import BY_NUMBER, FRONT, GROUP_SIZE, Waiting
from lanematch.service.store.queue.results import Block
from lanematch.service.store.tables import blocks, tasks

_JOB_FIELDS = attrgetter(*(column.name for column in JOB_COLUMNS))


@dataclass(slots=True)
class Task:
    job: Job
    token: str
    number: int
    step: str
    start: int
    stop: int
    attempt: int


class Outcome(NamedTuple):
    """A job's whole result, cut into blocks and ready to be stored."""

    task: Task
    stored: Sequence[Block]
    whole: bool
    fingerprints: Fingerprints | None = None  # the lanes that count against a limited key


class States:
    """Makes every change to a job's state.

    A change for a task raises `StoppedError` if its job has ended or its lease is lost.

    A move that would take a job past a limit stores nothing and raises. The caller then fails it.
    """

    def __init__(self, database: Database, broker: Broker, settings: Settings) -> None:
        self._database = database
        self._broker = broker
        self._settings = settings

    def accept(
        self, rows: Sequence[Mapping[str, Any]], chunks: Mapping[str, int] = {}
    ) -> list[Job]:
        """Queue these new jobs, all of them or none.

        Raise `IntegrityError` if an idempotency key is taken.

        `chunks` has the number of file chunks that were stored for each job, to check that none was
        lost. Sync the database before telling the caller that the jobs are accepted. A worker may
        start on them before that.
        """
        ids = [row["id"] for row in rows]
        # Rows go in in the order of their keys, so that two groups cannot each wait for the other.
        ordered = [
            {**row, "turn": FRONT if row["kind"] == IMPORT else BY_NUMBER}
            for row in sorted(rows, key=lambda row: row.get("idempotency_key") or "")
        ]
        with self._database.write(durable=False) as connection:
            for job_id, count in chunks.items():
                blobs.check_whole(connection, job_id, count)
            sql.NEW_JOB.run_each(connection, ordered)
            sql.FIRST_TASK.run_each(connection, [{"job_id": job_id} for job_id in ids])
            accepted = by_id(connection, ids)
        for queue in {job.queue for job in accepted}:
            self._broker.wake(queue)
        facts = [{"job": job.id, "kind": job.kind, "company": job.company} for job in accepted]
        log_each("job accepted", facts)
        return accepted

    def claim(self, queue: str, token: str, room: int = GROUP_SIZE) -> list[Task]:
        """Lease the next task, or the next group of quick jobs, and wake another process for the
        rest. A group weighs at most `room`. The list is empty if nothing waits, or if other
        processes were quicker.
        """
        with self._database.write(durable=False) as connection:
            # Usually all that wait fit in one group, so there is nothing to choose.
            if queue == "quick":
                few = lines.some_waiting(connection, queue, room + 1)
                if lines.fitting(few, room) == few:
                    return self._lease_group(connection, few, token)
            chosen = lines.next_in_turn(connection, queue, room if queue == "quick" else 1)
            if chosen is None:
                return []
            if len(chosen) > 1:
                claimed = self._lease_group(connection, chosen, token)
            else:
                claimed = self._lease_one(connection, chosen[0].id, token)
        self._broker.wake(queue)
        return claimed

    def hand_back(self, group: Sequence[Task]) -> None:
        """Put some jobs of a group back in the queue, as if they had never been claimed."""
        with self._database.write(durable=False) as connection:
            ids = list(_release(connection, [task.job.id for task in group], group[0].token, False))
            sql.REQUEUE_GROUP.run(connection, {"jobs": ids})
        self._broker.wake("quick")

    def make_long(self, group: Sequence[Task]) -> None:
        """Move quick jobs that have overrun to the long queue, where they start afresh."""
        with self._database.write(durable=False) as connection:
            moved = _release(connection, [task.job.id for task in group], group[0].token, False)
            sql.MAKE_GROUP_LONG.run(connection, {"jobs": list(moved)})
        self._broker.wake("long")
        for job in (task.job for task in group if task.job.id in moved):
            warn("quick job overran", job=job.id, kind=job.kind, together=len(group))
            self._broker.count(attempt_ended(job.kind, "overran"))

    def split(self, task: Task, pieces: Sequence[range]) -> None:
        """Divide a job into pieces that workers can run in parallel.

        The calling task goes on with the first piece, and the others are queued.
        """
        job = task.job
        rows = [
            {"job_id": job.id, "number": i, "step": "piece", "start": p.start, "stop": p.stop}
            for i, p in enumerate(pieces)
        ]
        with self._holding(task) as connection:
            opening = update(tasks).filter_by(job_id=job.id, step="open").values(rows[0])
            # An earlier try committed, but its answer was lost.
            if not connection.execute(opening).rowcount:
                return
            connection.execute(sql.NEW_TASK, rows[1:])
            plan = {"job": job.id, "tasks_left": len(rows), "total": pieces[-1].stop}
            connection.execute(sql.THE_JOB, plan)
        self._broker.wake(job.queue)

    def report(self, task: Task, progress: Progress | None) -> None:
        """Store a task's progress, if there is any.

        Raise `StoppedError` if the task is no longer wanted.
        """
        if progress is None:
            with self._database.read() as connection:
                if connection.scalar(sql.HELD, _lease(task)) is None:
                    raise StoppedError
            return
        shown: dict[str, Any] = {"detail": dict(progress.detail) or None}
        if task.step == "open":  # otherwise the pieces count the work
            shown |= {"done": int(progress.done), "total": int(progress.total)}
        with self._holding(task) as connection:
            connection.execute(sql.THE_JOB, {"job": task.job.id, **shown})

    def finish_piece(
        self,
        task: Task,
        stored: Sequence[Block],
        whole: bool,
        merges: bool,
        fingerprints: Fingerprints | None = None,
    ) -> None:
        with self._database.write(durable=False) as connection:
            values = {**_growth(task, stored, whole), "units": task.stop - task.start}
            job = self._store(connection, task, stored, sql.ADVANCE, values)
            if fingerprints is not None:
                shown_lanes.set_aside(connection, job, task.number, fingerprints)
            if not job.tasks_left and merges:
                merge = {"job_id": job.id, "number": -1, "step": "merge", "start": 0, "stop": 0}
                connection.execute(sql.NEW_TASK, merge)
                connection.execute(sql.THE_JOB, {"job": job.id, "tasks_left": 1, "turn": FRONT})
            elif not job.tasks_left:
                ending = sql.THE_JOB.values(sql.SUCCEEDED).returning(*JOB_COLUMNS)
                job = self._checked(Job(*connection.execute(ending, {"job": job.id}).one()))
                if fingerprints is not None:
                    shown_lanes.count(connection, job, NO_FINGERPRINTS)
        if job.finished_at is None:
            if not job.tasks_left:
                self._broker.wake(job.queue)
            self._broker.count(attempt_ended(job.kind, "stored"))
        else:
            self._announce(job)

    def succeed(
        self,
        task: Task,
        stored: Sequence[Block],
        whole: bool,
        fingerprints: Fingerprints | None = None,
    ) -> None:
        """Store a job's whole result and mark it as succeeded.

        `fingerprints` identifies the other companies' lanes in the result, if the caller's API key
        limits how many of those it may see.
        """
        with self._database.write(durable=False) as connection:
            if task.step == "merge":
                nothing = {"item_count": 0, "block_count": 0, "complete": True}
                connection.execute(sql.THE_JOB, {"job": task.job.id, **nothing})
                connection.execute(delete(blocks).filter_by(job_id=task.job.id))
            job = self._store(connection, task, stored, sql.SUCCEED, _growth(task, stored, whole))
            if fingerprints is not None:
                shown_lanes.count(connection, job, fingerprints)
        self._announce(job)

    def succeed_together(self, outcomes: Sequence[Outcome]) -> None:
        """Store the results of several jobs in one commit, skipping any job that this worker no
        longer holds. If one result is too large or reveals too many lanes, this raises and stores
        none.
        """
        by_job = {outcome.task.job.id: outcome for outcome in outcomes}
        with self._database.write(durable=False) as connection:
            locked = sql.LOCK_GROUP.run(connection, {"jobs": list(by_job)})
            if locked is None:
                return
            [now], lease = locked, {"jobs": list(by_job), "lease": outcomes[0].task.token}
            held = [by_job[job_id] for (job_id,) in sql.DROP_GROUP.rows(connection, lease)]
            ended = [self._checked(_as_succeeded(outcome, now)) for outcome in held]
            sql.SUCCEED_EACH.run_each(connection, [_growth(*o[:3]) | {"now": now} for o in held])
            sql.NEW_BLOCK.run_each(connection, [row for o in held for row in _rows(*o[:2])])
            shown_lanes.count_each(
                connection,
                [(o.task.job, o.fingerprints) for o in held if o.fingerprints is not None],
            )
        self._announce(*ended)

    def succeed_with(self, task: Task, publish: Callable[[Connection], tuple[int, Block]]) -> None:
        """Mark an import job as succeeded, in the same transaction in which `publish` makes its
        lanes the network's new version.
        """
        with self._database.write() as connection:
            version, block = publish(connection)
            connection.execute(sql.THE_JOB, {"job": task.job.id, "version": version})
            job = self._store(connection, task, [block], sql.SUCCEED, _growth(task, [block], True))
        self._announce(job)

    def fail(self, task: Task, error: LanematchError) -> None:
        with self._holding(task) as connection:
            job = _end(connection, task.job.id, error)
            if isinstance(error, TooManyShownError):
                shown_lanes.count_refusal(connection, task.job)
        self._announce(job)

    def end(self, job_id: str, error: LanematchError | None = None) -> None:
        """Fail a job with this error, or cancel it if there is none.

        Nothing happens to one that has ended.
        """
        with self._database.write() as connection:
            job = _end(connection, job_id, error)
        self._announce(job)

    def take_back(self, job_ids: Sequence[str], token: str, *, blame: bool = True) -> None:
        """Requeue the work of a worker process that has died, or fail its job if that has happened
        too often.

        If the process was running several jobs at once, the death counts against none of them,
        since any one may have caused it.
        """
        message = (
            "The job's worker process died on each of {} attempts. It may need "
            "more memory than a worker has: ask for less, or tell the operator."
        )
        with self._database.write(durable=False) as connection:
            attempts = _release(connection, job_ids, token, blame and len(job_ids) == 1)
            retried = sql.RETRY_GROUP.rows(connection, {"jobs": list(attempts)})
            ended = {
                job_id: _end(connection, job_id, FaultError(message.format(count)))
                for job_id, count in attempts.items()
                if count >= self._settings.max_attempts
            }
        for job_id, kind, queue in retried:
            warn("task lost", job=job_id, attempts=attempts[job_id], together=len(job_ids))
            self._broker.count(attempt_ended(kind, "lost"))
            if job_id not in ended:
                self._broker.wake(queue)
        self._announce(*ended.values())

    def _lease_one(self, connection: Connection, job_id: str, token: str) -> list[Task]:
        values = {"job": job_id, "lease": token, "lease_s": self._settings.lease_s}
        job = sql.START.run(connection, {"job": job_id})
        task = job and sql.LEASE.run(connection, values)
        return [Task(Job(*job), token, *task)] if job and task else []

    def _lease_group(
        self, connection: Connection, group: Sequence[Waiting], token: str
    ) -> list[Task]:
        ids = [job.id for job in group]
        rows = sql.START_GROUP.rows(connection, {"jobs": ids}) if ids else []
        if not (started := {row[0]: row for row in rows}):
            return []
        lease = {"jobs": list(started), "lease": token, "lease_s": self._settings.lease_s}
        leased = {job: rest for job, *rest in sql.LEASE_GROUP.rows(connection, lease)}
        return [Task(Job(*started[job]), token, *leased[job]) for job in ids if job in started]

    @contextmanager
    def _holding(self, task: Task) -> Iterator[Connection]:
        with self._database.write(durable=False) as connection:
            job = connection.execute(sql.LOCK, {"job": task.job.id}).first()
            if job is None or connection.scalar(sql.HELD, _lease(task)) is None:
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
        if row is None or not sql.DROP.run(connection, _lease(task)):
            raise StoppedError
        job = self._checked(Job(*row))
        sql.NEW_BLOCK.run_each(connection, _rows(task, stored))
        return job

    def _checked(self, job: Job) -> Job:
        most = self._settings.max_result_items
        if job.item_count > most:
            message = f"The result has more than {most:,} items. Ask about fewer lanes."
            raise LimitError(message)
        if job.finished_at and job.started_at and job.finished_at > job.started_at + job.timeout_s:
            raise JobTimeoutError(job.timeout_s)
        return job

    def _announce(self, *jobs: Job | None) -> None:
        amounts: dict[str, float] = defaultdict(float)
        logged: dict[str, list[dict[str, Any]]] = {}
        for job in jobs:
            if job is None or job.finished_at is None:
                continue
            seconds = max(0, job.finished_at - job.created_at)
            waited_s = max(0, (job.started_at or job.finished_at) - job.created_at)
            own = job_ended(job.kind, job.status, waited_s, seconds)
            if job.status == "succeeded":
                own |= attempt_ended(job.kind, "stored")
            for name, amount in own.items():
                amounts[name] += amount
            facts = {"job": job.id, "kind": job.kind, "seconds": round(seconds, 3)}
            logged.setdefault(job.status, []).append(facts)
        if logged:
            self._broker.count(amounts, [one["job"] for each in logged.values() for one in each])
        for status, each in logged.items():
            log_each(f"job {status}", each)


def _as_succeeded(outcome: Outcome, now: float) -> Job:
    """Return a copy of a job as it will be once it has succeeded.

    Only the fields that the limits, the log and the metrics read are brought up to date.
    """
    job = Job(*_JOB_FIELDS(outcome.task.job))  # this copies in a fraction of the time of `replace`
    job.status, job.finished_at = "succeeded", now
    job.item_count = sum(block.item_count for block in outcome.stored)
    return job


def _release(
    connection: Connection, job_ids: Sequence[str], token: str, blame: bool
) -> dict[str, int]:
    """End the lease on some jobs.

    Return the number of attempts so far of each that still had it.
    """
    sql.LOCK_GROUP.rows(connection, {"jobs": job_ids})
    values = {"jobs": job_ids, "lease": token, "forgiven": int(not blame)}
    return {row[0]: row[1] for row in sql.RELEASE_GROUP.rows(connection, values)}


def _rows(task: Task, stored: Sequence[Block]) -> list[dict[str, Any]]:
    return [{"job_id": task.job.id, "task": task.number, **vars(block)} for block in stored]


def _lease(task: Task) -> dict[str, Any]:
    return {"job": task.job.id, "task": task.number, "lease": task.token}


def _growth(task: Task, stored: Sequence[Block], whole: bool) -> dict[str, Any]:
    items = sum(block.item_count for block in stored)
    return {"job": task.job.id, "items": items, "blocks": len(stored), "whole": whole}


def _end(connection: Connection, job_id: str, error: LanematchError | None) -> Job | None:
    ending = sql.THE_JOB.values(
        status="cancelled" if error is None else "failed",
        error=None if error is None else error.record(),
        finished_at=NOW,
    )
    row = connection.execute(ending.returning(*JOB_COLUMNS), {"job": job_id}).first()
    if row is None:
        return None
    connection.execute(delete(tasks).filter_by(job_id=job_id))
    return Job(*row)
