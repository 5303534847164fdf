"""Writes a result as JSON, a batch of items at a time."""

import json
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain
from typing import Any

from pydantic_core import to_json

from lanematch.export.spelling import Spelling
from lanematch.results.base import Result
from lanematch.results.column_result import ColumnResult
from lanematch.results.tables import ROWS_AT_ONCE
from lanematch_kernel.columns._rows import text
from lanematch_kernel.columns.types import Column, Framed, Layout, Lists, Text, length


def write_json(
    first: Result, rest: Iterator[Result], fields: Mapping[str, Any] = {"next": None}
) -> Iterator[bytes]:
    """Yield a result as the bytes of one JSON document.

    `fields` are added to the result's own, or replace them.
    """
    return document({**first.head(), **fields}, first.key, _items(chain([first], rest)))


def document(head: Mapping[str, Any], key: str, lists: Iterable[bytes]) -> Iterator[bytes]:
    """Yield the bytes of a JSON object whose last member is a long list.

    Each of `lists` holds some of that list's entries, without brackets.
    """
    yield encoded({**head, key: []}).removesuffix(b"]}")
    for number, entries in enumerate(filter(None, lists)):
        yield b"," + entries if number else entries
    yield b"]}\n"


def encoded(value: Any) -> bytes:
    try:
        spelt = json.dumps(value, ensure_ascii=False, allow_nan=False, separators=(",", ":"))
    except ValueError:  # infinity becomes null, as it does in columns
        return to_json(value, inf_nan_mode="null")
    return spelt.encode(errors="replace")


class ColumnEncoder:
    """Encodes a column's rows as JSON values with commas between them, without the brackets of a
    list.
    """

    def __init__(self) -> None:
        self._spelling = Spelling(_escaped, bytes(range(32)) + b'"\\')

    def __call__(self, column: Column) -> bytes:
        return text([Framed(Lists.even(1, length(column), self._layout(column)))], 1, True)

    def _layout(self, column: Column, name: bytes = b"") -> Layout:
        if isinstance(column, dict):
            layout: Layout = []
            for key, inner in column.items():
                layout += self._layout(
                    inner, (b"," if layout else name + b"{") + encoded(key) + b":"
                )
            return [*layout, b"}"]
        if isinstance(column, Lists):
            inside = column._replace(entries=self._layout(column.entries))
            return [Framed(inside, name + b"[", b"]")]
        if isinstance(column, Text):
            return [Framed(self._spelling(column), name + b'"', b'"', name + b"null")]
        return [Framed(column, name, b"", name + b"null")]


def _items(parts: Iterable[Result]) -> Iterator[bytes]:
    encode = ColumnEncoder()
    for part in parts:
        if isinstance(part, ColumnResult):
            yield from (encode(batch.item_columns()) for batch in part.batches())
            continue
        for start in range(0, len(part), ROWS_AT_ONCE):
            yield encoded(part.part(start, min(start + ROWS_AT_ONCE, len(part))).items())[1:-1]


def _escaped(label: str) -> str:
    return json.dumps(label, ensure_ascii=False)[1:-1]
