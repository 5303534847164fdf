"""Reads jobs. `states` makes every change to them."""

import secrets
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

from pydantic_core import from_json
from sqlalchemy import Connection, bindparam, case, func, select

from lanematch.service.company_limits import NO_LIMITS, CompanyLimits
from lanematch.service.store import blobs
from lanematch.service.store.column_types import NOW, among
from lanematch.service.store.engines.database import Database
from lanematch.service.store.engines.prepared import Prepared
from lanematch.service.store.tables import jobs, tasks

IMPORT = "import"  # the kind of the job that an upload makes
UNFINISHED = jobs.c.finished_at.is_(None)


@dataclass(slots=True)
class Job:
    id: str
    kind: str
    queue: str
    status: str
    company: str | None
    network: str | None
    edition: int | None
    version: int | None
    fingerprint: str | None
    timeout_s: float
    created_at: float
    started_at: float | None
    finished_at: float | None
    tasks_left: int
    retries: int
    done: int
    total: int
    detail: dict[str, Any] | None
    item_count: int
    block_count: int
    complete: bool
    error: dict[str, Any] | None
    request_is_cut: bool
    request: dict[str, Any]
    number: int
    limits: dict[str, Any] | None

    @property
    def company_limits(self) -> CompanyLimits:
        return CompanyLimits(**self.limits) if self.limits else NO_LIMITS


JOB_COLUMNS = [jobs.c[field.name] for field in fields(Job)]
_UNEXPIRED = select(*JOB_COLUMNS).where(
    func.coalesce(jobs.c.finished_at, NOW) > NOW - bindparam("ttl_s")
)
_BY_ID = Prepared(_UNEXPIRED.where(jobs.c.id == bindparam("id")))
_BY_IDS = Prepared(select(*JOB_COLUMNS).where(among(jobs.c.id, "ids")))
_BY_KEYS = Prepared(
    select(jobs.c.idempotency_key, *JOB_COLUMNS).where(among(jobs.c.idempotency_key, "keys"))
)
_BACKLOG = Prepared(
    select(func.count()).where(
        UNFINISHED, jobs.c.company.is_not_distinct_from(bindparam("company"))
    )
)


def new_id() -> str:
    """Return a new job id that cannot be guessed.

    It starts with the time, which keeps new rows together in indexes.
    """
    return f"{time.time_ns() // 1000:014x}{secrets.token_hex(9)}"


def find(connection: Connection, job_id: str, ttl_s: float) -> Job | None:
    row = _BY_ID.run(connection, {"id": job_id, "ttl_s": ttl_s})
    return Job(*row) if row else None


def by_id(connection: Connection, ids: Sequence[str]) -> list[Job]:
    return [Job(*row) for row in _BY_IDS.rows(connection, {"ids": ids})]


def by_idempotency_key(connection: Connection, keys: Sequence[str]) -> dict[str, Job]:
    rows = _BY_KEYS.rows(connection, {"keys": keys}) if keys else []
    return {key: Job(*row) for key, *row in rows}


def newest(
    connection: Connection, wanted: Mapping[str, str], before: str | None, limit: int, ttl_s: float
) -> list[Job]:
    """List the jobs whose columns have the wanted values, newest first."""
    query = _UNEXPIRED.filter_by(**wanted).order_by(jobs.c.number.desc()).limit(limit)
    if before is not None:
        whose = {"company": wanted["company"]} if "company" in wanted else {}
        number = connection.scalar(select(jobs.c.number).filter_by(id=before, **whose))
        # If that job has expired meanwhile, the time in its id is all that is left of it.
        query = query.where(jobs.c.id < before if number is None else jobs.c.number < number)
    return [Job(*row) for row in connection.execute(query, {"ttl_s": ttl_s})]


def backlog(connection: Connection, company: str | None) -> int:
    """Count the unfinished jobs of one company, or of the operators if that is None."""
    return int(_BACKLOG.one(connection, {"company": company})[0])


def queue_figures(connection: Connection) -> Sequence[Any]:
    """Return a row for each queue with work: its `waiting` and `running` tasks, and the `age_s` of
    its oldest queued job.
    """
    running = func.count(tasks.c.token)
    query = (
        select(
            jobs.c.queue,
            (func.count() - running).label("waiting"),
            running.label("running"),
            func.max(case((jobs.c.status == "queued", NOW - jobs.c.created_at), else_=0)).label(
                "age_s"
            ),
        )
        .join_from(tasks, jobs, jobs.c.id == tasks.c.job_id)
        .group_by(jobs.c.queue)
    )
    return connection.execute(query).all()


def whole_request(database: Database, job: Job) -> dict[str, Any]:
    if not job.request_is_cut:
        return job.request
    return dict(from_json(b"".join(blobs.read(database, job.id, "request"))))
