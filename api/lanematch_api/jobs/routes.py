"""Defines the routes that submit, follow and cancel jobs, and read their results."""

from flask import Response, request

from lanematch.errors import ConflictError, RequestError
from lanematch.export import MEDIA_TYPES
from lanematch.service.store.queue import jobs
from lanematch_api.access.scope import scope
from lanematch_api.jobs.checks import read_request
from lanematch_api.jobs.downloads import download
from lanematch_api.jobs.submission import awaited, submit
from lanematch_api.jobs.views import job_document, result_page, visible_job
from lanematch_api.jobs.waiters import preferred_wait_s
from lanematch_api.messages import documents
from lanematch_api.messages.answers import answer, next_url
from lanematch_api.messages.bodies import json_body
from lanematch_api.messages.queries import PAGE_ITEMS, JobsQuery, ResultQuery
from lanematch_api.routing import Content, Route, Routes, as_json
from lanematch_api.service import service

routes = Routes("jobs")
JOB = as_json(documents.Job)
_FILE = {"type": "string", "format": "binary"}
_RESULT: Content = {
    **dict.fromkeys(MEDIA_TYPES.values(), _FILE),
    MEDIA_TYPES["geojson"]: {"type": "object", "required": ["type", "features"]},
    "application/json": "JobResult",
}


@routes.add(
    Route(
        "POST",
        "/v1/jobs",
        {200: JOB, 202: JOB},
        body=as_json("JobRequest"),
        headers=["Prefer", "Idempotency-Key"],
        access="companies",
    )
)
def submit_job() -> Response:
    """Submit a job.

    It runs on the network's present version. If it succeeds within `Prefer: wait=N`, the answer is
    200 with the first page in `result`.
    """
    body, settings = json_body(), service().settings
    return submit(body, lambda caller, lookups: read_request(body, settings).check(caller, lookups))


@routes.add(
    Route("GET", "/v1/jobs", {200: as_json(documents.JobList)}, JobsQuery, access="companies")
)
def list_jobs(query: JobsQuery) -> Response:
    """List jobs, from the newest."""
    app = service()
    filters = query.model_dump(exclude={"before", "limit"}, exclude_none=True)
    wanted = filters | scope().job_filter()
    with app.database.read() as connection:
        ttl_s = app.settings.result_ttl_s
        found = jobs.newest(connection, wanted, query.before, query.limit + 1, ttl_s)
    page, following = found[: query.limit], None
    if len(found) > len(page):
        following = next_url("list_jobs", {}, **filters, before=page[-1].id, limit=query.limit)
    return answer({"jobs": [job_document(job) for job in page], "next": following})


@routes.add(Route("GET", "/v1/jobs/<job_id>", {200: JOB}, headers=["Prefer"], access="companies"))
def read_job(job_id: str) -> Response:
    """Get a job's status and progress."""
    wait_s = preferred_wait_s(request.environ)
    job, block = awaited(job_id, wait_s)
    return answer(job_document(job, wait_s is not None, block))


@routes.add(
    Route("GET", "/v1/jobs/<job_id>/result", {200: _RESULT}, ResultQuery, access="companies")
)
def read_result(job_id: str, query: ResultQuery) -> Response:
    """Get a page of a job's result, or all of it as a file.

    An import's result is the summary of the upload. 409 if the job has not succeeded.
    """
    job = visible_job(job_id)
    if job.status != "succeeded":
        remedy = (
            "Ask again when it has succeeded." if job.finished_at is None else "It has no result."
        )
        raise ConflictError(
            f"The job's status is {job.status}. {(job.error or {}).get('detail', remedy)}"
        )
    if query.format == "json" and (job.kind == jobs.IMPORT or job.queue == "quick"):
        return answer(result_page(job, query.offset, query.limit or PAGE_ITEMS))
    if job.kind == jobs.IMPORT:
        raise RequestError("An import's result is JSON only. Leave format out.", field="format")
    return download(job, query)


@routes.add(Route("POST", "/v1/jobs/<job_id>/cancel", {200: JOB}, access="companies"))
def cancel_job(job_id: str) -> Response:
    """Cancel a job, and stop it if it is running.

    409 if it has already succeeded or failed.
    """
    service().states.end(visible_job(job_id).id)
    job = visible_job(job_id)
    if job.status != "cancelled":
        raise ConflictError(f"The job has already {job.status}, so there is nothing to cancel.")
    return answer(job_document(job))
