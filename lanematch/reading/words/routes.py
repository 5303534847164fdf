"""Splits a cell that holds a whole lane, such as "Boston, MA -> Newark, NJ"."""

import re

# The surest first, since names have hyphens and slashes of their own.
_JOINS = [
    re.compile(pattern)
    for pattern in (
        r"-+>|=+>|[→⇒⟶➔➜➝➞➡▶►]\ufe0f?|>+|\uff1e",
        r"(?i)\s(?:to|nach)\s|から",
        r"\s(?:-+|[\u2013\u2014])\s",
        r"[\u2013\u2014~\u301c\uff5e|]|\s/\s",
        r"(?<=[ ,][A-Z]{2})[-/_](?=\s*[^\W\d])",
    )
]
_BARE_JOINS = [re.compile(pattern) for pattern in ("[-\uff0d]", "/", "_", ";")]
_LONGEST_ROUTE = 500
_FROM = re.compile(r"(?i)^(?:from|von)\s+")


def split_route(text: str, *, hyphens: bool = True) -> tuple[str, str] | None:
    """Split a text such as "Boston -> Newark" into origin and destination.

    Return None unless it has exactly these two.
    """
    if len(text) > _LONGEST_ROUTE:
        return None
    for join in _JOINS + _BARE_JOINS if hyphens else _JOINS:
        ends = join.split(text)
        if len(ends) > 1:
            origin, destination = _FROM.sub("", ends[0]).strip(), ends[-1].strip()
            return (origin, destination) if len(ends) == 2 and origin and destination else None
    return None
