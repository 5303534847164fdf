"""The client's HTTP: kept-alive connections, retries, and problem documents as exceptions."""

import json
import select
import time
import weakref
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from http.client import HTTPConnection, HTTPException, HTTPResponse, HTTPSConnection, IncompleteRead
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit

from lanematch.errors import FileError, InputError, ServiceError

Body = bytes | Sequence[bytes | Path] | None
_TIMEOUT_S = 300
_CHUNK_BYTES = 2**20


class _Call(NamedTuple):
    method: str
    path: str
    body: Body
    headers: Mapping[str, str]
    read: Callable[[HTTPResponse], bytes]

    def is_repeatable(self) -> bool:
        cancels = self.method == "POST" and self.path.endswith("/cancel")
        return self.method == "GET" or cancels or "Idempotency-Key" in self.headers


class Transport:
    def __init__(self, url: str, key: str | None, retry_s: float) -> None:
        address = urlsplit(url)
        if address.scheme not in ("http", "https") or not address.hostname or address.username:
            raise InputError("The service's URL must be like http://127.0.0.1:8000.", field="url")
        self._url = url
        self._address = address
        self._retry_s = retry_s
        self._headers = {"Content-Type": "application/json"}
        if key:
            self._headers["Authorization"] = f"Bearer {key.strip()}"
        self._idle: list[HTTPConnection] = []
        self._has_answered = False
        weakref.finalize(self, _close_all, self._idle)

    def close(self) -> None:
        _close_all(self._idle)

    def call(self, method: str, path: str, body: Body, headers: Mapping[str, str]) -> bytes:
        return self._retrying(_Call(method, path, body, headers, HTTPResponse.read))

    def download(self, path: str, target: Path) -> None:
        """A download that breaks off leaves no part of a file under the target's name."""
        partial = target.with_name(f"{target.name}.partial")

        def save(response: HTTPResponse) -> bytes:
            try:
                file = partial.open("wb")
            except OSError as error:
                raise FileError(f"{target} cannot be written: {error.strerror}.") from None
            with file:
                while chunk := response.read(_CHUNK_BYTES):
                    file.write(chunk)
            if response.length:  # a read of a given size ends early without an error
                raise IncompleteRead(b"", response.length)
            return b""

        try:
            self._retrying(_Call("GET", path, None, {}, save))
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)

    def _retrying(self, call: _Call) -> bytes:
        repeatable = call.is_repeatable()
        deadline, pause_s = time.monotonic() + self._retry_s, 0.05
        while True:
            try:
                return self._exchange(call)
            except ServiceError as error:
                again = error.status == 429 or (error.status in (502, 503, 504) and repeatable)
                wait_s = error.retry_after_s or pause_s
                if not again or time.monotonic() + wait_s > deadline:
                    raise
            except (OSError, HTTPException) as error:
                # A service that has never answered is more likely a wrong address than a restart.
                again = repeatable or isinstance(error, ConnectionRefusedError)
                wait_s = pause_s
                if not (again and self._has_answered) or time.monotonic() + wait_s > deadline:
                    raise ConnectionError(
                        f"{self._url} did not answer ({error}). Check that lanematch runs there."
                    ) from None
            time.sleep(wait_s)
            pause_s = min(2 * pause_s, 1)

    def _exchange(self, call: _Call) -> bytes:
        method, path, body, headers, read = call
        sent = {**self._headers, **headers}
        content: bytes | Iterator[bytes] | None
        if body is None or isinstance(body, bytes):
            content = body
        else:
            content, sent["Content-Length"] = _chunks(body), str(sum(map(_size, body)))
        prefix = self._address.path.rstrip("/")
        connection = self._connection()
        try:
            if connection.sock is None:  # a reset while connecting must not be passed over below
                connection.connect()
            # The service may refuse a large body, and hang up, before all of it is sent.
            with suppress(BrokenPipeError, ConnectionResetError):
                connection.request(method, prefix + path.removeprefix(prefix), content, sent)
            with connection.getresponse() as response:
                self._has_answered = True
                if response.status >= 300:
                    raise _refusal(response)
                data = read(response)
        except BaseException:
            connection.close()
            raise
        self._idle.append(connection)
        return data

    def _connection(self) -> HTTPConnection:
        with suppress(IndexError):
            connection = self._idle.pop()
            # An idle connection has something to read only if the service has closed it.
            if connection.sock is not None:
                poll = select.poll()
                poll.register(connection.sock, select.POLLIN)
                if poll.poll(0):
                    connection.close()
            return connection
        kind = HTTPSConnection if self._address.scheme == "https" else HTTPConnection
        return kind(self._address.netloc, timeout=_TIMEOUT_S)


def _close_all(connections: list[HTTPConnection]) -> None:
    while connections:
        connections.pop().close()


def _size(part: bytes | Path) -> int:
    if isinstance(part, bytes):
        return len(part)
    try:
        with part.open("rb") as file:
            return file.seek(0, 2)
    except OSError as error:
        raise FileError(f"{part} cannot be read: {error.strerror}. Check the path.") from None


def _chunks(parts: Sequence[bytes | Path]) -> Iterator[bytes]:
    for part in parts:
        if isinstance(part, bytes):
            yield part
            continue
        with part.open("rb") as file:
            while chunk := file.read(_CHUNK_BYTES):
                yield chunk


def _refusal(response: HTTPResponse) -> ServiceError:
    try:
        problem = json.loads(response.read())
        message, field = problem["detail"], problem["field"]
    except (ValueError, KeyError, TypeError):  # from a proxy
        message, field = f"The service answered {response.status} {response.reason}.", None
    wait = response.getheader("Retry-After", "")
    retry_after_s = int(wait) if wait.isdecimal() else None
    return ServiceError(response.status, message, field=field, retry_after_s=retry_after_s)
