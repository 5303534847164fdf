"""Statements that every job runs, compiled once and sent straight to the driver.

SQLAlchemy's own execution costs several times what SQLite needs for one of these.
"""

from collections.abc import Callable, Mapping
from typing import Any

from sqlalchemy import Boolean, Connection, Dialect, TypeDecorator

Values = Mapping[str, Any]
Row = list[Any]


class Prepared:
    """For a statement that gives at most one row, and has no list among its parameters."""

    def __init__(self, statement: Any) -> None:
        self._statement = statement
        self._runs: dict[tuple[str, ...], Callable[[Any, Values], Row | None]] = {}

    def run(self, connection: Connection, values: Values) -> Row | None:
        key = (connection.dialect.name, *values)
        if key not in self._runs:
            self._runs[key] = self._compile(connection.dialect, list(values))
        return self._runs[key](connection.connection.driver_connection, values)

    def one(self, connection: Connection, values: Values) -> Row:
        row = self.run(connection, values)
        assert row is not None
        return row

    def _compile(self, dialect: Dialect, names: list[str]) -> Callable[[Any, Values], Row | None]:
        compiled = self._statement.compile(dialect=dialect, column_keys=names)
        sql, order = compiled.string, compiled.positiontup
        binds = {name: bind for bind, name in compiled.bind_names.items()}
        constants = {name: bind.value for name, bind in binds.items() if not bind.required}
        writers = [(n, b.type) for n, b in binds.items() if isinstance(b.type, TypeDecorator)]
        types = list(enumerate(column.type for column in self._statement.exported_columns))
        readers = [(i, kind) for i, kind in types if isinstance(kind, TypeDecorator)]
        flags = [i for i, kind in types if isinstance(kind, Boolean)]

        def run(driver: Any, values: Values) -> Row | None:
            given = {**constants, **values}
            for name, kind in writers:
                given[name] = kind.process_bind_param(given[name], dialect)
            cursor = driver.execute(sql, given if order is None else [given[n] for n in order])
            if not types or not (rows := cursor.fetchall()):
                return None
            row = list(rows[0])
            for i, kind in readers:
                row[i] = kind.process_result_value(row[i], dialect)
            for i in flags:
                row[i] = bool(row[i])
            return row

        return run
