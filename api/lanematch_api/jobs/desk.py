"""Runs the desk: one thread in each API process, which accepts and answers quick jobs in groups.

It takes whatever has arrived, so a lone call starts at once, and the calls that come meanwhile
share the next commit. It checks and answers with the same functions as the route `submit_job`.
"""

import os
import threading
import time
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass
from io import BytesIO
from queue import Empty, SimpleQueue
from typing import Any

from flask import Flask, Response
from pydantic_core import from_json

from lanematch.service.logs import log_exception
from lanematch_api.access.callers import identify
from lanematch_api.jobs.acceptor import Submission
from lanematch_api.jobs.checks import Asked, read_request
from lanematch_api.jobs.submission import Intake, accepted, submission_of
from lanematch_api.jobs.waiters import POLL_S, Seen, look_up, preferred_wait_s
from lanematch_api.messages.headers import finished
from lanematch_api.messages.problems import refuse
from lanematch_api.service import Service

_CONTEXT = {
    "REQUEST_METHOD": "POST",
    "PATH_INFO": "/v1/jobs",
    "SERVER_NAME": "localhost",
    "SERVER_PORT": "80",
    "wsgi.url_scheme": "http",
    "wsgi.input": BytesIO(),
}


@dataclass(slots=True, eq=False)
class Call:
    environ: dict[str, str]  # the headers and REMOTE_ADDR, as WSGI names them
    body: bytes
    connection: Any
    keeps_alive: bool


@dataclass(slots=True, eq=False)
class _Waiting:
    call: Call
    seen: Seen
    deadline: float
    looks_at: float  # when its job is read again, should no news of it come


class Desk:
    """A thread that accepts HTTP submissions of short jobs in batches.

    It answers each through the `answer` callback, and passes a long or malformed one to `decline`,
    untouched.
    """

    def __init__(
        self,
        app: Flask,
        answer: Callable[[Sequence[tuple[Call, Response]]], None],
        decline: Callable[[Call], None],
        most_waiting: int,
    ) -> None:
        self._app, self._answer, self._decline = app, answer, decline
        self._service: Service = app.extensions["lanematch"]
        self._intake: Intake = app.extensions["lanematch.intake"]
        self._most_waiting = most_waiting
        # Calls, and news of the jobs that have ended. None means that any may have.
        self._inbox: SimpleQueue[Call | Collection[str] | None] = SimpleQueue()
        self._waiting: list[_Waiting] = []
        self._answers: list[tuple[Call, Response]] = []
        self._has_started = False

    def take(self, call: Call) -> None:
        self._inbox.put(call)
        if not self._has_started:
            self._has_started = True
            self._intake.waiters.also_tell(self._inbox.put)
            threading.Thread(target=self._run, daemon=True).start()

    def _run(self) -> None:
        try:
            with self._app.request_context(dict(_CONTEXT)):
                while True:
                    self._turn()
        except BaseException:  # without this thread calls would hang, so have the process replaced
            log_exception("desk raised")
            os._exit(1)

    def _turn(self) -> None:
        arrived = self._arrived()
        self._accept([entry for entry in arrived if isinstance(entry, Call)])
        self._look([entry for entry in arrived if not isinstance(entry, Call)])
        if self._answers:
            self._answer(self._answers)
            self._answers = []

    def _arrived(self) -> list[Call | Collection[str] | None]:
        due = min((waiting.looks_at for waiting in self._waiting), default=None)
        try:
            first = self._inbox.get(timeout=due and max(0, due - time.monotonic()))
        except Empty:
            return []
        return [first, *(self._inbox.get() for _ in range(self._inbox.qsize()))]

    def _accept(self, calls: Sequence[Call]) -> None:
        app = self._service
        quick = {call: asked for call in calls if (asked := self._quick(call))}
        submissions: dict[Call, Submission] = {}
        try:
            scopes = identify(app, [call.environ for call in quick]) if quick else []
        except Exception as error:
            scopes = [error] * len(quick)
        for (call, asked), scope in zip(quick.items(), scopes, strict=True):
            if isinstance(scope, Exception):
                self._reply(call, scope)
            else:
                submissions[call] = submission_of(call.environ, scope, asked.body, asked.check)
        try:
            accept = self._intake.acceptor.accept
            outcomes = accept(list(submissions.values())) if submissions else []
        except Exception as error:
            outcomes = [error] * len(submissions)
        now = time.monotonic()
        for call, job in zip(submissions, outcomes, strict=True):
            wait_s = min(preferred_wait_s(call.environ) or 0, app.settings.max_wait_s)
            if isinstance(job, Exception):
                self._reply(call, job)
            elif not wait_s or job.finished_at or len(self._waiting) >= self._most_waiting:
                self._reply(call, Seen(job))
            else:
                looks_at = now + min(wait_s, POLL_S)
                self._waiting.append(_Waiting(call, Seen(job), now + wait_s, looks_at))

    def _quick(self, call: Call) -> Asked | None:
        """Parse a submitted job, and return it if it is valid and should take only milliseconds.

        Otherwise leave the HTTP request to Flask's usual handler, and return None.
        """
        settings = self._service.settings
        with suppress(Exception):
            asked = read_request(from_json(call.body), settings)
            if asked.request.is_quick() and len(call.body) <= settings.max_request_bytes:
                return asked
        self._decline(call)
        return None

    def _look(self, news: Sequence[Collection[str] | None]) -> None:
        """Answer the waiting calls whose job has ended, or whose time is up."""
        now, any_job = time.monotonic(), None in news
        ended = {job_id for job_ids in news for job_id in job_ids or ()}
        due = [w for w in self._waiting if any_job or w.seen.job.id in ended or w.looks_at <= now]
        if not due:
            return
        found = look_up(self._service.database, [waiting.seen.job.id for waiting in due])
        answered = set()
        for waiting in due:
            waiting.seen = found.get(waiting.seen.job.id, waiting.seen)
            waiting.looks_at = min(waiting.deadline, now + POLL_S)
            if waiting.seen.job.finished_at is not None or waiting.deadline <= now:
                self._reply(waiting.call, waiting.seen)
                answered.add(waiting)
        self._waiting = [waiting for waiting in self._waiting if waiting not in answered]

    def _reply(self, call: Call, outcome: Seen | Exception) -> None:
        try:
            if isinstance(outcome, Exception):
                raise outcome
            response = finished(accepted(outcome, preferred_wait_s(call.environ)), call.environ)
        except Exception as error:
            response = finished(refuse(error), {})
        self._answers.append((call, response))
