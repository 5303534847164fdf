"""Jobs and pages of results as the API shows them."""

import re
from datetime import UTC, datetime
from typing import Any

from pydantic_core import from_json

from lanematch.errors import NotFoundError
from lanematch.service.store import jobs, results
from lanematch.service.store.jobs import Job
from lanematch_api.messages import next_url
from lanematch_api.problems import problem_of
from lanematch_api.queries import JOB_ID_PATTERN, PAGE_ITEMS
from lanematch_api.scope import scope
from lanematch_api.service import service

_JOB_ID = re.compile(JOB_ID_PATTERN)


def moment(seconds: float | None) -> str | None:
    if seconds is None:
        return None
    return datetime.fromtimestamp(seconds, UTC).isoformat(timespec="milliseconds")[:-6] + "Z"


def visible_job(job_id: str) -> Job:
    """Another company's job looks exactly like one that does not exist."""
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


def job_document(job: Job, with_result: bool = False) -> dict[str, Any]:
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
        document["result"] = result_page(job, 0, PAGE_ITEMS)
    return document


def result_page(job: Job, offset: int, limit: int) -> dict[str, Any]:
    database = service().database
    if job.kind == jobs.IMPORT:
        return dict(from_json(results.only_block(database, job)))
    stop = offset + limit
    parts = results.parts(database, job, offset, stop)
    first = next(parts)
    page = first.head()
    if "complete" in page:
        page["complete"] = job.complete
    page["next"] = None
    if stop < job.item_count:
        page["next"] = next_url("read_result", {"job_id": job.id}, offset=stop, limit=limit)
    page[first.key] = items = first.items()
    for part in parts:
        items += part.items()
    return page
