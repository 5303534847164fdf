"""Reads requests' queries, and writes answers."""

from collections.abc import Mapping
from typing import Any, TypeVar
from urllib.parse import urlencode

import orjson
from flask import Response, url_for
from pydantic import BaseModel, ValidationError
from pydantic_core import to_json

from lanematch.errors import RequestError
from lanematch.errors.validation import first_fault

Model = TypeVar("Model", bound=BaseModel)


def answer(body: Any, status: int = 200, content_type: str = "application/json") -> Response:
    try:
        data = orjson.dumps(body)
    except TypeError:  # orjson is several times as fast, but refuses integers beyond 64 bits
        data = to_json(body, inf_nan_mode="null")
    return Response(data, status, content_type=content_type)


def validated(model: type[Model], values: Mapping[str, Any]) -> Model:
    try:
        return model.model_validate(values)
    except ValidationError as error:
        known = f"Use: {', '.join(model.model_fields)}." if model.model_fields else "Remove it."
        fault = first_fault(error, noun="parameter", if_unknown=lambda _: known)
        raise RequestError(fault.message, field=fault.field) from None


def next_url(endpoint: str, path: Mapping[str, Any], **query: Any) -> str:
    """Return the URL of a list's next page.

    It is relative to the host, so that it holds behind any proxy.
    """
    stated = {name: value for name, value in query.items() if value is not None}
    return f"{url_for(endpoint, **path)}?{urlencode(stated)}"
