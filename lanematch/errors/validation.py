"""Rewords pydantic's errors as one line, for requests, queries, lanes, sheets and settings."""

from collections.abc import Callable
from typing import NamedTuple

from pydantic import ValidationError

_MOST_FAULTS = 10_000  # beyond this, pydantic's list of them would cost more than the request


class Fault(NamedTuple):
    field: str | None  # its path, with dots. None if the fault is not in one field
    message: str


def first_fault(
    error: ValidationError,
    *,
    label: Callable[[str], str] = str,
    shows_value: bool = True,
    if_missing: str = "Add it to the request.",
    if_unknown: Callable[[str], str | None] = lambda _field: None,
    noun: str = "field",
) -> Fault:
    """Reword the first fault that pydantic found as one line, and return it with its field's path.

    `label` gives a field's name as the user wrote it, such as --max-k for max_k.

    `if_missing` and `if_unknown` are the remedies for those two faults.
    """
    if (count := error.error_count()) > _MOST_FAULTS:
        return Fault(None, f"The request has {count:,} unknown or faulty fields. See the manual.")
    fault = error.errors(include_url=False)[0]
    field = ".".join(map(str, fault["loc"]))
    reason = fault["msg"].removeprefix("Value error, ").rstrip(".")
    if not field:
        return Fault(None, f"{reason}.")
    if fault["type"] == "extra_forbidden":
        remedy = if_unknown(field) or "Remove it, or check its spelling."
        return Fault(field, f"Unknown {noun} {label(field)!r:.80}. {remedy}")
    if fault["type"] == "missing":
        return Fault(field, f"{label(field)} is missing. {if_missing}")
    if not shows_value or isinstance(fault["input"], dict):
        return Fault(field, f"{label(field)}: {reason}.")
    return Fault(field, f"{label(field)} is {fault['input']!r:.60}. {reason}.")
