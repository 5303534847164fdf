"""Creates the Flask app."""

from functools import cache
from pathlib import Path
from typing import Any

from flask import Flask, Response, request
from werkzeug.routing import PathConverter

from lanematch.service.settings import Settings
from lanematch_api import openapi, static_files
from lanematch_api.access.callers import admit, open_to
from lanematch_api.jobs.routes import routes as job_routes
from lanematch_api.jobs.submission import Intake
from lanematch_api.messages.answers import answer
from lanematch_api.messages.bodies import WholeRequest
from lanematch_api.messages.headers import finished
from lanematch_api.messages.problems import refuse
from lanematch_api.networks.lane_routes import routes as lane_routes
from lanematch_api.networks.routes import routes as network_routes
from lanematch_api.service import Service
from lanematch_api.status.routes import routes as status_routes

_GROUPS = (network_routes, lane_routes, job_routes, status_routes)


class _Rest(PathConverter):
    """A URL converter that takes the rest of the path, whatever it holds.

    A lane id may start with a slash or span lines.
    """

    regex = r"[\s\S]+?"
    part_isolating = False


def create_app(settings: Settings, exporter: Path | None = None) -> Flask:
    app = Flask(__name__, static_folder=None)
    app.request_class = WholeRequest
    service = app.extensions["lanematch"] = Service(settings, exporter)
    app.extensions["lanematch.intake"] = Intake(service)
    app.url_map.merge_slashes = False
    app.url_map.converters["rest"] = _Rest
    for group in _GROUPS:
        group.register(app)
    app.add_url_rule("/openapi.json", view_func=_read_openapi)
    open_to(app, _read_openapi.__name__, "anyone")
    static_files.register(app, settings.tile_url)
    app.register_error_handler(Exception, refuse)
    app.before_request(admit)
    app.after_request(_finish)
    return app


@cache
def _document() -> dict[str, Any]:
    return openapi.document(_GROUPS)


def _read_openapi() -> Response:
    return answer(_document())


def _finish(response: Response) -> Response:
    return finished(response, request.environ)
