"""Stores submitted jobs, several in one commit."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from io import BytesIO
from typing import IO, Any, NamedTuple

from pydantic_core import to_json

from lanematch.errors import DATABASE_ERRORS, DiskFullError, QuotaError, RequestError
from lanematch.service.settings import Settings
from lanematch.service.store import blobs
from lanematch.service.store.engines.database import Database
from lanematch.service.store.networks import versions
from lanematch.service.store.networks.lanes import Version
from lanematch.service.store.queue import jobs
from lanematch.service.store.queue.jobs import Job
from lanematch.service.store.queue.states import States
from lanematch_api.access.scope import Scope

_CHUNK_BYTES = 2**19  # small, since on SQLite other writers wait while one is stored
_SHOWN_BYTES = 8192
_SHOWN_ITEMS = 20


@dataclass(slots=True)
class NewJob:
    queue: str
    request: dict[str, Any]
    network: str | None
    version: Version | None = None
    timeout_s: float | None = None
    files: Mapping[str, IO[bytes]] = field(default_factory=dict)
    weight: int = 1


class Lookups:
    """A cache of database look-ups, shared by one group of submitted jobs.

    All of them arrived before it was filled, so none sees stale data.
    """

    def __init__(self, database: Database) -> None:
        self.database = database
        self._versions: dict[str, Version] = {}
        self._companies: dict[tuple[str | None, int], str | None] = {}

    def version(self, network: str) -> Version:
        if network not in self._versions:
            with self.database.read() as connection:
                self._versions[network] = versions.current(connection, network)
        return self._versions[network]

    def company(self, scope: Scope, version: Version) -> str | None:
        key = scope.company, version.edition
        if key not in self._companies:
            with self.database.read() as connection:
                self._companies[key] = scope.lanes_of(connection, version)
        return self._companies[key]


Check = Callable[[Scope, Lookups], NewJob]


class Submission(NamedTuple):
    job_id: str
    scope: Scope
    key: str | None  # the idempotency key, hashed with the company
    fingerprint: str | None  # a hash of the request, which a repeat must match
    check: Check


class Acceptor:
    def __init__(self, database: Database, states: States, settings: Settings) -> None:
        self._database, self._states, self._settings = database, states, settings

    def accept(self, submissions: Sequence[Submission]) -> list[Job | Exception]:
        """Store the submitted jobs durably, and return for each its job or the error that refused
        it. A repeated call gets the job of the first.
        """
        try:
            outcomes = self._attempt(submissions)
        except self._database.IntegrityError:  # the same call, made twice at the same time
            outcomes = [outcome for one in submissions for outcome in self._alone(one)]
        if any(isinstance(outcome, Job) for outcome in outcomes):
            self._database.sync()  # also for a repeat: the first call may not have got that far
        return outcomes

    def _alone(self, submission: Submission) -> Sequence[Job | Exception]:
        try:
            try:
                return self._attempt([submission])
            except self._database.IntegrityError:
                return self._attempt([submission])  # this finds the other call's job
        except DATABASE_ERRORS as error:
            return [error]

    def _attempt(self, submissions: Sequence[Submission]) -> list[Job | Exception]:
        with self._database.read() as connection:
            earlier = jobs.by_idempotency_key(connection, [s.key for s in submissions if s.key])
            companies = {one.scope.company for one in submissions}
            backlogs = {name: jobs.backlog(connection, name) for name in companies}
        lookups, rows, chunks = Lookups(self._database), [], {}
        outcomes: dict[str, Job | Exception] = {}
        for one in submissions:
            try:
                if one.key is not None and one.key in earlier:
                    outcomes[one.job_id] = _repeated(one, earlier[one.key])
                    continue
                self._refuse_if_full(backlogs[one.scope.company])
                row, chunks[one.job_id] = self._row(one, one.check(one.scope, lookups))
            except DATABASE_ERRORS:  # the others would each wait as long for the same answer
                raise
            except Exception as error:
                outcomes[one.job_id] = error
            else:
                rows.append(row)
                backlogs[one.scope.company] += 1
        if rows:
            outcomes |= {job.id: job for job in self._states.accept(rows, chunks)}
        return [outcomes[one.job_id] for one in submissions]

    def _refuse_if_full(self, backlog: int) -> None:
        if backlog >= self._settings.max_queued_jobs:
            raise QuotaError(
                f"{backlog:,} of your jobs are unfinished, which is the limit. "
                "Wait, or cancel some.",
                retry_after_s=2,
            )

    def _row(self, submission: Submission, new: NewJob) -> tuple[dict[str, Any], int]:
        """Return the row to store for a new job, and the number of chunks that were stored for its
        files.
        """
        whole = to_json(new.request)
        is_cut = len(whole) > _SHOWN_BYTES
        files = {**new.files, "request": BytesIO(whole)} if is_cut else new.files
        row = {
            "id": submission.job_id,
            "kind": new.request["kind"],
            "queue": new.queue,
            "weight": new.weight,
            **submission.scope.job_columns(),
            "network": new.network,
            "edition": new.version and new.version.edition,
            "version": new.version and new.version.number,
            "idempotency_key": submission.key,
            "fingerprint": submission.fingerprint,
            "timeout_s": new.timeout_s or self._settings.max_timeout_s,
            "request_is_cut": is_cut,
            "request": _shortened(new.request) if is_cut else new.request,
        }
        return row, self._store(submission.job_id, files) if files else 0

    def _store(self, job_id: str, files: Mapping[str, IO[bytes]]) -> int:
        count = 0
        try:
            blobs.remove(self._database, job_id)  # what an attempt before this one stored
            for name, file in files.items():
                file.seek(0)
                chunks = iter(partial(file.read, _CHUNK_BYTES), b"")
                count += blobs.write(self._database, job_id, name, chunks)
        except DiskFullError:  # or the part that was stored would keep the disk full
            with suppress(*DATABASE_ERRORS):
                blobs.remove(self._database, job_id)
            raise
        return count


def _repeated(submission: Submission, job: Job) -> Job:
    if job.fingerprint != submission.fingerprint:
        raise RequestError(
            "This Idempotency-Key was used for a different request. Use a new key.",
            field="Idempotency-Key",
        )
    return job


def _shortened(value: Any, depth: int = 0) -> Any:
    if isinstance(value, list):
        return [_shortened(item, depth + 1) for item in value[:_SHOWN_ITEMS]]
    if isinstance(value, dict):
        entries = list(value.items())[: _SHOWN_ITEMS if depth else None]
        return {name[:200]: _shortened(item, depth + 1) for name, item in entries}
    return value[:200] if isinstance(value, str) else value
