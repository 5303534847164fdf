"""Reads the bodies of calls.

Every body goes through here, so none is acted on unless it is whole.
"""

import io
import tempfile
from typing import IO, Any

from flask import Request, request
from gunicorn.http.errors import ParseException
from pydantic_core import from_json
from werkzeug.utils import cached_property

from lanematch.errors import LimitError, UnreadableBodyError
from lanematch_api.service import service

_CHUNK_BYTES = 2**20


class _WholeBody(io.RawIOBase):
    """A request body's stream that raises if the body ends early or passes the size limit.

    The server's own stream does not.
    """

    def __init__(self, stream: IO[bytes], stated_bytes: int | None, most_bytes: int) -> None:
        self._stream, self._stated_bytes, self._most_bytes = stream, stated_bytes, most_bytes
        self._read_bytes = 0
        self._check_size(stated_bytes or 0)

    def readable(self) -> bool:
        return True

    def read(self, size: int = -1) -> bytes:
        if size < 0:
            return b"".join(iter(lambda: self.read(_CHUNK_BYTES), b""))
        if self._stated_bytes is not None:
            size = min(size, self._stated_bytes - self._read_bytes)
        if not size:
            return b""
        try:
            data = self._stream.read(size)
        except (OSError, ParseException):
            raise self._broken_off() from None
        if not data and self._stated_bytes is not None:
            raise self._broken_off()
        self._read_bytes += len(data)
        self._check_size(self._read_bytes)
        return data

    def _check_size(self, size: int) -> None:
        if size > self._most_bytes:
            raise LimitError(
                f"The body is too large: the limit is {self._most_bytes:,} bytes. "
                "Send less, or have it raised.",
            )

    def _broken_off(self) -> UnreadableBodyError:
        of = "" if self._stated_bytes is None else f" of {self._stated_bytes:,}"
        return UnreadableBodyError(
            f"The body broke off after {self._read_bytes:,}{of} bytes, so nothing was done. "
            "Send it again.",
        )


class WholeRequest(Request):
    """A Flask request whose body must arrive whole and within a size limit.

    A route that takes large uploads raises `max_content_length` before reading.
    """

    @cached_property
    def stream(self) -> Any:
        stated_bytes = self.content_length
        if stated_bytes is None and "wsgi.input_terminated" not in self.environ:
            stated_bytes = 0
        most_bytes = self.max_content_length or service().settings.max_request_bytes
        return _WholeBody(self.environ["wsgi.input"], stated_bytes, most_bytes)

    def make_form_data_parser(self) -> Any:
        parser = super().make_form_data_parser()
        parser.silent = False  # or a broken body would count as an empty form
        return parser

    def _get_file_stream(self, *_: Any, **__: Any) -> IO[bytes]:
        return spool()


def spool() -> IO[bytes]:
    """Open a temporary file for an upload in transit. It is gone once it is closed."""
    return tempfile.TemporaryFile(dir=service().settings.data_dir)


def read_to_end() -> None:
    """Read and drop the rest of the call's body, and raise if it does not all arrive."""
    while request.stream.read(_CHUNK_BYTES):
        pass


def json_body() -> Any:
    """Parse the call's body as JSON, whatever its content type says, since curl's default says it
    is a form.
    """
    data = request.stream.read()
    try:
        return from_json(data)
    except ValueError as error:
        raise UnreadableBodyError(f"The body is not JSON: {error}. Send a JSON object.") from None
