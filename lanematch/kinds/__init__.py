"""Lists the kinds of job, and parses a request as its kind.

A new kind is one module here and one line in `_KINDS`.
"""

from collections.abc import Mapping
from functools import cache, partial
from pkgutil import resolve_name
from typing import Any, cast, get_args

from pydantic import ValidationError

from lanematch.errors import RequestError
from lanematch.errors.validation import first_fault
from lanematch.request import Request

# These are imported by name, so that a search does not wait for the optimisers' libraries to load.
_KINDS = {
    "triangular": "tours:TriangularRequest",
    "round_trip": "tours:RoundTripRequest",
    "mixed": "mixed:MixedRequest",
    "deals": "deals:DealsRequest",
    "evaluate": "evaluate:EvaluateRequest",
    "neighbours": "neighbours:NeighboursRequest",
    "opportunities": "opportunities:OpportunitiesRequest",
    "cover": "cover:CoverRequest",
    "drayage": "drayage:DrayageRequest",
}
KINDS = tuple(_KINDS)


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
        fault = first_fault(error, if_unknown=partial(_remedy, request_type(kind)))
        raise RequestError(fault.message, field=fault.field) from None


def _remedy(model: type[Request], unknown_field: str) -> str | None:
    from difflib import get_close_matches

    outer, _, name = unknown_field.rpartition(".")
    known = list(model.model_fields)
    if outer in model.model_fields:  # then only that part's own fields can be meant
        forms: Any = model.model_fields[outer].annotation
        parts = [form for form in get_args(forms) or [forms] if hasattr(form, "model_fields")]
        known = [f.alias or own for part in parts for own, f in part.model_fields.items()]
    close = get_close_matches(name, known, 1)
    return f"Did you mean {close[0]}?" if close else None
