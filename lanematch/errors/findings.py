"""What the reader noticed in a file, as data that each front end puts into its own words.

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
    """A reading option that would settle a finding, or the optional package that would."""

    option: Literal["columns", "country", "date_order", "extra"]
    value: Mapping[str, str | int | None] | str | None = None  # None if only the user can know
    is_example: bool = False  # True if the value only shows how one is written


CHOOSE_COLUMNS = Remedy("columns")
GIVE_COUNTRY = Remedy("country")
NEED_WORLD_EXTRA = Remedy("extra", "world")

# Gives the words that stand for a remedy in a sentence.
Wording = Callable[[Remedy], str]


def in_python(remedy: Remedy, spell_choices: Callable[[Any], str] = repr) -> str:
    """Word a remedy as a keyword argument, such as `give date_order=dmy`."""
    if remedy.option == "extra":
        return f'need an extra: pip install "lanematch[{remedy.value}]"'
    if remedy.option != "columns":
        return f"give {remedy.option}={remedy.value or ''}"
    choices = spell_choices(remedy.value) if remedy.value else ""
    return f"{', for example ' * remedy.is_example}with columns={choices}"


class Finding:
    """One thing to tell about a file: a lasting code, a sentence, and the cells that it is about.

    The sentence is given in parts, each a text or a remedy. `column` is a header, and `rows` are
    numbered as a spreadsheet shows them.
    """

    __slots__ = ("code", "column", "file", "parts", "rows")

    def __init__(self, code: str, *parts: str | Remedy, column: str | None = None) -> None:
        self.code, self.parts, self.column = code, parts, column
        self.file = "lanes"
        self.rows: Sequence[int] = ()

    def within(
        self, before: str = "", after: str = "", *, rows: Sequence[int] | None = None
    ) -> "Finding":
        """Return a copy whose sentence has more text around it, and that is about these rows."""
        changed = copy(self)
        changed.parts = (before, *self.parts, after)
        changed.rows = self.rows if rows is None else rows
        return changed

    def in_file(self, file: str) -> "Finding":
        """Return a copy that is about the places or the distances, and says so at its start."""
        changed = self.within(f"{file.capitalize()}: ")
        changed.file = file
        return changed

    def sentence(self, wording: Wording = in_python) -> str:
        return "".join(part if isinstance(part, str) else wording(part) for part in self.parts)

    def record(self, effect: Effect) -> dict[str, Any]:
        """Return the finding as JSON. In its `parts`, a number stands for one of its remedies."""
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
