"""Defines `Client`, which has a method for each route of the HTTP service."""

import json
import os
import secrets
import time
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self
from urllib.parse import quote, urlencode

import orjson

from lanematch.client.connecting import Verify
from lanematch.client.transport import Call, Transport, write_whole
from lanematch.errors import ServiceError
from lanematch.reading.formats.frames import Frame, as_parquet
from lanematch.runtime.garbage import gc_paused

if TYPE_CHECKING:
    from lanematch import signatures

Document = dict[str, Any]
File = str | os.PathLike[str] | bytes | Frame
_WAIT_S = 20
_PAGE_ITEMS = 10_000
_PAUSE_S = 0.2


class Client:
    """Uploads lanes, submits jobs and reads results, as the JSON of the HTTP API.

    A refusal or a failed job raises `ServiceError`. While the service is away or busy, calls that
    are safe to repeat are tried again for `retry_s`. Threads may share a client.

    `proxy` is a proxy's URL. Without it, HTTP_PROXY, HTTPS_PROXY and NO_PROXY apply, except to this
    machine's own addresses. `verify` names the authorities that HTTPS trusts: a PEM file, a folder
    of them, or an `ssl.SSLContext`. By default they are the system's.
    """

    def __init__(
        self,
        url: str = "http://127.0.0.1:8000",
        key: str | None = None,
        *,
        retry_s: float = 30,
        proxy: str | None = None,
        verify: Verify = True,
    ) -> None:
        self._transport = Transport(url, key, retry_s, proxy, verify)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the idle connections. The client can still be used."""
        self._transport.close()

    def upload(
        self,
        network: str,
        lanes: File,
        *,
        places: File | None = None,
        distances: File | None = None,
        columns: Mapping[str, str | int | None] | None = None,
        country: str | None = None,
        strict: bool = False,
        date_order: Literal["dmy", "mdy", "ymd"] | None = None,
    ) -> Document:
        """Upload a lane file as the whole of this network, wait until it is read, and return its
        summary.

        A file is a path, bytes, or a table of pandas, polars or Arrow.
        """
        files = {"lanes": lanes, "places": places, "distances": distances}
        query = {"columns": columns and json.dumps(dict(columns)), "country": country}
        path = _with_query(
            _network_path(network), **query, strict=strict or None, date_order=date_order
        )
        given = {name: _sendable(file) for name, file in files.items() if file is not None}
        job = self._call("PUT", path, headers=_submit_headers(None, _WAIT_S), files=given)
        return dict(self._succeeded(job)["result"])

    def networks(self) -> list[Document]:
        return list(self._call("GET", "/v1/networks")["networks"])

    def summary(self, network: str) -> Document:
        return self._call("GET", _network_path(network))

    def remove_network(self, network: str) -> None:
        self._call("DELETE", _network_path(network))

    def lanes(self, network: str, *, company: str | None = None) -> Iterator[Document]:
        """Yield every lane of the network as a dict.

        All come from one version, even if it changes meanwhile.
        """
        path = _with_query(f"{_network_path(network)}/lanes", company=company, limit=_PAGE_ITEMS)
        return (lane for page in self._pages(path) for lane in page["lanes"])

    def put_lanes(self, network: str, lanes: Sequence[Mapping[str, Any]]) -> Document:
        """Add lanes to a network. A lane whose `lane_id` is already there replaces the old one."""
        return self._call("POST", f"{_network_path(network)}/lanes", _json({"lanes": lanes}))

    def remove_lane(self, network: str, lane_id: str, *, load: str | None = None) -> Document:
        """Remove a lane from a network or, with `load`, only the lane's dated load that has this
        id.
        """
        path = f"{_network_path(network)}/lanes/{_segment(lane_id)}"
        return self._call("DELETE", path if load is None else _with_query(path, load=load))

    if TYPE_CHECKING:
        solve = signatures.client_solve
    else:

        def solve(self, network: str | None = None, **request: Any) -> Document:
            """Submit a job, wait for it, and return its whole result, in the form of the library's
            `to_dict()`.
            """
            return self._whole(self._submit(network, request, None, _WAIT_S))

    def submit(
        self, network: str | None = None, *, idempotency_key: str | None = None, **request: Any
    ) -> Document:
        """Submit a job without waiting for it, and return the document that holds its id and
        status.
        """
        return self._submit(network, request, idempotency_key, None)

    def job(self, job: str | Document) -> Document:
        """Return a job's present status and progress.

        `job` is its id, or an earlier document of it.
        """
        return self._call("GET", _job_path(job))

    def jobs(self, **filters: str) -> Iterator[Document]:
        """Yield the service's jobs, the newest first.

        They can be filtered by `network`, `kind` or `status`.
        """
        pages = self._pages(_with_query("/v1/jobs", **filters, limit=1000))
        return (job for page in pages for job in page["jobs"])

    def wait(
        self,
        job: str | Document,
        timeout_s: float | None = None,
        progress: Callable[[int, int], None] | None = None,
    ) -> Document:
        """Wait until a job has succeeded, failed or been cancelled, and return its document.

        Raises TimeoutError if `timeout_s` passes first.
        """
        deadline = time.monotonic() + (float("inf") if timeout_s is None else timeout_s)
        while True:
            started = time.monotonic()
            wait_s = max(0, min(deadline - started, _PAUSE_S if progress else _WAIT_S))
            state = self._call("GET", _job_path(job), headers={"Prefer": f"wait={wait_s:.3f}"})
            if progress:
                progress(state["progress"]["done"], state["progress"]["total"])
            if state["finished_at"]:
                return state
            if time.monotonic() >= deadline:
                raise TimeoutError(f"Job {state['id']} is still {state['status']}.")
            # A service with too many waiting clients answers at once.
            time.sleep(max(0, started + min(wait_s, _PAUSE_S) - time.monotonic()))

    def cancel(self, job: str | Document) -> Document:
        return self._call("POST", f"{_job_path(job)}/cancel")

    def pages(self, job: str | Document, limit: int | None = None) -> Iterator[Document]:
        """Yield the result of a job that has succeeded, in pages of at most `limit` items."""
        return self._pages(_with_query(f"{_job_path(job)}/result", limit=limit))

    def result(self, job: str | Document) -> Document:
        """Wait for a job, and return its whole result as one dict."""
        return self._whole(self.wait(job))

    def download(
        self,
        job: str | Document,
        path: str | os.PathLike[str],
        *,
        units: Literal["km", "miles"] | None = None,
        table: Literal["stops"] | None = None,
    ) -> None:
        """Save a job's result to a file, in the format that the path's suffix names: csv, xlsx,
        parquet, geojson or json.

        The first three may be in miles.
        """
        target = Path(path)
        if target.suffix.lower() == ".json":
            write_whole(target, self._as_json(self._succeeded(self.wait(job))))
            return
        address = _with_query(
            f"{_job_path(job)}/result", format=target.suffix[1:].lower(), units=units, table=table
        )
        self._transport.download(address, target)

    def _submit(
        self, network: str | None, request: Document, key: str | None, wait_s: int | None
    ) -> Document:
        body = request if network is None else {"network": network, **request}
        return self._call("POST", "/v1/jobs", _json(body), _submit_headers(key, wait_s))

    def _succeeded(self, job: Document) -> Document:
        """Wait for a job, and return its document with the first page of its result.

        Raises ServiceError if it failed or was cancelled.
        """
        if "result" not in job and not job["error"]:
            job = self.wait(job)
        if job["status"] == "cancelled":
            raise ServiceError(409, f"Job {job['id']} was cancelled.")
        if error := job["error"]:
            raise ServiceError(error["status"], error["detail"], field=error["field"])
        return job

    def _whole(self, job: Document) -> Document:
        job = self._succeeded(job)
        whole: Document = job["result"]
        if whole.get("next"):
            pages, key = deque(self._later_pages(job)), _items_key(whole)
            with gc_paused():
                while pages:
                    whole[key] += orjson.loads(pages.popleft())[key]
            whole["next"] = None
        return whole

    def _as_json(self, job: Document) -> Iterator[bytes]:
        """Yield a job's whole result as the bytes of one JSON document, with only one page in
        memory at a time.
        """
        first = job["result"]
        if not first.get("next"):
            yield _ascii(first)
            return
        yield _ascii({**first, "next": None}).removesuffix(b"]}")
        for page in self._later_pages(job):
            with gc_paused():
                items = _ascii(orjson.loads(page)[_items_key(first)])
            yield b"," + items[1:-1]
        yield b"]}"

    def _later_pages(self, job: Document) -> Iterator[bytes]:
        first, path = job["result"], f"{_job_path(job)}/result?limit={_PAGE_ITEMS}"
        for offset in range(len(first[_items_key(first)]), job["items"], _PAGE_ITEMS):
            yield self._transport.call(Call("GET", f"{path}&offset={offset}"))

    def _pages(self, path: str | None) -> Iterator[Document]:
        while path:
            page = self._call("GET", path)
            path = page.get("next")
            yield page

    def _call(
        self,
        method: str,
        path: str,
        body: bytes | None = None,
        headers: Mapping[str, str] | None = None,
        files: Mapping[str, bytes | Path] | None = None,
    ) -> Document:
        answer = self._transport.call(Call(method, path, body, headers or {}, files or {}))
        return dict(orjson.loads(answer or b"{}"))


def _submit_headers(key: str | None, wait_s: int | None) -> dict[str, str]:
    """Return the headers for submitting a job.

    They include an idempotency key, so that a call whose answer was lost can be sent again without
    making a second job.
    """
    waiting = {"Prefer": f"wait={wait_s}"} if wait_s else {}
    return {"Idempotency-Key": quote(key) if key else secrets.token_hex(16), **waiting}


def _segment(text: str) -> str:
    """Quote a name for use as one segment of a URL's path.

    Dots need care, since httpx resolves . and .., and removing the lane ".." would then remove its
    network.
    """
    return text.replace(".", "%2E") if text in (".", "..") else quote(text, safe="")


def _network_path(network: str) -> str:
    return f"/v1/networks/{_segment(network)}"


def _job_path(job: str | Document) -> str:
    return f"/v1/jobs/{_segment(job if isinstance(job, str) else job['id'])}"


def _with_query(path: str, **query: Any) -> str:
    stated = urlencode({name: value for name, value in query.items() if value})
    return f"{path}?{stated}" if stated else path


def _items_key(page: Document) -> str:
    return next(reversed(page))  # the items come last


def _ascii(value: Any) -> bytes:
    """Encode a value as JSON with only ASCII characters, since a program may open the file in its
    system's encoding.
    """
    data = orjson.dumps(value)
    return data if data.isascii() else json.dumps(value, separators=(",", ":")).encode()


def _sendable(file: File) -> bytes | Path:
    if isinstance(file, bytes):
        return file
    return Path(file) if isinstance(file, str | os.PathLike) else as_parquet(file)


def _json(value: Any) -> bytes:
    return json.dumps(value, default=_plain).encode()


def _plain(value: Any) -> Any:
    """Convert a NumPy value, a set or a mapping into something that JSON can hold, as the library
    accepts those too.
    """
    if hasattr(value, "tolist"):
        return value.tolist()
    return dict(value) if isinstance(value, Mapping) else list(value)
