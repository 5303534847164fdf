"""Defines the routes that read and change a network's lanes."""

from collections.abc import Sequence
from typing import Any

from flask import Response, request
from sqlalchemy import Connection

from lanematch.errors import ConflictError, LimitError, RequestError
from lanematch.freight.lanes import COORDINATE_COLUMNS
from lanematch.service.store.networks import changes, lanes, versions
from lanematch.service.store.networks.lanes import Version
from lanematch_api.access.scope import scope
from lanematch_api.messages import documents
from lanematch_api.messages.answers import answer, next_url
from lanematch_api.messages.bodies import json_body
from lanematch_api.messages.queries import LanesQuery, MapQuery, RemovalQuery
from lanematch_api.routing import Route, Routes, as_json
from lanematch_api.service import service

routes = Routes("lanes")
_LANES = "/v1/networks/<name>/lanes"
_CHANGE = as_json(documents.Change)


@routes.add(
    Route("GET", _LANES, {200: as_json(documents.LanePage)}, LanesQuery, access="companies")
)
def list_lanes(name: str, query: LanesQuery) -> Response:
    """Page through lanes, in the network's order. A company's key gets only its own."""
    version, rows, page = _page(name, query)
    return answer(page | {"lanes": [lanes.to_record(row, version.geometry) for row in rows]})


@routes.add(
    Route(
        "GET",
        "/v1/networks/<name>/map",
        {200: as_json(documents.LaneMap)},
        MapQuery,
        access="companies",
    )
)
def map_lanes(name: str, query: MapQuery) -> Response:
    """Page through lanes as compact columns for a map, with only their ids, companies and ends."""
    version, rows, page = _page(name, query, lanes.MAP_COLUMNS)
    sites: dict[tuple[Any, ...], int] = {}
    companies: dict[str | None, int] = {None: -1}
    columns = {
        "lane_id": [row[0] for row in rows],
        "company": [companies.setdefault(row[1], len(companies) - 1) for row in rows],
        "origin": [sites.setdefault(row[2:5], len(sites)) for row in rows],
        "destination": [sites.setdefault(row[5:8], len(sites)) for row in rows],
    }
    axes = [column.removeprefix("origin_") for column in COORDINATE_COLUMNS[version.geometry][:2]]
    by_field = {field: [site[i] for site in sites] for i, field in enumerate(["name", *axes])}
    labels = {"geometry": version.geometry, "sites": by_field, "companies": list(companies)[1:]}
    return answer(page | labels | columns)


@routes.add(
    Route("POST", _LANES, {200: _CHANGE}, body=as_json(documents.LaneChanges), access="companies")
)
def put_lanes(name: str) -> Response:
    """Add lanes, or replace those whose `lane_id` exists. All or nothing; it makes a new version.

    A lane with the company, ends and equipment of another merges with it. The body may also be a
    bare list, or one lane.
    """
    app, body = service(), json_body()
    if isinstance(body, dict):
        body = body["lanes"] if body.keys() == {"lanes"} else [body]
    if not (isinstance(body, list) and body and all(isinstance(lane, dict) for lane in body)):
        raise RequestError('Send {"lanes": [...]}, with an object for each lane.', field="lanes")
    if len(body) > (most := app.settings.max_changed_lanes):
        message = f"One change holds at most {most:,} lanes. Send several, or upload a file."
        raise LimitError(message, field="lanes")
    number, ids = changes.put_lanes(
        app.database, name, scope().company, body, app.settings.max_rows, scope().limits
    )
    return answer({"network": name, "version": number, "lane_ids": ids})


@routes.add(
    Route("DELETE", f"{_LANES}/<rest:lane_id>", {200: _CHANGE}, RemovalQuery, access="companies")
)
def remove_lane(name: str, lane_id: str, query: RemovalQuery) -> Response:
    """Remove a lane with all the rows merged into it, or one dated load. It makes a new version."""
    database, company = service().database, scope().company
    number, own_id = changes.remove_lane(database, name, company, lane_id, query.load)
    return answer({"network": name, "version": number, "lane_ids": [own_id]})


def _page(
    name: str, query: LanesQuery, columns: Sequence[Any] = ()
) -> tuple[Version, Sequence[Any], dict[str, Any]]:
    with service().database.read() as connection:
        version = _listed_version(connection, name, query)
        company = scope().lanes_of(connection, version, query.company)
        conditions = [
            lanes.visible(version, company),
            *([lanes.containing(connection, query.q)] if query.q else []),
        ]
        rows = lanes.page(connection, conditions, query.offset, query.limit, columns)
        total = (
            version.lanes
            if company is None and not query.q
            else lanes.count(connection, *conditions)
        )
        if query.version is not None:  # it may have been cleaned away while it was read
            _listed_version(connection, name, query)
    following = None
    if query.offset + query.limit < total:
        onward = {
            "offset": query.offset + query.limit,
            "version": version.number,
            "edition": version.token,
        }
        following = next_url(str(request.endpoint), {"name": name}, **query.model_dump() | onward)
    return version, rows, {"version": version.number, "total": total, "next": following}


def _listed_version(connection: Connection, name: str, query: LanesQuery) -> Version:
    version: Version | None = versions.current(connection, name)
    if version and query.version is not None and query.version != version.number:
        version = versions.earlier(connection, name, query.version)
    # A network that is removed and uploaded again numbers its versions from 1.
    if version is None or query.edition not in (None, version.token):
        message = "That version of the network is no longer kept. Start again from the first page."
        raise ConflictError(message, field="version")
    return version
