"""Adds what every answer gets last: protective headers, and compression if it is asked for."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from flask import Response
from werkzeug.http import parse_accept_header

from lanematch.export.compression import gzipped

_LEAST_BYTES = 1024


def finished(response: Response, environ: Mapping[str, Any]) -> Response:
    headers = response.headers
    if "Cache-Control" not in headers:
        headers.add("Cache-Control", "no-store")
    headers.add("X-Content-Type-Options", "nosniff")
    headers.add("Vary", "Accept-Encoding")
    # An answer of unknown length is a download, which the exporter has compressed.
    if (
        wants_gzip(environ)
        and response.status_code not in (206, 304)
        and (response.content_length or 0) >= _LEAST_BYTES
        and is_text(response.content_type or "")
        and "Content-Encoding" not in headers
    ):
        response.direct_passthrough = False  # it is on for the page's static files
        response.set_data(b"".join(gzipped([response.get_data()])))
        headers["Content-Encoding"] = "gzip"
        if "ETag" in headers:
            response.set_etag(str(response.get_etag()[0]), weak=True)
    return response


def wants_gzip(environ: Mapping[str, Any]) -> bool:
    return _allows_gzip(environ.get("HTTP_ACCEPT_ENCODING", ""))


@lru_cache(maxsize=64)
def _allows_gzip(header: str) -> bool:
    stated = {name.lower(): quality for name, quality in parse_accept_header(header)}
    return stated.get("gzip", stated.get("*", 0)) > 0


def is_text(media_type: str) -> bool:
    """True if a media type is text, and so worth compressing.

    Images, workbooks and Parquet files are compressed already.
    """
    return any(word in media_type for word in ("json", "text/", "javascript", "svg"))
