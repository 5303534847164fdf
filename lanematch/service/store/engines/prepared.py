"""Speeds up the most frequent SQL statements, by compiling each only once and sending it straight
to the driver. SQLAlchemy's own execution costs several times what SQLite needs for one of these.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from sqlalchemy import Boolean, Connection, Dialect, TypeDecorator

from lanematch.service.store.column_types import TextList

Values = Mapping[str, Any]
Row = list[Any]


class Prepared:
    """A SQL statement that is compiled once and then run through the driver.

    It can take a list as a parameter only through `column_types.among`.
    """

    def __init__(self, statement: Any) -> None:
        self._statement = statement
        self._forms: dict[tuple[str, ...], _Compiled] = {}

    def rows(self, connection: Connection, values: Values) -> list[Row]:
        form = self._form(connection, values)
        driver: Any = connection.connection.driver_connection
        cursor = driver.execute(form.sql, form.parameters(values), **form.options)
        return list(map(form.row, cursor.fetchall())) if form.gives_rows else []

    def run(self, connection: Connection, values: Values) -> Row | None:
        """Run the statement, and return its first row or None."""
        rows = self.rows(connection, values)
        return rows[0] if rows else None

    def one(self, connection: Connection, values: Values) -> Row:
        return self.rows(connection, values)[0]

    def run_each(self, connection: Connection, each: Sequence[Values]) -> None:
        """Run a statement that gives no rows, once for each set of values.

        On PostgreSQL that takes one round trip.
        """
        if len(each) == 1:
            self.rows(connection, each[0])
        elif each:
            form = self._form(connection, each[0])
            driver: Any = connection.connection.driver_connection
            driver.cursor().executemany(form.sql, list(map(form.parameters, each)))

    def _form(self, connection: Connection, values: Values) -> "_Compiled":
        key = (connection.dialect.name, *values)
        if key not in self._forms:
            self._forms[key] = _Compiled(self._statement, connection.dialect, list(values))
        return self._forms[key]


class _Compiled:
    def __init__(self, statement: Any, dialect: Dialect, names: list[str]) -> None:
        compiled = statement.compile(dialect=dialect, column_keys=names)
        self.sql, self._order, self._dialect = compiled.string, compiled.positiontup, dialect
        binds = {name: bind for bind, name in compiled.bind_names.items()}
        self._constants = {name: bind.value for name, bind in binds.items() if not bind.required}
        self._writers = [(n, b.type) for n, b in binds.items() if isinstance(b.type, TypeDecorator)]
        # PostgreSQL would keep a plan that suits a small table, and scan it whole once it is large.
        has_list = any(isinstance(kind, TextList) for _, kind in self._writers)
        self.options = {"prepare": False} if has_list and dialect.name == "postgresql" else {}
        types = list(enumerate(column.type for column in statement.exported_columns))
        self.gives_rows = bool(types)
        self._readers = [(i, kind) for i, kind in types if isinstance(kind, TypeDecorator)]
        self._flags = [i for i, kind in types if isinstance(kind, Boolean)]

    def parameters(self, values: Values) -> Any:
        given = {**self._constants, **values}
        for name, kind in self._writers:
            given[name] = kind.process_bind_param(given[name], self._dialect)
        return given if self._order is None else list(map(given.__getitem__, self._order))

    def row(self, raw: Sequence[Any]) -> Row:
        row = list(raw)
        for i, kind in self._readers:
            if row[i] is not None:
                row[i] = kind.process_result_value(row[i], self._dialect)
        for i in self._flags:
            row[i] = bool(row[i])
        return row
