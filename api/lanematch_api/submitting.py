"""A call that submits a job: has it accepted, waits if asked to, and answers."""

from collections.abc import Mapping
from hashlib import sha256
from json import dumps
from typing import Any

from flask import Response, request

from lanematch.errors import DATABASE_ERRORS
from lanematch.service.store import jobs
from lanematch_api.accepting import Check, Submission
from lanematch_api.messages import answer
from lanematch_api.presenting import job_document, visible_job
from lanematch_api.scope import Scope, scope
from lanematch_api.service import service
from lanematch_api.waiting import Seen, preferred_wait_s


def submit(content: Any, check: Check) -> Response:
    """Accept a job, unless the call repeats one. `content` is what a repeat must also have."""
    app, wait_s = service(), preferred_wait_s(request.environ)
    submission = submission_of(request.environ, scope(), content, check)
    with app.waiters.watching(submission.job_id, wait_s) as watch:
        [job] = app.acceptor.accept([submission])
        if isinstance(job, Exception):
            raise job
        is_new = job.id == submission.job_id
        seen = watch.wait(job) if watch and is_new else Seen(job)
    return accepted(seen if is_new else awaited(job.id, wait_s), wait_s)


def submission_of(
    environ: Mapping[str, Any], caller: Scope, content: Any, check: Check
) -> Submission:
    """The key is hashed with the company, so that no company can find another's job by it."""
    if not (key := environ.get("HTTP_IDEMPOTENCY_KEY")):
        return Submission(jobs.new_id(), caller, None, None, check)
    return Submission(
        jobs.new_id(), caller, _digest([caller.company, key]), _digest(content), check
    )


def _digest(value: Any) -> str:
    return sha256(dumps(value, sort_keys=True).encode()).hexdigest()


def awaited(job_id: str, wait_s: float | None) -> Seen:
    with service().waiters.watching(job_id, wait_s) as watch:
        job = visible_job(job_id)
        return watch.wait(job) if watch else Seen(job)


def accepted(seen: Seen, wait_s: float | None) -> Response:
    job = seen.job
    try:
        document = job_document(job, wait_s is not None, seen.block)
    except DATABASE_ERRORS:  # the job is accepted, so answer without its result
        document = job_document(job)
    response = answer(document, 200 if "result" in document else 202)
    response.headers.add("Location", f"{request.script_root}/v1/jobs/{job.id}")
    return response
