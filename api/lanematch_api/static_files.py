"""Serves the web page and the API's docs page.

Neither loads anything from another host but map tiles.
"""

import re
from importlib.util import find_spec
from pathlib import Path
from urllib.parse import urlsplit

from flask import Flask, Response, send_from_directory

from lanematch_api.access.callers import open_to

_HERE = Path(__file__).parent
_POLICY = "default-src 'self'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
_DOCS_POLICY = f"{_POLICY}; img-src 'self' data:; style-src 'self' 'unsafe-inline'"


def register(app: Flask, tile_url: str | None) -> None:
    page_policy = f"{_POLICY}; img-src 'self' data: blob: {_tile_source(tile_url)}".rstrip()

    def serve(rule: str, folder: Path, policy: str, index: str = "") -> None:
        def send(name: str = index) -> Response:
            response = send_from_directory(folder, name)
            response.headers["Content-Security-Policy"] = policy
            return response

        app.add_url_rule(rule, rule, send)
        open_to(app, rule, "anyone")

    serve("/", _HERE / "page", page_policy, "index.html")
    serve("/page/<path:name>", _HERE / "page", page_policy)
    serve("/docs", _HERE / "docs", _DOCS_POLICY, "index.html")
    serve("/docs/start.js", _HERE / "docs", _DOCS_POLICY, "start.js")
    serve("/docs/swagger/<path:name>", _swagger_folder(), _DOCS_POLICY)


def _tile_source(tile_url: str | None) -> str:
    if tile_url is None:
        return ""
    address = urlsplit(tile_url)
    host = re.sub(r"^.*\}[^.]*", "*", address.netloc)  # as in {s}.tile.example.org
    return f"{address.scheme}://{host}"


def _swagger_folder() -> Path:
    spec = find_spec("flask_openapi_swagger")
    assert spec is not None and spec.origin is not None
    return Path(spec.origin).parent / "templates" / "swagger"
