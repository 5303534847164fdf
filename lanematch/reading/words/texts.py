"""Cleans the text of cells, and keeps a column of text as its distinct values."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from lanematch_kernel.arrays import Ints
from lanematch_kernel.text._cells import group_cells
from lanematch_kernel.text.labels import Labels

_NULLS = """null (null) <null> \\n na n/a n.a. <na> nan none nil missing undefined (blank) (empty) ?
    - -- --- \u2013 \u2014 \uff0d #n/a #value! #ref! #div/0! #name? #num! #null! なし 不明"""
_NULL_WORDS = frozenset(["", *_NULLS.split()])
_COLOUR_CODE_OR_INVISIBLE = re.compile(
    r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f-\x9f\xad\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff"
    r"\ud800-\udfff]"
)
_SPACING = re.compile(r"[^\S\u3000]+")
_KEPT_AS_TEXT = re.compile(r'="([^"]*)"')  # how exports stop Excel from dropping leading zeros
_PLAIN_LETTERS = {"ø": "o", "ł": "l", "đ": "d", "æ": "ae", "œ": "oe", "\u0131": "i"}


@dataclass(frozen=True, eq=False)
class Texts:
    """A column of text, kept as its distinct `values` and each row's index among them, or -1 for an
    empty cell.
    """

    codes: Ints
    values: list[str]

    @classmethod
    def of_cells(
        cls, text: Labels, cells: Ints, *, nulls: bool = True, but: str | None = None
    ) -> Self:
        """Make a column of cleaned text from cells.

        With `nulls`, words such as NULL count as empty, except for the word `but`.
        """
        codes, first = group_cells(text.offsets, text.text, cells)
        texts = cls(codes, text.strings(first))
        if not are_clean(texts.values):
            texts = texts.mapped(clean)
        if nulls and not _NULL_WORDS.isdisjoint(map(str.lower, texts.values)):
            texts = texts.mapped(lambda v: None if v.lower() in _NULL_WORDS and v != but else v)
        return texts

    @classmethod
    def blank(cls, count: int) -> Self:
        return cls(np.full(count, -1, np.int32), [])

    def mapped(self, change: Callable[[str], str | None]) -> Self:
        return self.replaced(map(change, self.values))

    def replaced(self, values: Iterable[str | None]) -> Self:
        """Return the column with each distinct value replaced by a new one.

        Equal ones are merged, and empty ones become empty cells.
        """
        numbers: dict[str, int] = {}
        codes = [numbers.setdefault(value, len(numbers)) if value else -1 for value in values]
        return type(self)(np.array([*codes, -1], np.int32)[self.codes], list(numbers))

    def __getitem__(self, row: int) -> str | None:
        code = self.codes[row]
        return None if code < 0 else self.values[code]

    def tolist(self, rows: Ints | slice = slice(None)) -> list[str | None]:
        listed: list[str | None] = np.array([*self.values, None], object)[self.codes[rows]].tolist()
        return listed


def are_clean(values: list[str]) -> bool:
    joined = "|".join(["", *values, ""])
    return (
        joined.isprintable()
        and not any(sign in joined for sign in ("  ", "| ", '|="'))
        and unicodedata.is_normalized("NFC", joined)
    )


def clean(text: str) -> str:
    """Return a text as one trimmed line in Unicode's composed form, with nothing invisible."""
    text = _SPACING.sub(" ", _COLOUR_CODE_OR_INVISIBLE.sub("", text))
    kept = _KEPT_AS_TEXT.fullmatch(text)
    return unicodedata.normalize("NFC", kept[1] if kept else text).strip()


def unaccented(text: str) -> str:
    """Return a text in lower case, without the accents of Latin script."""
    if text.isascii():
        return text.lower()
    bare = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text).casefold())
    for letter, plain in _PLAIN_LETTERS.items():
        bare = bare.replace(letter, plain)
    return unicodedata.normalize("NFC", bare)


def quoted(text: str | None) -> str:
    """Quote a user's text for a one-line message, shortening it if it is long."""
    text = clean(text or "")
    return repr(text if len(text) <= 60 else f"{text[:57]}...")


def listed(entries: Sequence[object], most: int = 5) -> str:
    shown = ", ".join(map(str, entries[:most]))
    return shown if len(entries) <= most else f"{shown} and {len(entries) - most:,} more"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
