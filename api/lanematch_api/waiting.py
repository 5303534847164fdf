"""Holds an answer until its job ends, for `Prefer: wait=N`."""

import re
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from flask import request

from lanematch.errors import DATABASE_ERRORS
from lanematch.service.broker import Broker
from lanematch.service.store.jobs import Job

_PREFERENCE = re.compile(r'(?:^|,)\s*wait\s*=\s*"?(\d{1,9}(?:\.\d{1,9})?)', re.IGNORECASE)
# News of a job's end is missed while the broker is away.
_POLL_S = 0.5


def preferred_wait_s() -> float | None:
    """A preference that cannot be read is ignored, as RFC 7240 asks."""
    match = _PREFERENCE.search(request.headers.get("Prefer", ""))
    return float(match[1]) if match else None


class Waiters:
    def __init__(self, broker: Broker, most: int) -> None:
        self._broker = broker
        self._room = threading.Semaphore(most)
        self._lock = threading.Lock()
        self._events: dict[str, list[threading.Event]] = {}
        self._is_listening = False

    @contextmanager
    def watching(self, job_id: str, wait_s: float | None) -> Iterator[threading.Event | None]:
        """An event for the job's end. None if there is no wait, or no room for one more."""
        if not wait_s or not self._room.acquire(blocking=False):
            yield None
            return
        event = threading.Event()
        with self._lock:
            self._events.setdefault(job_id, []).append(event)
            if not self._is_listening:
                self._is_listening = True
                threading.Thread(target=self._broker.listen, args=[self._wake], daemon=True).start()
        try:
            yield event
        finally:
            with self._lock:
                self._events[job_id].remove(event)
                if not self._events[job_id]:
                    del self._events[job_id]
            self._room.release()

    def _wake(self, job_id: str) -> None:
        with self._lock:
            for event in self._events.get(job_id, ()):
                event.set()


def wait_for_end(job: Job, event: threading.Event, wait_s: float, read: Callable[[], Job]) -> Job:
    """The job when it ends, or as it was last seen when the time is up."""
    deadline = time.monotonic() + wait_s
    while job.finished_at is None and (left_s := deadline - time.monotonic()) > 0:
        event.wait(min(_POLL_S, left_s))
        event.clear()
        with suppress(*DATABASE_ERRORS):
            job = read()
    return job
