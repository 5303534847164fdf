"""Defines findings, which are the reader's warnings and errors as data that each front end puts
into words.

A sentence may offer a remedy, such as choosing another column. Python, the command, HTTP and the
page each name that option differently, so the sentence holds a `Remedy` in its place.
"""

from collections.abc import Callable, Mapping, Sequence
from copy import copy
from dataclasses import asdict, dataclass
from typing import Any, Literal

MOST_ROWS_LISTED = 1000
Effect = Literal["warning", "skipped", "refused"]


@dataclass(frozen=True)
class Remedy:
    """A suggestion for settling a problem with a file: a reading option to give, or an optional
    package to install.
    """

    option: Literal["columns", "country", "date_order", "extra"]
    value: Mapping[str, str | int | None] | str | None = None  # None if only the user can know
    is_example: bool = False  # True if the value only shows how one is written


CHOOSE_COLUMNS = Remedy("columns")
GIVE_COUNTRY = Remedy("country")
NEED_WORLD_EXTRA = Remedy("extra", "world")

# Gives the words that stand for a remedy in a sentence.
Wording = Callable[[Remedy], str]


def in_python(remedy: Remedy, spell_choices: Callable[[Any], str] = repr) -> str:
    """Return the phrase that suggests a reading option to a Python caller, such as `give
    date_order=dmy`.
    """
    if remedy.option == "extra":
        return f'need an extra: pip install "lanematch[{remedy.value}]"'
    if remedy.option != "columns":
        return f"give {remedy.option}={remedy.value or ''}"
    choices = spell_choices(remedy.value) if remedy.value else ""
    return f"{', for example ' * remedy.is_example}with columns={choices}"


class Finding:
    """A warning or an error about a user's file, with a lasting code, a sentence, and the cells
    that it concerns.

    The sentence is given in parts, each a text or a remedy. `column` is a header, and `rows` are
    numbered as a spreadsheet shows them.
    """

    __slots__ = ("code", "column", "file", "parts", "rows")

    def __init__(self, code: str, *parts: str | Remedy, column: str | None = None) -> None:
        self.code, self.parts, self.column = code, parts, column
        self.file = "lanes"
        self.rows: Sequence[int] = ()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Finding) and self.record("warning") == other.record("warning")

    def __hash__(self) -> int:
        return hash((self.code, self.column))

    def within(
        self, before: str = "", after: str = "", *, rows: Sequence[int] | None = None
    ) -> "Finding":
        """Return a copy of this warning or error with text added before and after its sentence.

        If `rows` is given, the copy is about those rows.
        """
        changed = copy(self)
        changed.parts = (before, *self.parts, after)
        changed.rows = self.rows if rows is None else rows
        return changed

    def in_file(self, file: str) -> "Finding":
        """Return a copy of this warning or error that is about the places file or the distances
        file, and names that file at its start.
        """
        changed = self.within(f"{file.capitalize()}: ")
        changed.file = file
        return changed

    def sentence(self, wording: Wording = in_python) -> str:
        return "".join(part if isinstance(part, str) else wording(part) for part in self.parts)

    def record(self, effect: Effect) -> dict[str, Any]:
        """Return this warning or error as a JSON object.

        Its message is the list `parts`, which holds pieces of text and indices into its list of
        `remedies`.
        """
        parts: list[str | int] = []
        remedies: list[dict[str, Any]] = []
        for part in self.parts:
            if isinstance(part, Remedy):
                parts.append(len(remedies))
                remedies.append(asdict(part))
            elif parts and isinstance(last := parts[-1], str):
                parts[-1] = last + part
            elif part:
                parts.append(part)
        return {
            "code": self.code,
            "effect": effect,
            "file": self.file,
            "column": self.column,
            "rows": list(self.rows[:MOST_ROWS_LISTED]),
            "row_count": len(self.rows),
            "parts": parts,
            "remedies": remedies,
        }
