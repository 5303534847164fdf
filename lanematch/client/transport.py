"""Sends the client's HTTP calls, tries them again where that is safe, and turns refusals into
exceptions.
"""

import json
import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any
from urllib.parse import urlsplit

import httpx

from lanematch.client.connecting import Connections, Verify, is_this_machine
from lanematch.errors import FileError, InputError, ServiceError

_TIMEOUTS = {"timeout": httpx.Timeout(300).as_dict()}
_FIRST_PAUSE_S, _LONGEST_PAUSE_S = 0.05, 1


@dataclass(frozen=True)
class Call:
    method: str
    path: str  # with its query, already quoted
    json: bytes | None = None
    headers: Mapping[str, str] = field(default_factory=dict)
    files: Mapping[str, bytes | Path] = field(default_factory=dict)

    def is_repeatable(self) -> bool:
        cancels = self.method == "POST" and self.path.endswith("/cancel")
        return self.method == "GET" or cancels or "Idempotency-Key" in self.headers


class Transport:
    def __init__(
        self, url: str, key: str | None, retry_s: float, proxy: str | None, verify: Verify
    ) -> None:
        address = urlsplit(url)
        if address.scheme not in ("http", "https") or not address.hostname or address.username:
            raise InputError("The service's URL must be like http://127.0.0.1:8000.", field="url")
        key = (key or "").strip()
        if not (key.isascii() and key.isprintable()):  # httpx's error would print the key
            raise InputError("The key has a character that no key has. Copy it again.", field="key")
        self._url, self._address, self._retry_s = url, address, retry_s
        self._proxy, self._verify = proxy, verify
        self._headers = {"Authorization": f"Bearer {key}"} if key else {}
        # On one machine, compressing costs more than it saves.
        if not is_this_machine(address.hostname):
            self._headers["Accept-Encoding"] = "gzip"
        self._connections: Connections | None = None
        self._has_answered = False

    def __getstate__(self) -> dict[str, Any]:
        """Leave the open connections out when pickling, so that a copy in another process opens its
        own.
        """
        return {**vars(self), "_connections": None}

    def close(self) -> None:
        if self._connections is not None:
            self._connections.close()

    def call(self, call: Call) -> bytes:
        return self._retrying(call, httpx.Response.read)

    def download(self, path: str, target: Path) -> None:
        def save(response: httpx.Response) -> bytes:
            try:
                write_whole(target, response.iter_bytes())
            except OSError as error:
                raise FileError(f"{target} cannot be written: {error.strerror}.") from None
            return b""

        self._retrying(Call("GET", path), save)

    def _retrying(self, call: Call, read: Callable[[httpx.Response], bytes]) -> bytes:
        connections = self._connections or Connections(self._address, self._proxy, self._verify)
        self._connections = connections
        repeatable = call.is_repeatable()
        deadline, pause_s = time.monotonic() + self._retry_s, _FIRST_PAUSE_S
        while True:
            try:
                with connections.borrowed() as http:
                    return self._exchange(http, call, read)
            except ServiceError as error:
                again = error.status == 429 or (error.status in (502, 503, 504) and repeatable)
                wait_s = error.retry_after_s or pause_s
                if not again or time.monotonic() + wait_s > deadline:
                    raise
            except httpx.RequestError as error:
                again = repeatable or isinstance(error, httpx.ConnectError)  # nothing was sent
                wait_s = pause_s
                # A service that has never answered is more likely a wrong address than a restart.
                if not (again and self._has_answered) or time.monotonic() + wait_s > deadline:
                    raise ConnectionError(self._unreached(error, connections)) from None
            time.sleep(wait_s)
            pause_s = min(2 * pause_s, _LONGEST_PAUSE_S)

    def _exchange(
        self, http: httpx.HTTPTransport, call: Call, read: Callable[[httpx.Response], bytes]
    ) -> bytes:
        address, headers = self._address, {**self._headers, **call.headers}
        if call.json is not None:
            headers["Content-Type"] = "application/json"
        # A page's `next` already starts with the path under which a proxy serves the API.
        prefix = address.path.rstrip("/")
        url = f"{address.scheme}://{address.netloc}{prefix}{call.path.removeprefix(prefix)}"
        with ExitStack() as stack:
            files = {name: (name, _opened(file, stack)) for name, file in call.files.items()}
            try:
                request = httpx.Request(
                    call.method,
                    url,
                    content=call.json,
                    files=files,
                    headers=headers,
                    extensions=_TIMEOUTS,
                )
            except httpx.InvalidURL as error:
                raise InputError(f"The call's URL cannot be used: {error}.", field="url") from None
            response = stack.enter_context(closing(http.handle_request(request)))
            response.request = request
            self._has_answered = True
            if response.status_code >= 300:
                raise _refusal(response)
            return read(response)

    def _unreached(self, error: httpx.RequestError, connections: Connections) -> str:
        if "CERTIFICATE_VERIFY_FAILED" in str(error):
            return (
                f"The certificate of {self._url} is not trusted ({error}). "
                "If a private authority signed it, give verify= that authority's PEM file."
            )
        proxy = ", and that the proxy is right (NO_PROXY skips it)" * bool(connections.proxy)
        return f"{self._url} did not answer ({error}). Check that lanematch runs there{proxy}."


def write_whole(target: Path, chunks: Iterable[bytes]) -> None:
    """Write chunks of bytes to a file.

    If they break off, no partial file is left under the target's name.
    """
    partial = target.with_name(f"{target.name}.partial")
    try:
        with partial.open("wb") as file:
            file.writelines(chunks)
        partial.replace(target)
    finally:
        with suppress(OSError):
            partial.unlink()


def _opened(file: bytes | Path, stack: ExitStack) -> bytes | IO[bytes]:
    if isinstance(file, bytes):
        return file
    try:
        opened = stack.enter_context(file.open("rb"))
        opened.seek(0)  # a pipe has no length to announce, and could not be sent again
    except OSError as error:
        cause = error.strerror or "it is not a regular file"
        raise FileError(f"{file} cannot be read: {cause}. Check the path.") from None
    return opened


def _refusal(response: httpx.Response) -> ServiceError:
    status = response.status_code
    try:
        problem = json.loads(response.read())
        message, field = problem["detail"], problem["field"]
    except (ValueError, KeyError, TypeError):  # the answer came from a proxy
        message, field = f"The service answered {status} {response.reason_phrase}.", None
    wait = response.headers.get("Retry-After", "")
    retry_after_s = int(wait) if wait.isdecimal() else None
    return ServiceError(status, message, field=field, retry_after_s=retry_after_s)
