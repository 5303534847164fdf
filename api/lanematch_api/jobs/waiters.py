"""Holds an answer until its job ends, for `Prefer: wait=N`."""

import re
import threading
import time
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

from lanematch.errors import DATABASE_ERRORS, NotFoundError
from lanematch.service.broker import Broker
from lanematch.service.logs import log_exception
from lanematch.service.settings import Settings
from lanematch.service.store.engines.database import Database
from lanematch.service.store.queue import results
from lanematch.service.store.queue.jobs import Job

_PREFERENCE = re.compile(r'(?:^|,)\s*wait\s*=\s*"?(\d{1,9}(?:\.\d{1,9})?)', re.IGNORECASE)
# News of a job's end is missed while the broker is away.
POLL_S = 0.5


def preferred_wait_s(environ: Mapping[str, Any]) -> float | None:
    """Return the seconds in a call's `Prefer: wait=N` header, or None.

    One that cannot be read is ignored, as RFC 7240 asks.
    """
    match = _PREFERENCE.search(environ.get("HTTP_PREFER", ""))
    return float(match[1]) if match else None


class Seen(NamedTuple):
    job: Job
    block: bytes | None = None  # a quick job's whole result, if it was read with the job


def look_up(database: Database, job_ids: Sequence[str]) -> dict[str, Seen]:
    """Read these jobs from the database by id, with the results of the short ones.

    If the database fails, return nothing, so that the waiting HTTP calls try again later.
    """
    try:
        found = results.with_quick_results(database, job_ids) if job_ids else []
    except DATABASE_ERRORS:
        return {}
    except Exception:
        log_exception("ended jobs not read")
        return {}
    return {job.id: Seen(job, block) for job, block in found}


class Watch:
    def __init__(self, database: Database, wait_s: float) -> None:
        self._database, self._wait_s = database, wait_s
        self._ended: Seen | None = None
        self._bell = threading.Event()

    def tell(self, ended: Seen) -> None:
        self._ended = ended
        self._bell.set()

    def wait(self, job: Job) -> Seen:
        """Wait for a job to end, and return it.

        If the time runs out, return it as it was last seen.
        """
        seen, deadline = Seen(job), time.monotonic() + self._wait_s
        while seen.job.finished_at is None and (left_s := deadline - time.monotonic()) > 0:
            if self._bell.wait(min(POLL_S, left_s)) and self._ended:
                return self._ended
            with suppress(*DATABASE_ERRORS):
                found = results.with_quick_results(self._database, [job.id])
                if not found:
                    raise NotFoundError("The job has expired. Submit it again.", field="job_id")
                seen = Seen(*found[0])
        return seen


class Waiters:
    """Lets calls wait for their jobs.

    One thread hears which jobs have ended, and reads all that are waited for in one query.
    """

    def __init__(self, broker: Broker, database: Database, settings: Settings) -> None:
        self._broker, self._database, self._longest_s = broker, database, settings.max_wait_s
        self._room = settings.api_threads * 3 // 4  # the rest stay free for calls that do not wait
        self._lock = threading.Lock()
        self._watches: dict[str, list[Watch]] = {}
        self._hearers: list[Callable[[Collection[str] | None], None]] = []
        self._is_listening = False

    @contextmanager
    def watching(self, job_id: str, wait_s: float | None) -> Iterator[Watch | None]:
        """Register an HTTP request's wait for a job, and yield the object whose `wait` method
        blocks until the job ends. Yield None if `wait_s` is empty, or if too many requests are
        waiting already.
        """
        watch = self._add(job_id, min(wait_s, self._longest_s)) if wait_s else None
        try:
            yield watch
        finally:
            if watch is not None:
                self._remove(job_id, watch)

    def also_tell(self, hearer: Callable[[Collection[str] | None], None]) -> None:
        with self._lock:
            self._hearers.append(hearer)
            self._listen()

    def _listen(self) -> None:
        if not self._is_listening:
            threading.Thread(target=self._broker.listen, args=[self._tell], daemon=True).start()
            self._is_listening = True

    def _add(self, job_id: str, wait_s: float) -> Watch | None:
        with self._lock:
            if not self._room:
                return None
            self._listen()
            self._room -= 1
            self._watches.setdefault(job_id, []).append(watch := Watch(self._database, wait_s))
        return watch

    def _remove(self, job_id: str, watch: Watch) -> None:
        with self._lock:
            self._room += 1
            self._watches[job_id].remove(watch)
            if not self._watches[job_id]:
                del self._watches[job_id]

    def _tell(self, job_ids: Collection[str] | None) -> None:
        """Wake the calls that wait for these jobs, if they have ended.

        None means that any job may have.
        """
        for hearer in self._hearers:
            hearer(job_ids)
        with self._lock:
            wanted = list(self._watches if job_ids is None else self._watches.keys() & job_ids)
        found = look_up(self._database, wanted)
        with self._lock:
            for job_id, seen in found.items():
                if seen.job.finished_at is not None:
                    for watch in self._watches.get(job_id, ()):
                        watch.tell(seen)
