"""Defines the routes that upload, list and remove networks."""

from typing import Any

from flask import Response

from lanematch.service.store.networks import lanes, versions
from lanematch.service.store.networks.lanes import Version
from lanematch_api.access.scope import scope
from lanematch_api.jobs.routes import JOB
from lanematch_api.jobs.views import moment
from lanematch_api.messages import documents
from lanematch_api.messages.answers import answer
from lanematch_api.messages.queries import UploadQuery
from lanematch_api.networks.uploads import UPLOAD_BODY, submit_upload
from lanematch_api.routing import Route, Routes, as_json
from lanematch_api.service import service

routes = Routes("networks")
_NETWORK = "/v1/networks/<name>"


def _heading(name: str, version: Version) -> dict[str, Any]:
    return {"name": name, "version": version.number, "updated_at": moment(version.created_at)}


@routes.add(Route("GET", "/v1/networks", {200: as_json(documents.NetworkList)}, access="companies"))
def list_networks() -> Response:
    """List the networks."""
    entries = []
    with service().database.read() as connection:
        for name, version in versions.every(connection).items():
            count = version.lanes
            if (company := scope().lanes_of(connection, version)) is not None:
                count = lanes.count(connection, lanes.visible(version, company))
            shape = {"lanes": count, "geometry": version.geometry, "has_matrix": version.has_matrix}
            entries.append(_heading(name, version) | shape)
    return answer({"networks": entries})


@routes.add(
    Route(
        "PUT",
        _NETWORK,
        {200: JOB, 202: JOB},
        UploadQuery,
        UPLOAD_BODY,
        ["Prefer", "Idempotency-Key"],
        access="companies",
    )
)
def upload_network(name: str, query: UploadQuery) -> Response:
    """Upload a lane file, which an import job makes the network's next version.

    An operator's upload replaces every lane, and a company's only its own. If the import fails,
    the previous version stays.
    """
    return submit_upload(name, query)


@routes.add(Route("GET", _NETWORK, {200: as_json(documents.NetworkSummary)}, access="companies"))
def read_network(name: str) -> Response:
    """Get a network's summary. A company's key gets the counts of its own lanes."""
    database = service().database
    with database.read() as connection:
        version = versions.current(connection, name)
        company = scope().lanes_of(connection, version)
    return answer(_heading(name, version) | versions.summary(database, version, company))


@routes.add(Route("DELETE", _NETWORK, {204: {}}))
def remove_network(name: str) -> Response:
    """Remove a network. Operators only.

    Its unfinished imports are cancelled. Other accepted jobs still run, and results stay.
    """
    app = service()
    with app.database.read() as connection:
        versions.current(connection, name)
        imports = versions.unfinished_imports(connection, name)
    for job_id in imports:
        app.states.end(job_id)
    versions.remove(app.database, name)
    response = Response(status=204)
    del response.headers["Content-Type"]
    return response


@routes.add(
    Route("GET", f"{_NETWORK}/companies", {200: as_json(documents.CompanyList)}, access="companies")
)
def list_companies(name: str) -> Response:
    """List a network's companies. A company's key gets only its own."""
    with service().database.read() as connection:
        version = versions.current(connection, name)
        companies = lanes.companies(connection, version, scope().lanes_of(connection, version))
    return answer({"version": version.number, "companies": companies})
