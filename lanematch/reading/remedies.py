"""The phrases of the reader's messages that name an option.

They are written for Python. `reworded` spells them for the command and for HTTP, and the page does
the same in upload/remedies.js. A message that names an option must use one of these.
"""

import ast
import json
import re
import shlex
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, Literal

from lanematch.errors import FileError

GIVE_COUNTRY = "give country="
DATE_ORDER = "date_order="
WITH_COLUMNS = "with columns="
WORLD_EXTRA = 'Towns outside the US need an extra: pip install "lanematch[world]".'

Medium = Literal["command", "http"]
_QUOTED = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
# A user's own text is matched too, so that nothing inside it is changed.
_PHRASE = re.compile(
    rf"columns=(\{{(?:{_QUOTED}|[^{{}}'\"])*\}})|columns=|country=|date_order=|(?<!\w)(?:{_QUOTED})"
)


def with_columns(choices: Mapping[str, str | int | None]) -> str:
    return f"{WITH_COLUMNS}{dict(choices)!r}"


def reworded(message: str, medium: Medium) -> str:
    def respell(phrase: re.Match[str]) -> str:
        if not phrase[1]:
            options = {"columns=": "--column", "country=": "--country", DATE_ORDER: "--date-order "}
            return options.get(phrase[0], phrase[0]) if medium == "command" else phrase[0]
        try:
            choices = dict(ast.literal_eval(phrase[1]))
        except (ValueError, SyntaxError, TypeError):
            return phrase[0]
        if medium == "http":
            return f"columns={json.dumps(choices, ensure_ascii=False)}"
        pairs = (f"{name}={header or ''}" for name, header in choices.items())
        return " ".join(f"--column {shlex.quote(pair)}" for pair in pairs)

    return _PHRASE.sub(respell, message) if "=" in message else message


def reworded_report(report: Mapping[str, Any], medium: Medium) -> dict[str, Any]:
    skipped = [e | {"reason": reworded(e["reason"], medium)} for e in report["skipped"]]
    warnings = [reworded(warning, medium) for warning in report["warnings"]]
    return {**report, "skipped": skipped, "warnings": warnings}


@contextmanager
def errors_worded_for(medium: Medium) -> Iterator[None]:
    try:
        yield
    except FileError as error:
        error.args = (reworded(str(error), medium),)
        raise
