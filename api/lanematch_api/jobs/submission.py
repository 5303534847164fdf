"""Handles a call that submits a job: has it accepted, waits for it if asked to, and answers."""

from collections.abc import Mapping
from hashlib import sha256
from json import dumps
from typing import Any, cast

from flask import Response, current_app, request

from lanematch.errors import DATABASE_ERRORS
from lanematch.service.store.queue import jobs
from lanematch_api.access.scope import Scope, scope
from lanematch_api.jobs.acceptor import Acceptor, Check, Submission
from lanematch_api.jobs.views import job_document, visible_job
from lanematch_api.jobs.waiters import Seen, Waiters, preferred_wait_s
from lanematch_api.messages.answers import answer
from lanematch_api.service import Service


class Intake:
    """Holds what one API process needs to accept jobs and to wait for them to end."""

    def __init__(self, service: Service) -> None:
        self.acceptor = Acceptor(service.database, service.states, service.settings)
        self.waiters = Waiters(service.broker, service.database, service.settings)


def _intake() -> Intake:
    return cast(Intake, current_app.extensions["lanematch.intake"])


def submit(content: Any, check: Check) -> Response:
    """Accept the current call's job and answer with it.

    If the call repeats an idempotency key, `content` must match the first call's, whose job is
    returned.
    """
    intake, wait_s = _intake(), preferred_wait_s(request.environ)
    submission = submission_of(request.environ, scope(), content, check)
    with intake.waiters.watching(submission.job_id, wait_s) as watch:
        [job] = intake.acceptor.accept([submission])
        if isinstance(job, Exception):
            raise job
        is_new = job.id == submission.job_id
        seen = watch.wait(job) if watch and is_new else Seen(job)
    return accepted(seen if is_new else awaited(job.id, wait_s), wait_s)


def submission_of(
    environ: Mapping[str, Any], caller: Scope, content: Any, check: Check
) -> Submission:
    """Describe a call as a job to accept, with a new id.

    Any idempotency key is hashed with the company, so that no company can find another's job by it.
    """
    if not (key := environ.get("HTTP_IDEMPOTENCY_KEY")):
        return Submission(jobs.new_id(), caller, None, None, check)
    return Submission(
        jobs.new_id(), caller, _digest([caller.company, key]), _digest(content), check
    )


def _digest(value: Any) -> str:
    return sha256(dumps(value, sort_keys=True).encode()).hexdigest()


def awaited(job_id: str, wait_s: float | None) -> Seen:
    with _intake().waiters.watching(job_id, wait_s) as watch:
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
