"""Turns errors into RFC 9457 problem documents. No other module chooses an error's HTTP status."""

from collections.abc import Mapping
from http import HTTPStatus
from typing import Any

from flask import Response, request
from werkzeug.exceptions import HTTPException, MethodNotAllowed, RequestEntityTooLarge

from lanematch import errors
from lanematch.service.logs import log_exception, warn_of
from lanematch_api.messages.answers import answer

PROBLEM_TYPE = "application/problem+json"

_STATUSES = {
    errors.UnreadableBodyError.code: 400,
    errors.BadKeyError.code: 401,
    errors.ForbiddenError.code: 403,
    errors.NotFoundError.code: 404,
    errors.ConflictError.code: 409,
    errors.LimitError.code: 413,
    errors.InputError.code: 422,
    errors.QuotaError.code: 429,
    errors.FaultError.code: 500,
    errors.UnavailableError.code: 503,
    errors.DiskFullError.code: 507,
}


def problem(status: int, detail: str, field: str | None = None, **more: Any) -> dict[str, Any]:
    head = {"type": "about:blank", "title": HTTPStatus(status).phrase, "status": status}
    return {**head, "detail": detail, "field": field, **more}


def problem_of(record: Mapping[str, Any]) -> dict[str, Any]:
    """Turn an error's stored `record` into a problem document.

    One that release 0.1.0 stored is such a document already.
    """
    fields = dict(record)
    return problem(_STATUSES[fields.pop("code")], **fields) if "code" in fields else fields


def refuse(error: Exception) -> Response:
    """Return the HTTP error response for an exception, with a problem document as its body."""
    document = _document(error)
    response = answer(document, document["status"], PROBLEM_TYPE)
    if isinstance(error, errors.LanematchError) and error.retry_after_s:
        response.headers["Retry-After"] = str(error.retry_after_s)
    if document["status"] == 401:
        response.headers["WWW-Authenticate"] = "Bearer"
    if isinstance(error, MethodNotAllowed):
        response.headers["Allow"] = ", ".join(sorted(error.valid_methods or ()))
    return response


def _document(error: Exception) -> dict[str, Any]:
    if isinstance(error, errors.DATABASE_ERRORS):
        warn_of(error)
    if isinstance(error, errors.LanematchError):
        return problem_of(error.record())
    if isinstance(error, RequestEntityTooLarge):
        return problem(413, "The form has too many parts, or too long a field. Send less.")
    if isinstance(error, HTTPException):
        call = f"{request.method} {request.path}"
        return problem(error.code or 500, f"{call:.200}: {error.name.lower()}. See /docs.")
    log_exception("request raised", method=request.method, path=request.path)
    if errors.is_disk_full(error):
        return problem_of(errors.DiskFullError("The API host's").record())
    return problem(500, "The request met a fault in lanematch. The service's log has it.")
