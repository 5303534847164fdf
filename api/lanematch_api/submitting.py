"""Checks a job against its network and the limits, and accepts it."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from hashlib import sha256
from io import BytesIO
from json import dumps
from threading import Event
from typing import IO, Any

from flask import Response, request
from pydantic import BaseModel, Field
from pydantic_core import to_json
from sqlalchemy import Connection

from lanematch.errors import DATABASE_ERRORS, DiskFullError, LimitError, QuotaError, RequestError
from lanematch.kinds import parse_request
from lanematch.request import Request, unknown_company, unknown_lanes
from lanematch.service.store import blobs, jobs, lanes, networks, ownership
from lanematch.service.store.jobs import Job
from lanematch.service.store.lanes import Version
from lanematch_api.messages import answer, validated
from lanematch_api.presenting import job_document, visible_job
from lanematch_api.scope import scope
from lanematch_api.service import service
from lanematch_api.waiting import preferred_wait_s, wait_for_end

_SHOWN_BYTES = 8192
_SHOWN_ITEMS = 20


class JobOptions(BaseModel):
    """The fields of a job that belong to the service, and not to its kind."""

    network: str | None = Field(None, description="The network's name.")
    timeout_s: float | None = Field(
        None,
        gt=0,
        allow_inf_nan=False,
        description="The job fails if it runs longer. Default: the service's limit.",
    )


@dataclass(frozen=True)
class NewJob:
    queue: str
    request: dict[str, Any]
    network: str | None
    version: Version | None = None
    timeout_s: float | None = None
    files: Mapping[str, IO[bytes]] = field(default_factory=dict)


def check_job(body: Any) -> NewJob:
    if not isinstance(body, dict):
        raise RequestError('The body is not an object. Send {"network": ..., "kind": ...}.')
    app = service()
    options = validated(JobOptions, body)
    if (options.timeout_s or 0) > (longest := app.settings.max_timeout_s):
        raise RequestError(f"timeout_s may be at most {longest:g}.", field="timeout_s")
    fields = {name: value for name, value in body.items() if name not in JobOptions.model_fields}
    asked = scope().narrowed(parse_request(fields))
    if (getattr(asked, "k", None) or 0) > app.settings.max_k:
        message = f"k may be at most {app.settings.max_k:,}. Use null for every match."
        raise RequestError(message, field="k")
    queue = "quick" if asked.is_quick() else "long"
    if not asked.needs_network:
        return NewJob(queue, fields, None, None, options.timeout_s)
    if options.network is None:
        raise RequestError("network is missing. Name one from GET /v1/networks.", field="network")
    with app.database.read() as connection:
        version = networks.current(connection, options.network)
        company = scope().lanes_of(connection, version)
        full_ids = _full_ids(connection, version, company, asked)
        items = asked.most_items(len(full_ids) or _lanes_in_scope(connection, version, asked))
    if items > (most := app.settings.max_result_items):
        raise LimitError(
            f"The result could have {items:,} items, and the limit is {most:,}. "
            "Lower k, or ask about fewer lanes at a time.",
            field="k",
        )
    if company is not None and full_ids:
        fields["lanes"] = full_ids  # a company may leave its prefix off, and the index has it
    return NewJob(queue, fields, options.network, version, options.timeout_s)


def _full_ids(
    connection: Connection, version: Version, company: str | None, asked: Request
) -> list[str]:
    ids = asked.named_lanes()
    if len(ids) == 1 and lanes.has(connection, version, company, ids[0]):
        return list(ids)
    found = ownership.find_own(connection, version, company, ids)
    if missing := [lane_id for lane_id in ids if lane_id not in found]:
        raise unknown_lanes(missing)
    return [found[lane_id][0] for lane_id in ids]


def _lanes_in_scope(connection: Connection, version: Version, asked: Request) -> int:
    if not (companies := asked.named_companies()):
        return version.lanes
    total = 0
    for name in set(companies):
        count = lanes.count(
            connection, lanes.visible(version, scope().lanes_of(connection, version, name))
        )
        if not count:
            raise unknown_company(name, "company" if hasattr(asked, "company") else "companies")
        total += count
    return total


def idempotency_key() -> str | None:
    """It is hashed with the company, so that no company can find another's job by it."""
    key = request.headers.get("Idempotency-Key")
    return digest([scope().company, key]) if key else None


