"""Builds the OpenAPI document from the routes and from every kind's request model."""

import inspect
import re
from collections.abc import Sequence
from http import HTTPStatus
from importlib.metadata import version
from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from lanematch.kinds import KINDS, request_type
from lanematch.service.store.networks.versions import NAME_PATTERN
from lanematch_api.jobs.checks import JobOptions
from lanematch_api.messages import documents
from lanematch_api.messages.problems import PROBLEM_TYPE
from lanematch_api.messages.queries import JOB_ID_PATTERN
from lanematch_api.routing import Content, Route, Routes, View

_SCHEMAS = "#/components/schemas/"
_PLACEHOLDER = re.compile(r"<(?:\w+:)?(\w+)>")
_PATH_SCHEMAS: dict[str, dict[str, Any]] = {
    "name": {"pattern": NAME_PATTERN, "examples": ["demo"]},
    "job_id": {"pattern": JOB_ID_PATTERN},
    "lane_id": {"minLength": 1, "examples": ["L1"]},
}
_HEADERS = {
    "Prefer": "`wait=N` holds the answer until the job ends or N seconds pass.",
    "Idempotency-Key": "Any text. Sent again, it gives the first job and makes no other.",
}
_PROBLEMS = (400, 401, 403, 404, 409, 413, 414, 422, 429, 431, 500, 503, 507)


def document(groups: Sequence[Routes]) -> dict[str, Any]:
    kinds = [request_type(kind) for kind in KINDS]
    public = (shape for name, shape in vars(documents).items() if not name.startswith("_"))
    shapes = [shape for shape in public if getattr(shape, "__module__", "") == documents.__name__]
    references, top = models_json_schema(
        [(model, "validation") for model in (*kinds, *shapes)], ref_template=_SCHEMAS + "{model}"
    )
    schemas = top["$defs"]
    options = JobOptions.model_json_schema()["properties"]
    for kind, model in zip(KINDS, kinds, strict=True):
        schema = schemas[references[model, "validation"]["$ref"].removeprefix(_SCHEMAS)]
        schema["properties"] |= {**options, "kind": {"type": "string", "const": kind}}
        needed = ["kind", "network"] if model.needs_network else ["kind"]
        schema["required"] = sorted({*schema.get("required", ()), *needed})
    schemas["JobRequest"] = {
        "oneOf": [references[model, "validation"] for model in kinds],
        "examples": [{"network": "demo", "kind": KINDS[0], "lanes": ["L1"], "k": 3}],
    }
    schemas["JobResult"] = {
        "anyOf": [references[m, "validation"] for m in (documents.ResultPage, documents.Summary)]
    }

    def content(by_type: Content) -> dict[str, Any]:
        return {media: {"schema": _schema(shape, references)} for media, shape in by_type.items()}

    paths: dict[str, dict[str, Any]] = {}
    for group in groups:
        for route, view in group.views:
            operation = _operation(route, view, content) | {"tags": [group.tag]}
            paths.setdefault(_PLACEHOLDER.sub(r"{\1}", route.rule), {})[route.method.lower()] = (
                operation
            )
    return {
        "openapi": "3.1.0",
        "info": {
            "title": "lanematch",
            "version": version("lanematch"),
            "description": "Distances are kilometres. Coordinates are named, except in GeoJSON.",
        },
        "paths": paths,
        "security": [{"key": []}, {}],
        "components": {
            "schemas": schemas,
            "securitySchemes": {"key": {"type": "http", "scheme": "bearer"}},
        },
    }


def _schema(shape: type[BaseModel] | dict[str, Any] | str, references: Any) -> Any:
    if isinstance(shape, str):
        return {"$ref": _SCHEMAS + shape}
    return shape if isinstance(shape, dict) else references[shape, "validation"]


def _operation(route: Route, view: View, content: Any) -> dict[str, Any]:
    summary, _, description = (inspect.getdoc(view) or "").partition("\n\n")
    answers = {**{s: {PROBLEM_TYPE: documents.Problem} for s in _PROBLEMS}, **route.answers}
    operation = {
        "operationId": view.__name__,
        "summary": summary,
        "description": description,
        "parameters": _parameters(route),
        "responses": {
            str(status): {"description": HTTPStatus(status).phrase}
            | ({"content": content(answers[status])} if answers[status] else {})
            for status in sorted(answers)
        },
    }
    if route.body:
        operation["requestBody"] = {"required": True, "content": content(route.body)}
    return operation


def _parameters(route: Route) -> list[dict[str, Any]]:
    text = {"type": "string"}
    parameters: list[dict[str, Any]] = [
        {"name": name, "in": "path", "required": True, "schema": text | _PATH_SCHEMAS[name]}
        for name in _PLACEHOLDER.findall(route.rule)
    ]
    fields = route.query.model_json_schema()["properties"] if route.query else {}
    for name, schema in fields.items():
        described = {"name": name, "in": "query", "description": schema.pop("description", "")}
        # A query has no null: an optional parameter is left out.
        parameters.append(described | {"schema": schema.get("anyOf", [schema])[0]})
    for name in route.headers:
        parameters.append(
            {"name": name, "in": "header", "description": _HEADERS[name], "schema": text}
        )
    return parameters
