"""The registry of kinds of job. A new kind is one module here and one line in `_KINDS`."""

from collections.abc import Mapping
from difflib import get_close_matches
from functools import cache
from pkgutil import resolve_name
from typing import Any, cast

from pydantic import ValidationError

from lanematch.errors import RequestError
from lanematch.request import Request

# Named, not imported, so that a search does not wait for the optimisers' libraries to load.
_KINDS = {
    "triangular": "tours:TriangularRequest",
    "round_trip": "tours:RoundTripRequest",
    "mixed": "mixed:MixedRequest",
    "evaluate": "evaluate:EvaluateRequest",
    "neighbours": "neighbours:NeighboursRequest",
    "opportunities": "opportunities:OpportunitiesRequest",
    "cover": "cover:CoverRequest",
    "drayage": "drayage:DrayageRequest",
}
KINDS = tuple(_KINDS)
_MOST_FAULTS = 10_000  # beyond this, describing them all would cost more than the request


@cache
def request_type(kind: str) -> type[Request]:
    return cast(type[Request], resolve_name(f"{__name__}.{_KINDS[kind]}"))


def parse_request(fields: Mapping[str, Any]) -> Request:
    kind = fields.get("kind")
    if not isinstance(kind, str) or kind not in _KINDS:
        problem = "The request has no kind" if kind is None else f"Unknown kind {kind!r:.60}"
        raise RequestError(f"{problem}. Use one of: {', '.join(KINDS)}.", field="kind")
    try:
        return request_type(kind).model_validate(fields)
    except ValidationError as error:
        raise _explain(error, request_type(kind)) from None


def _explain(error: ValidationError, model: type[Request]) -> RequestError:
    if (count := error.error_count()) > _MOST_FAULTS:
        return RequestError(f"The request has {count:,} unknown or faulty fields. See the manual.")
    problem = error.errors(include_url=False)[0]
    field = ".".join(map(str, problem["loc"]))
    message = problem["msg"].removeprefix("Value error, ").rstrip(".")
    if problem["type"] == "extra_forbidden":
        close = get_close_matches(field, model.model_fields, 1)
        remedy = f"Did you mean {close[0]}?" if close else "Remove it, or check its spelling."
        return RequestError(f"Unknown field {field!r:.80}. {remedy}", field=field)
    if problem["type"] == "missing":
        return RequestError(f"{field} is missing. Add it to the request.", field=field)
    if not field:
        return RequestError(f"{message}.")
    if isinstance(problem["input"], dict):
        return RequestError(f"{field}: {message}.", field=field)
    return RequestError(f"{field} is {problem['input']!r:.60}. {message}.", field=field)
