"""Defines column types and expressions that behave alike on SQLite and PostgreSQL."""

from collections import defaultdict
from functools import cache
from typing import Any

from pydantic_core import from_json, to_json
from sqlalchemy import (
    ColumnElement,
    Dialect,
    Double,
    Text,
    TypeDecorator,
    bindparam,
    func,
    literal_column,
    type_coerce,
)
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.functions import FunctionElement
from sqlalchemy.types import NullType

_ESCAPE = "\ufffe"  # not a character, so real text is stored as it is
_HEAD_LENGTH = 200
_CASED_BELOW = 0x20000


def _escaped(text: str) -> str:
    if "\0" in text or _ESCAPE in text:
        return text.replace(_ESCAPE, f"{_ESCAPE}1").replace("\0", f"{_ESCAPE}0")
    return text


class AnyText(TypeDecorator[str]):
    """A column type for users' text, which may hold NUL. PostgreSQL's own type cannot."""

    impl = Text
    cache_ok = True

    def process_bind_param(self, value: str | None, dialect: Dialect) -> str | None:
        return value and _escaped(value)

    def process_result_value(self, value: str | None, dialect: Dialect) -> str | None:
        if value and _ESCAPE in value:
            return value.replace(f"{_ESCAPE}0", "\0").replace(f"{_ESCAPE}1", _ESCAPE)
        return value


class JsonText(TypeDecorator[Any]):
    impl = Text
    cache_ok = True

    def process_bind_param(self, value: Any, dialect: Dialect) -> str | None:
        return None if value is None else to_json(value, inf_nan_mode="null").decode()

    def process_result_value(self, value: str | None, dialect: Dialect) -> Any:
        return None if value is None else from_json(value)


def head_of(column: ColumnElement[str]) -> ColumnElement[str]:
    """Return the SQL for the first characters of a text column.

    Only they are indexed, since PostgreSQL limits the size of an index entry.
    """
    return func.substr(column, literal_column("1"), literal_column(str(_HEAD_LENGTH)), type_=Text)


def whole_of(column: ColumnElement[str]) -> ColumnElement[str]:
    """Return a text column wrapped in an expression that changes nothing, for use in an equality
    test.

    With a plain `column = value`, SQLite rewrites a neighbouring test on the column's indexed
    prefix, and then fails to use that index.
    """
    return type_coerce(column.concat(literal_column("''")), AnyText)


def head(text: str) -> str:
    """Return the prefix of a text that the database indexes: its first 200 characters, after
    escaping.
    """
    return _escaped(text)[:_HEAD_LENGTH]


@cache
def _cases() -> dict[str, str]:
    """Map each letter that has several cases to a string of all its cases."""
    alike: dict[str, str] = defaultdict(str)
    for letter in map(chr, range(_CASED_BELOW)):
        if letter.lower() != letter.upper():
            alike[letter.casefold()] += letter
    return {letter: letters for letters in alike.values() for letter in letters}


def containing_any_case(column: ColumnElement[str], text: str, dialect: str) -> ColumnElement[bool]:
    """Return the SQL condition that a column contains a text, in any letter case.

    The pattern lists each letter's cases, since SQLite folds only ASCII, and PostgreSQL folds by
    its locale.
    """
    cases, plain = _cases(), type_coerce(column, Text)
    # GLOB and PostgreSQL's patterns read any character in brackets literally, except these.
    odd = {c: c if dialect == "sqlite" else f"\\{c}" for c in "]^\\"}
    pattern = "".join(odd.get(c) or f"[{cases.get(c, c)}]" for c in _escaped(text))
    if dialect == "sqlite":
        return plain.bool_op("GLOB")(f"*{pattern}*")
    return plain.regexp_match(pattern)


class TextList(TypeDecorator[Any]):
    impl = NullType
    cache_ok = True

    def process_bind_param(self, value: Any, dialect: Dialect) -> Any:
        return to_json(value).decode() if dialect.name == "sqlite" else list(value)


class _Among(FunctionElement[bool]):
    inherit_cache = True


@compiles(_Among, "sqlite")
def _sqlite_among(element: _Among, compiler: Any, **options: Any) -> str:
    column, values = (compiler.process(part, **options) for part in element.clauses)
    return f"{column} IN (SELECT value FROM json_each({values}))"


@compiles(_Among, "postgresql")
def _postgresql_among(element: _Among, compiler: Any, **options: Any) -> str:
    column, values = (compiler.process(part, **options) for part in element.clauses)
    return f"{column} = ANY(CAST({values} AS text[]))"


def among(column: ColumnElement[str], name: str) -> ColumnElement[bool]:
    """Return the SQL condition that a column's value is in a list of texts.

    The list is one parameter, so the SQL is the same for any length.
    """
    return _Among(column, bindparam(name, type_=TextList))


class _NextJobNumber(FunctionElement[int]):
    inherit_cache = True


@compiles(_NextJobNumber, "sqlite")
def _sqlite_job_number(*_: Any, **__: Any) -> str:
    return "(SELECT coalesce(max(number), 0) + 1 FROM jobs)"


@compiles(_NextJobNumber, "postgresql")
def _postgresql_job_number(*_: Any, **__: Any) -> str:
    return "DEFAULT"


# Jobs are ordered by a count and not by a time, since hosts' clocks differ and jump.
NEXT_JOB_NUMBER = _NextJobNumber()


class _Now(FunctionElement[float]):
    type = Double()
    inherit_cache = True


@compiles(_Now, "sqlite")
def _sqlite_now(*_: Any, **__: Any) -> str:
    return "((julianday('now') - 2440587.5) * 86400.0)"


@compiles(_Now, "postgresql")
def _postgresql_now(*_: Any, **__: Any) -> str:
    return "date_part('epoch', statement_timestamp())"


# Seconds since 1970 by the database's clock, the only one that all hosts share. It may jump either
# way when another server takes over.
NOW = _Now()