def digest(value: Any) -> str:
    return sha256(dumps(value, sort_keys=True).encode()).hexdigest()


def refuse_if_full() -> None:
    app = service()
    with app.database.read() as connection:
        backlog = jobs.backlog(connection, scope().company)
    if backlog >= app.settings.max_queued_jobs:
        message = (
            f"{backlog:,} of your jobs are unfinished, which is the limit. Wait, or cancel some."
        )
        raise QuotaError(message, retry_after_s=2)


def submit(job_id: str, content: Any, check: Callable[[], NewJob]) -> Response:
    """Accept a job, unless the call repeats one. `content` is what a repeat must also have."""
    key, wait_s = idempotency_key(), preferred_wait_s()
    fingerprint = key and digest(content)
    earlier = _earlier(key, fingerprint)
    if earlier is None:
        refuse_if_full()
        new = check()
        with service().waiters.watching(job_id, wait_s) as event:
            try:
                job = _accept(job_id, new, key, fingerprint)
            except service().database.IntegrityError:  # the same call, made at the same time
                if (earlier := _earlier(key, fingerprint)) is None:
                    raise
            else:
                service().database.sync()
                return _accepted(_after_waiting(job, event, wait_s), wait_s)
    service().database.sync()  # the first call may not have got that far
    return _accepted(awaited(earlier.id, wait_s), wait_s)


def awaited(job_id: str, wait_s: float | None) -> Job:
    with service().waiters.watching(job_id, wait_s) as event:
        return _after_waiting(visible_job(job_id), event, wait_s)


def _after_waiting(job: Job, event: Event | None, wait_s: float | None) -> Job:
    if event is None or wait_s is None:
        return job
    longest_s = service().settings.max_wait_s
    return wait_for_end(job, event, min(wait_s, longest_s), lambda: visible_job(job.id))


def _accepted(job: Job, wait_s: float | None) -> Response:
    try:
        document = job_document(job, with_result=wait_s is not None)
    except DATABASE_ERRORS:  # the job is accepted, so answer without its result
        document = job_document(job)
    response = answer(document, 200 if "result" in document else 202)
    response.headers["Location"] = f"{request.script_root}/v1/jobs/{job.id}"
    return response


def _earlier(key: str | None, fingerprint: str | None) -> Job | None:
    if key is None:
        return None
    with service().database.read() as connection:
        job = jobs.find_by_idempotency_key(connection, key)
    if job is not None and job.fingerprint != fingerprint:
        raise RequestError(
            "This Idempotency-Key was used for a different request. Use a new key.",
            field="Idempotency-Key",
        )
    return job


def _accept(job_id: str, new: NewJob, key: str | None, fingerprint: str | None) -> Job:
    app = service()
    whole = to_json(new.request)
    is_cut = len(whole) > _SHOWN_BYTES
    chunks = _store(job_id, {**new.files, "request": BytesIO(whole)} if is_cut else new.files)
    return app.states.accept(
        {
            "id": job_id,
            "kind": new.request["kind"],
            "queue": new.queue,
            **scope().job_columns(),
            "network": new.network,
            "edition": new.version and new.version.edition,
            "version": new.version and new.version.number,
            "idempotency_key": key,
            "fingerprint": fingerprint,
            "timeout_s": new.timeout_s or app.settings.max_timeout_s,
            "request_is_cut": is_cut,
            "request": _shortened(new.request) if is_cut else new.request,
        },
        chunks,
    )


def _store(job_id: str, files: Mapping[str, IO[bytes]]) -> int:
    """Gives the number of chunks."""
    database, count = service().database, 0
    try:
        for name, file in files.items():
            file.seek(0)
            chunks = iter(partial(file.read, blobs.CHUNK_BYTES), b"")
            count += blobs.write(database, job_id, name, chunks)
    except DiskFullError:  # or the part that was stored would keep the disk full
        with suppress(*DATABASE_ERRORS):
            blobs.remove(database, job_id)
        raise
    return count


def _shortened(value: Any, depth: int = 0) -> Any:
    if isinstance(value, list):
        return [_shortened(item, depth + 1) for item in value[:_SHOWN_ITEMS]]
    if isinstance(value, dict):
        entries = list(value.items())[: _SHOWN_ITEMS if depth else None]
        return {name[:200]: _shortened(item, depth + 1) for name, item in entries}
    return value[:200] if isinstance(value, str) else value
