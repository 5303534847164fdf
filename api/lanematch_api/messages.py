"""Reads requests' queries, and writes answers and problem documents."""

from collections.abc import Mapping
from typing import Any, TypeVar
from urllib.parse import urlencode

from flask import Response, request, url_for
from pydantic import BaseModel, ValidationError
from pydantic_core import to_json
from werkzeug.exceptions import HTTPException, MethodNotAllowed, RequestEntityTooLarge

from lanematch.errors import InputError, RequestError, is_disk_full
from lanematch.problems import DiskFullError, ServiceError, problem
from lanematch.service.logs import log_exception
from lanematch.service.store.errors import DATABASE_ERRORS, warn_of

Model = TypeVar("Model", bound=BaseModel)
PROBLEM_TYPE = "application/problem+json"


def answer(body: Any, status: int = 200, content_type: str = "application/json") -> Response:
    return Response(to_json(body, inf_nan_mode="null"), status, content_type=content_type)


def validated(model: type[Model], values: Mapping[str, Any]) -> Model:
    try:
        return model.model_validate(values)
    except ValidationError as error:
        fault = error.errors()[0]
        name = str(fault["loc"][0])
        if fault["type"] == "extra_forbidden":
            known = f"Use: {', '.join(model.model_fields)}." if model.model_fields else "Remove it."
            raise RequestError(f"Unknown parameter {name!r:.60}. {known}", field=name) from None
        raise RequestError(
            f"{name} is {fault['input']!r:.60}. {fault['msg']}.", field=name
        ) from None


def next_url(endpoint: str, path: Mapping[str, Any], **query: Any) -> str:
    """Relative to the host, so that it holds behind any proxy."""
    stated = {name: value for name, value in query.items() if value is not None}
    return f"{url_for(endpoint, **path)}?{urlencode(stated)}"


def refuse(error: Exception) -> Response:
    refusal = _refusal(error)
    document = problem(refusal)
    response = answer(document, document["status"], PROBLEM_TYPE)
    if isinstance(refusal, ServiceError) and refusal.retry_after_s:
        response.headers["Retry-After"] = str(refusal.retry_after_s)
    if document["status"] == 401:
        response.headers["WWW-Authenticate"] = "Bearer"
    if isinstance(error, MethodNotAllowed):
        response.headers["Allow"] = ", ".join(sorted(error.valid_methods or ()))
    return response


def _refusal(error: Exception) -> InputError:
    if isinstance(error, DATABASE_ERRORS):
        warn_of(error)
    if isinstance(error, InputError):
        return error
    if isinstance(error, RequestEntityTooLarge):
        return ServiceError(413, "The form has too many parts, or too long a field. Send less.")
    if isinstance(error, HTTPException):
        call = f"{request.method} {request.path}"
        return ServiceError(error.code or 500, f"{call:.200}: {error.name.lower()}. See /docs.")
    log_exception("request raised", method=request.method, path=request.path)
    if is_disk_full(error):
        return DiskFullError("The API host's")
    return ServiceError(500, "The request met a fault in lanematch. The service's log has it.")
