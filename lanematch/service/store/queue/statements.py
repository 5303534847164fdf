"""Holds the SQL statements with which `states` changes jobs."""

from sqlalchemy import bindparam, case, delete, func, insert, select, update

from lanematch.service.store.column_types import NEXT_JOB_NUMBER, NOW, among
from lanematch.service.store.engines.prepared import Prepared
from lanematch.service.store.queue.jobs import JOB_COLUMNS, UNFINISHED
from lanematch.service.store.queue.lines import BACK_OF_LINE, BY_NUMBER, FRONT
from lanematch.service.store.tables import blocks, jobs, tasks

NEW_JOB = Prepared(
    insert(jobs)
    .values(
        number=NEXT_JOB_NUMBER,
        status="queued",
        created_at=NOW,
        tasks_left=1,
        retries=0,
        done=0,
        total=1,
        item_count=0,
        block_count=0,
        complete=True,
    )
    .inline()
)
NEW_TASK = insert(tasks).values(attempts=0)
FIRST_TASK = Prepared(NEW_TASK.values(number=0, step="open", start=0, stop=0))
NEW_BLOCK = Prepared(insert(blocks))

# These statements are for one job, and the task that it has under a lease.

THE_JOB = update(jobs).where(jobs.c.id == bindparam("job"), UNFINISHED)
_OF_JOB = tasks.c.job_id == bindparam("job")
_LEASED = (_OF_JOB, tasks.c.number == bindparam("task"), tasks.c.token == bindparam("lease"))
_STARTED = {"status": "running", "started_at": func.coalesce(jobs.c.started_at, NOW)}
_LEASE = {
    "token": bindparam("lease"),
    "leased_until": NOW + bindparam("lease_s"),
    "attempts": tasks.c.attempts + 1,
}
_TASK_COLUMNS = tasks.c["number", "step", "start", "stop", "attempts"]
_NEXT = select(tasks.c.number).where(_OF_JOB, tasks.c.token.is_(None)).order_by(tasks.c.number)
_GROW = {
    "item_count": jobs.c.item_count + bindparam("items"),
    "block_count": jobs.c.block_count + bindparam("blocks"),
    "complete": jobs.c.complete & bindparam("whole"),
    "tasks_left": jobs.c.tasks_left - 1,
}
SUCCEEDED = {
    "status": "succeeded",
    "finished_at": NOW,
    "total": case((jobs.c.total > 0, jobs.c.total), else_=1),
    "done": case((jobs.c.total > 0, jobs.c.total), else_=1),
}
LOCK = THE_JOB.values(turn=jobs.c.turn).returning(*JOB_COLUMNS)
START = Prepared(THE_JOB.values(**_STARTED, turn=BACK_OF_LINE).returning(*JOB_COLUMNS))
LEASE = Prepared(
    update(tasks)
    .where(_OF_JOB, tasks.c.number == _NEXT.limit(1).correlate(None).scalar_subquery())
    .values(_LEASE)
    .returning(*_TASK_COLUMNS)
)
HELD = select(tasks.c.number).where(*_LEASED)
DROP = Prepared(delete(tasks).where(*_LEASED).returning(tasks.c.number))
ADVANCE = Prepared(
    THE_JOB.values(**_GROW, done=jobs.c.done + bindparam("units")).returning(*JOB_COLUMNS)
)
SUCCEED = Prepared(THE_JOB.values(**_GROW, **SUCCEEDED).returning(*JOB_COLUMNS))

# These statements are for a group of jobs that have one task each, all under one lease.

_GROUP = among(jobs.c.id, "jobs")
_OF_GROUP = among(tasks.c.job_id, "jobs")
_HELD_BY_GROUP = (_OF_GROUP, tasks.c.token == bindparam("lease"))
# It passes over a job that another process is starting.
_STILL_QUEUED = (
    select(jobs.c.id).where(_GROUP, jobs.c.status == "queued").with_for_update(skip_locked=True)
)
START_GROUP = Prepared(
    update(jobs)
    .where(jobs.c.id.in_(_STILL_QUEUED.correlate(None)))
    .values(_STARTED)
    .returning(*JOB_COLUMNS)
)
LEASE_GROUP = Prepared(
    update(tasks).where(_OF_GROUP).values(_LEASE).returning(tasks.c.job_id, *_TASK_COLUMNS)
)
# Rows are always locked in the same order, so that two groups cannot each wait for the other.
LOCK_GROUP = Prepared(select(NOW).where(_GROUP).order_by(jobs.c.id).with_for_update(of=jobs))
DROP_GROUP = Prepared(delete(tasks).where(*_HELD_BY_GROUP).returning(tasks.c.job_id))
SUCCEED_EACH = Prepared(THE_JOB.values({**_GROW, **SUCCEEDED, "finished_at": bindparam("now")}))
RELEASE_GROUP = Prepared(
    update(tasks)
    .where(*_HELD_BY_GROUP)
    .values(token=None, leased_until=None, attempts=tasks.c.attempts - bindparam("forgiven"))
    .returning(tasks.c.job_id, tasks.c.attempts)
)
REQUEUE_GROUP = Prepared(update(jobs).where(_GROUP).values(status="queued", started_at=None))
MAKE_GROUP_LONG = Prepared(
    update(jobs)
    .where(_GROUP)
    .values(status="queued", started_at=None, done=0, queue="long", weight=1, turn=BY_NUMBER)
)
RETRY_GROUP = Prepared(
    update(jobs)
    .where(_GROUP)
    .values(retries=jobs.c.retries + 1, turn=FRONT)
    .returning(jobs.c.id, jobs.c.kind, jobs.c.queue)
)
