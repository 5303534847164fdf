"""Interprets the `columns` option, with which a caller names columns by header or by number."""

import re
from collections.abc import Mapping
from numbers import Integral

from lanematch.errors import ColumnError, RequestError
from lanematch.freight.spelling import spelling_key
from lanematch.reading.words.roles import LANE_ROLES
from lanematch.reading.words.texts import clean, quoted

Choices = Mapping[str, str | int | None]
_NUMBERED = re.compile(r"(?i)(?:column )?([0-9]{1,6})")


def checked_choices(columns: Choices | None) -> Choices:
    if not isinstance(columns, Mapping | None):
        raise RequestError("columns must map standard names to headers.", field="columns")
    for name, header in (columns or {}).items():
        if name not in LANE_ROLES:
            raise ColumnError(
                f"columns has the key {quoted(str(name))}. Its keys are standard names, and its "
                f"values are the file's headers. The names are: {', '.join(LANE_ROLES)}.",
                field="columns",
            )
        if not isinstance(header, str | Integral | None) or isinstance(header, bool):
            raise ColumnError(
                f"columns must give {name} a header as text, or a column's number.", field="columns"
            )
    return columns or {}


def given(choices: Choices) -> dict[str, str]:
    """Return the entries of the caller's `columns` option that name a header or a column number, as
    text. Entries of None, which mean "do not read this", are left out.
    """
    return {name: str(header) for name, header in choices.items() if header not in (None, "")}


def are_numbers(choices: Choices) -> bool:
    return bool(given(choices)) and all(map(_NUMBERED.fullmatch, given(choices).values()))


def column_of(choice: str, headers: list[str]) -> int | None:
    """Return the index of the column that a caller's choice names, or None.

    A header that is spelled so wins over the column of that number, which counts from 1.
    """
    for spelling in (clean, lambda text: spelling_key(clean(text))):
        spelled = [spelling(other) for other in headers]
        if spelling(choice) in spelled:
            return spelled.index(spelling(choice))
    number = _NUMBERED.fullmatch(choice.strip())
    return int(number[1]) - 1 if number and 1 <= int(number[1]) <= len(headers) else None
