"""Turns jobs and pages of results into the JSON that the API answers with."""

import re
from datetime import UTC, datetime
from functools import lru_cache
from typing import Any

from pydantic_core import from_json

from lanematch.errors import NotFoundError
from lanematch.service.store.queue import jobs, results
from lanematch.service.store.queue.jobs import Job
from lanematch_api.access.scope import scope
from lanematch_api.messages.answers import next_url
from lanematch_api.messages.problems import problem_of
from lanematch_api.messages.queries import JOB_ID_PATTERN, PAGE_ITEMS
from lanematch_api.service import service

_JOB_ID = re.compile(JOB_ID_PATTERN)


def moment(seconds: float | None) -> str | None:
    if seconds is None:
        return None
    second, milliseconds = divmod(round(seconds * 1e6) // 1000, 1000)
    return f"{_second(second)}.{milliseconds:03}Z"


@lru_cache(maxsize=16)
def _second(second: int) -> str:
    return datetime.fromtimestamp(second, UTC).isoformat()[:-6]


def visible_job(job_id: str) -> Job:
    """Return the job with this id, or raise `NotFoundError`.

    Another company's job looks exactly like one that does not exist.
    """
    app, job = service(), None
    if _JOB_ID.fullmatch(job_id):
        with app.database.read() as connection:
            job = jobs.find(connection, job_id, app.settings.result_ttl_s)
    if job is None or not scope().may_see(job):
        raise NotFoundError(
            f"Unknown job {job_id!r:.40}. A job and its result expire "
            f"{app.settings.result_ttl_s:g} s after it ends. See GET /v1/jobs.",
            field="job_id",
        )
    return job


def job_document(job: Job, with_result: bool = False, block: bytes | None = None) -> dict[str, Any]:
    has_succeeded = job.status == "succeeded"
    document = {
        "id": job.id,
        "kind": job.kind,
        "status": job.status,
        "network": job.network,
        "version": job.version,
        "company": job.company,
        "request": job.request,
        "request_is_cut": job.request_is_cut,
        "progress": {"done": job.done, "total": job.total, "detail": job.detail or {}},
        "items": job.item_count if has_succeeded else None,
        "retries": job.retries,
        "timeout_s": job.timeout_s,
        "created_at": moment(job.created_at),
        "started_at": moment(job.started_at),
        "finished_at": moment(job.finished_at),
        "expires_at": moment(job.finished_at and job.finished_at + service().settings.result_ttl_s),
        "error": job.error and problem_of(job.error),
    }
    if with_result and has_succeeded:
        document["result"] = result_page(job, 0, PAGE_ITEMS, block)
    return document


def page_fields(job: Job, offset: int, limit: int) -> dict[str, Any]:
    """Return the fields of a result's page that come from its job: the next page's URL, and whether
    the result is complete.
    """
    stop, following = offset + limit, None
    if stop < job.item_count:
        following = next_url("read_result", {"job_id": job.id}, offset=stop, limit=limit)
    return {"next": following} if job.complete else {"complete": False, "next": following}


def result_page(job: Job, offset: int, limit: int, block: bytes | None = None) -> dict[str, Any]:
    """Return one page of a job's result as JSON data.

    `block` is the result's only block, if it has been read already.
    """
    database = service().database
    if job.kind == jobs.IMPORT:
        return dict(from_json(results.only_block(database, job)))
    parts = results.parts(database, job, offset, offset + limit, block)
    first = next(parts)
    page = first.head() | page_fields(job, offset, limit)
    page[first.key] = items = first.items()
    for part in parts:
        items += part.items()
    return page
